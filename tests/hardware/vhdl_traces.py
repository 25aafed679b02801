"""Plays one recording of inputs into a module, in either language, and records its outputs on every clock.

A recording has a row for each clock, which maps the name of a port to its bits. The inputs never wait for
an answer, so both languages see the same ones, and a source may withdraw a sample that was not taken.
"""

import re

from tests.hardware.tools import run
from tests.hardware.vhdl_tools import analyze, elaborate_and_run

# They mean nothing, and may be unknown, while m_axis_tvalid is low.
PAYLOAD = ("m_axis_tdata", "m_axis_tuser", "m_axis_tlast")


def ports(module, direction):
    return {p.name: p.type for group in module.ports for p in group if p.direction == direction}


def random_inputs(rng, plan, runs):
    """For each of `runs`, a reset of one or two clocks, then (clocks, chance of valid, chance of ready)."""
    width, low, high = plan.input.width, plan.input.low, plan.input.high
    asserted, released = "01" if plan.reset.active_low else "10"
    rows = []
    for clocks, valid, ready in runs:
        resetting = rng.choice([1, 1, 2])
        for clock in range(resetting + clocks):
            sample = rng.choice([low, high, rng.randint(low, high), rng.randint(low, high)])
            padding = rng.getrandbits(width) << plan.input.bits
            row = {
                plan.reset.name: asserted if clock < resetting else released,
                "s_axis_tdata": f"{(sample ^ padding) % (1 << width):0{width}b}",
                "s_axis_tvalid": f"{rng.random() < valid:d}",
                "s_axis_tlast": f"{rng.random() < 0.3:d}",
                "m_axis_tready": f"{rng.random() < ready:d}",
            }
            rows.append(row)
    return rows


class Player:
    """A bench's words `inputs` and `outputs` hold the module's ports side by side, from the top."""

    def __init__(self, module, reset):
        self.name, self.top = module.name, f"play_{module.name}"
        self.inputs = {reset.name: None, **ports(module, "in")}
        self.outputs = ports(module, "out")
        self.widths = {name: t.width if t else 1 for name, t in (self.inputs | self.outputs).items()}
        self.input_bits, self.output_bits = (
            sum(self.widths[name] for name in side) for side in (self.inputs, self.outputs)
        )

    def _places(self):
        """Each port, its word, its top bit, and its low bit unless the port is a plain bit."""
        for word, side in (("inputs", self.inputs), ("outputs", self.outputs)):
            top = sum(self.widths[name] for name in side) - 1
            for name, kind in side.items():
                yield name, word, top, top - kind.msb if kind and kind.is_word else None
                top -= self.widths[name]

    def _write_inputs(self, folder, rows):
        (folder / "inputs.txt").write_text("".join("".join(r[n] for n in self.inputs) + "\n" for r in rows))

    def _recording(self, printed):
        rows = []
        for line in printed.split():
            assert len(line) == self.output_bits, line
            row = {}
            for name in self.outputs:
                row[name], line = line[: self.widths[name]], line[self.widths[name] :]
            is_idle = row.get("m_axis_tvalid") == "0"
            rows.append({name: bits for name, bits in row.items() if not (is_idle and name in PAYLOAD)})
        return rows

    def verilog(self, folder, sources, rows):
        """Row n has the outputs after the edge that took row n of the inputs."""
        self._write_inputs(folder, rows)
        connections = [
            f".{name}({word}[{top}:{top if low is None else low}])" for name, word, top, low in self._places()
        ]
        (folder / "play.v").write_text(f"""
            module {self.top};
              reg clk = 0;
              reg [{self.input_bits - 1}:0] inputs, rows[0:{len(rows) - 1}];
              wire [{self.output_bits - 1}:0] outputs;
              integer n;
              {self.name} dut (.clk(clk), {", ".join(connections)});
              initial begin
                $readmemb("inputs.txt", rows);
                for (n = 0; n < {len(rows)}; n = n + 1) begin
                  inputs = rows[n];
                  #1 clk = 1;
                  #1 clk = 0;
                  $display("%b", outputs);
                end
              end
            endmodule
        """)
        run(folder, "iverilog", "-g2005", "-o", "play.vvp", "-s", self.top, *sources, "play.v")
        return self._recording(run(folder, "vvp", "-n", "play.vvp"))

    def vhdl(self, folder, sources, rows):
        """The clock first runs for a while with unknown inputs, as it may before a reset."""
        self._write_inputs(folder, rows)
        connections = [
            f"{name} => {word}({top}{'' if low is None else f' downto {low}'})"
            for name, word, top, low in self._places()
        ]
        (folder / "play.vhd").write_text(f"""
            library ieee;
            use ieee.std_logic_1164.all;
            use std.textio.all;
            entity {self.top} is end;
            architecture bench of {self.top} is
              signal clk : std_logic := '0';
              signal inputs : std_logic_vector({self.input_bits - 1} downto 0);
              signal outputs : std_logic_vector({self.output_bits - 1} downto 0);
            begin
              dut : entity work.{self.name} port map (clk => clk, {", ".join(connections)});
              process
                file rows : text open read_mode is "inputs.txt";
                variable row : line;
                variable word : std_logic_vector(inputs'range);
                procedure tick is
                begin
                  clk <= '1' after 1 ns, '0' after 2 ns;
                  wait for 3 ns;
                end;
              begin
                for n in 1 to 5 loop tick; end loop;
                while not endfile(rows) loop
                  readline(rows, row);
                  read(row, word);
                  inputs <= word;
                  tick;
                  write(output, to_string(outputs) & LF);
                end loop;
                wait;
              end process;
            end;
        """)
        analyze(folder, *sources, "play.vhd")
        return self._recording(elaborate_and_run(folder, self.top))

    def netlist(self, folder):
        """After `vhdl`: the same inputs into netlist.vhd. GHDL's netlists do not keep clear of metavalues."""
        # GHDL 2.0 prints words of one bit as plain bits, which is no valid VHDL.
        text = re.sub(r"signed'\('(.)'\)", r"""signed'("\1")""", (folder / "netlist.vhd").read_text())
        if self.widths.get("dac_channel") == 1:
            text = text.replace("std_ulogic_vector(wrap_dac_channel)", "(0 => wrap_dac_channel)")
        (folder / "netlist.vhd").write_text(text)
        run(folder, "ghdl", "-a", "--std=08", "netlist.vhd", "play.vhd")
        return self._recording(
            run(folder, "ghdl", "--elab-run", "--std=08", self.top, "--ieee-asserts=disable")
        )


def transfers(plan, inputs, outputs):
    """For each stretch between resets, the samples that entered and those that left."""
    asserted = "0" if plan.reset.active_low else "1"
    stretches = []
    for offered, shown in zip(inputs, [None, *outputs], strict=False):
        if offered[plan.reset.name] == asserted:
            stretches.append(([], []))
            continue
        entered, left = stretches[-1]
        if offered["s_axis_tvalid"] == shown["s_axis_tready"] == "1":
            entered.append(_signed(offered["s_axis_tdata"][-plan.input.bits :]))
        if offered["m_axis_tready"] == shown["m_axis_tvalid"] == "1":
            left.append(_signed(shown["m_axis_tdata"]))
    return stretches


def _signed(bits):
    return int(bits, 2) - (int(bits[0]) << len(bits))

"""The DAC wrapper, and the folder as someone without Python uses it."""

import re
import sys

import numpy as np
import pytest

from sdfir_codegen.verify.outcome import Mismatch, compare
from sdfir_codegen.verify.verilog import check_verilog
from tests.filters import CASES, lowpass
from tests.hardware.tools import ARCHITECTURES, attempt, edit, generate, run

CASE = CASES["interpolator"]
DAC_SOURCES = ("fir_dac_tb.v", "fir_dac.v", "fir.v")
FAULTS = {
    "fast timer": ("TICKS[MSB:0] - CLOCKS[MSB:0] :", "TICKS[MSB:0] - CLOCKS[MSB:0] + 1'b1 :"),
    "slow timer": ("TICKS[MSB:0] - CLOCKS[MSB:0] :", "TICKS[MSB:0] - CLOCKS[MSB:0] - 1'b1 :"),
    "no updates": ("dac_update <= tick", "dac_update <= 1'b0"),
    "no offset": (" ^ MID_SCALE", ""),
    "no underrun": ("underrun <= empty", "underrun <= 1'b0"),
    "no clipping": ("clipped  <= front[16]", "clipped  <= 1'b0"),
    "no hold": ("tick && !empty", "tick"),
}


def run_dac_bench(folder, **parameters):
    overrides = [f"-Pfir_dac_tb.{name}={value}" for name, value in parameters.items()]
    run(folder, "iverilog", "-g2005", "-o", "dac.vvp", *overrides, *DAC_SOURCES)
    return run(folder, "vvp", "dac.vvp")


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("upsample", [1, 5, 13])
def test_the_hold_at_any_clock(tmp_path, architecture, upsample):
    case = {"coefficients": lowpass(3 * upsample, upsample), "upsample": upsample, "sample_rate": 44100}
    _, folder = generate(tmp_path, case, architecture)
    slowest = 44100 * upsample * (3 if architecture == "serial" else 1)
    for clock in (slowest, slowest + 9001, 2 * slowest, 3_000_017):
        for paced in (0, 1):
            assert "PASS" in run_dac_bench(folder, CLOCK_HZ=clock, PACED=paced, OFFSET_BINARY=paced)


@pytest.mark.parametrize(("rate", "fraction"), [(1e6 / 3, (2_000_000, 3)), (0.1, (1, 5)), (5e9, (10**10, 1))])
def test_awkward_rates_are_exact(tmp_path, rate, fraction):
    _, folder = generate(tmp_path, {**CASE, "sample_rate": rate})
    stated = re.findall(r"RATE_(?:NUM|DEN) += \d+'d([\d_]+)", (folder / "fir_dac.v").read_text())
    assert tuple(map(int, stated)) == fraction
    assert "PASS" in run_dac_bench(folder)


def test_a_starved_dac_loses_no_sample(tmp_path):
    design, folder = generate(tmp_path, CASE)
    (folder / "starve.v").write_text("""
        module starve;
          reg clk = 0, rst = 1, valid = 0;
          reg [15:0] x;
          wire signed [15:0] y;
          wire update, underrun;
          fir_dac #(480000) dut (clk, rst, x, valid, , y, update, underrun, );
          always #5 clk = !clk;
          always @(posedge clk) if (update) $display("%0d %0d", underrun, y);
          initial begin
            @(negedge clk) rst = 0;
            for (x = 1000; x <= 9000; x = x + 1000) begin
              @(negedge clk) valid = 1;
              @(negedge clk) valid = 0;
              repeat (23) @(negedge clk);
            end
            $finish;
          end
        endmodule""")
    run(folder, "iverilog", "-o", "starve.vvp", "starve.v", "fir_dac.v", "fir.v")
    underrun, held = np.loadtxt(run(folder, "vvp", "starve.vvp").splitlines(), int).T
    starved = np.flatnonzero(underrun)
    assert starved.size > 20
    assert np.array_equal(held[starved], held[starved - 1])
    compare(design.arithmetic, range(1000, 9001, 1000), held[underrun == 0], "starved")


@pytest.mark.parametrize("name", ["fir", "filter"])
def test_the_benches_lint_clean(tmp_path, name):
    _, folder = generate(tmp_path, {**CASE, "name": name})
    lint = ("verilator", "--lint-only", "-Wall", "--timing")
    assert run(folder, *lint, f"{name}_tb.v", f"{name}.v") == ""
    assert run(folder, *lint, f"{name}_dac_tb.v", f"{name}_dac.v", f"{name}.v") == ""


def test_a_slow_clock_parameter_stops_the_build(tmp_path):
    _, folder = generate(tmp_path, CASE, "serial")
    done = attempt(folder, "iverilog", "-o", "dac.vvp", "-Pfir_dac_tb.CLOCK_HZ=1535999", *DAC_SOURCES)
    assert done.returncode != 0
    assert "CLOCK_HZ_must_be_at_least_1536000" in done.stdout


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_wrapper_fails(tmp_path, fault):
    design, folder = generate(tmp_path, CASE)
    edit(folder / "fir_dac.v", *FAULTS[fault])
    with pytest.raises(Mismatch, match=r"(?s)fir_dac_tb\.v failed.*FAIL"):
        check_verilog(design, folder)


def test_the_datasheets_commands(tmp_path):
    _, folder = generate(tmp_path, {**CASE, "name": "audio"}, "shift-add")
    (script,) = re.findall(r"(?s)```sh\n(.*?)```", (folder / "audio_datasheet.md").read_text())
    assert run(folder, "sh", "-ec", script).count("PASS") == 2


def fusesoc(folder, target):
    command = ["--cores-root", ".", "run", "--target", target, "sdfir:filter:fir"]
    return attempt(folder, sys.executable, "-m", "fusesoc.main", *command)


def test_fusesoc(tmp_path, monkeypatch):
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    _, folder = generate(tmp_path, CASE, "serial")
    for target in ("sim", "sim_dac", "lint"):
        done = fusesoc(folder, target)
        assert done.returncode == 0, done.stdout
        assert target == "lint" or "PASS" in done.stdout
    edit(folder / "fir.v", "!clip ?", "1'b1 ?")
    assert fusesoc(folder, "sim").returncode != 0

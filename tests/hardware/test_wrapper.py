"""The DAC wrapper: its timing and flags, and that its test bench fails when it should."""

import re

import numpy as np
import pytest

from sdfir_codegen.verify.outcome import Mismatch, compare
from sdfir_codegen.verify.verilog import check_verilog
from tests.filters import CASES, lowpass
from tests.hardware.tools import (
    ARCHITECTURES,
    DAC_SOURCES,
    attempt,
    edit,
    generate,
    run,
    run_dac_bench,
    stated,
    without_each_reset,
)

CASE = CASES["interpolator"]
ALWAYS_READY = ("endmodule", "assign s_axis_tready = 1'b1;\nendmodule")
FAULTS = {
    "fast timer": ("TICKS[MSB:0] - CLOCKS[MSB:0] :", "TICKS[MSB:0] - CLOCKS[MSB:0] + 1'b1 :"),
    "slow timer": ("TICKS[MSB:0] - CLOCKS[MSB:0] :", "TICKS[MSB:0] - CLOCKS[MSB:0] - 1'b1 :"),
    "no updates": ("dac_update <= tick", "dac_update <= 1'b0"),
    "no offset": (" ^ MID_SCALE", ""),
    "no underrun": ("underrun <= empty", "underrun <= 1'b0"),
    "no clipping": ("clipped  <= front[16]", "clipped  <= 1'b0"),
    "no hold": ("tick && !empty", "tick"),
    "input always ready": (".s_axis_tready(s_axis_tready),", ".s_axis_tready(),", *ALWAYS_READY),
    "queue always ready": ("tready = head_q != (tail_q ^ DEPTH)", "tready = 1'b1"),
    "underrun never clears": ("underrun <= empty", "underrun <= underrun || empty"),
    "holds on after an underrun": ("tick && !empty", "tick && !empty && !underrun"),
    "always offset binary": ("{OFFSET_BINARY != 0,", "{1'b1,"),
    "never offset binary": ("{OFFSET_BINARY != 0,", "{1'b0,"),
    "no update after reset": ("tick || was_reset_q", "tick"),
    "no overrun": ("refused_q && !s_axis_tvalid", "1'b0"),
    "waiting is an overrun": ("refused_q && !s_axis_tvalid", "refused_q"),
}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("upsample", [1, 5, 13])
def test_the_hold_at_any_clock(tmp_path, architecture, upsample):
    case = {"coefficients": lowpass(3 * upsample, upsample), "upsample": upsample, "sample_rate": 44100}
    _, folder = generate(tmp_path, case, architecture)
    slowest = 44100 * upsample * (3 if architecture == "serial" else 1)
    for clock in (slowest, slowest + 9001, 2 * slowest, 3_000_017):
        assert "PASS" in run_dac_bench(folder, CLOCK_HZ=clock)


@pytest.mark.parametrize(("rate", "fraction"), [(1e6 / 3, (2_000_000, 3)), (0.1, (1, 5)), (5e9, (10**10, 1))])
def test_awkward_rates_are_exact(tmp_path, rate, fraction):
    _, folder = generate(tmp_path, {**CASE, "sample_rate": rate})
    constants = re.findall(r"RATE_(?:NUM|DEN) += \d+'d([\d_]+)", (folder / "fir_dac.v").read_text())
    assert tuple(map(int, constants)) == fraction
    assert "PASS" in run_dac_bench(folder)


def strobe(folder, clocks, until, clock_hz):
    """Sends 1000, 2000, ... at `clocks`. Gives each update's clock, underrun and data, and the overruns."""
    cases = " ".join(f"{clock}: begin valid <= 1; x <= x + 1000; end" for clock in clocks)
    (folder / "strobe.v").write_text(f"""
        module strobe;
          reg clk = 0, rst = 1, valid = 0;
          reg [15:0] x = 0;
          integer now = 0;  // the last rising edge
          wire signed [15:0] y;
          wire update, underrun, overrun;
          fir_dac #({clock_hz}) dut (clk, rst, x, valid, , y, update, underrun, , overrun);
          always #5 clk = !clk;
          always @(posedge clk) now <= now + 1;
          always @(negedge clk) begin
            $display("%0d %0d %0d %0d %0d", now, underrun, y, update, overrun);
            {{rst, valid}} <= 0;
            case (now + 1) {cases} endcase
            if (now == {until}) $finish;
          end
        endmodule""")
    run(folder, "iverilog", "-o", "strobe.vvp", "strobe.v", "fir_dac.v", "fir.v")
    rows = np.loadtxt(run(folder, "vvp", "strobe.vvp").splitlines(), int)
    updates = rows[rows[:, 3] == 1, :3]
    assert updates[0].tolist() == [2, 0, 0]  # mid-scale, on the clock after the reset
    return updates[1:], rows[:, 4].sum()


def test_a_starved_dac_loses_no_sample(tmp_path):
    design, folder = generate(tmp_path, CASE)
    updates, overruns = strobe(folder, range(5, 230, 25), 230, 480_000)
    _, underrun, held = updates.T
    starved = np.flatnonzero(underrun)
    assert starved.size > 20
    assert overruns == 0
    assert np.array_equal(held[starved], held[starved - 1])
    compare(design.arithmetic, range(1000, 9001, 1000), held[underrun == 0], "starved")


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("clock", [1_536_000, 5_000_000])
def test_the_latency_is_the_datasheets(tmp_path, architecture, clock):
    _, folder = generate(tmp_path, CASE, architecture, clock=clock)
    updates, _ = strobe(folder, [5], 200, clock)
    assert updates[0, 0] - 5 == stated(folder, r"rounded up: (\d+) clocks")


def test_an_underrun_shortens_the_latency_by_less_than_a_period(tmp_path):
    _, folder = generate(tmp_path, CASE, clock=480_000)
    first, starts = stated(folder, r"rounded up: (\d+) clocks"), np.arange(5, 250, 41)
    updates, _ = strobe(folder, starts, 300, 480_000)
    latencies = updates[updates[:, 1] == 0, 0][::2] - starts
    assert latencies[0] == first
    assert set(first - latencies) == {0, 1, 2, 3, 4, 5}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(("upsample", "ratio"), [(1, 9), (5, 4)])
def test_strobes_within_the_datasheets_limits_lose_nothing(tmp_path, architecture, upsample, ratio):
    case = {"coefficients": lowpass(3 * upsample, upsample), "upsample": upsample}
    design, folder = generate(tmp_path, case, architecture)
    least, clocks = stated(folder, r"at least (\d+) clocks? apart"), [5]
    for index, shift in enumerate([1, -1, 1, *[-1] * 12, *[1] * 5, *[-1] * 11], 1):
        clocks.append(max(5 + (index * upsample + shift) * ratio, clocks[-1] + least))
    updates, overruns = strobe(folder, clocks, clocks[-1] + 150, 48000 * upsample * ratio)
    _, underrun, held = updates[: len(clocks) * upsample].T
    assert overruns == underrun.sum() == 0
    compare(design.arithmetic, 1000 * np.arange(1, len(clocks) + 1), held, "jittered")


@pytest.mark.parametrize("early", [0, 1])
def test_a_strobe_too_soon_is_an_overrun(tmp_path, early):
    _, folder = generate(tmp_path, CASE, "serial", clock=1_536_000)
    least = stated(folder, r"at least (\d+) clocks apart")
    updates, overruns = strobe(folder, [5, 5 + least - early], 200, 1_536_000)
    assert overruns == early
    assert (updates[:, 1] == 0).sum() == 2 * (2 - early)


def test_overrun_counts_what_a_fast_source_loses(tmp_path):
    _, folder = generate(tmp_path, CASE)
    clocks = range(5, 400, 8)
    updates, overruns = strobe(folder, clocks, 600, 480_000)
    assert overruns == len(clocks) - (updates[:, 1] == 0).sum() / 2 > 0


def test_a_slow_clock_parameter_stops_the_build(tmp_path):
    _, folder = generate(tmp_path, CASE, "serial")
    done = attempt(folder, "iverilog", "-o", "dac.vvp", "-Pfir_dac_tb.CLOCK_HZ=1535999", *DAC_SOURCES)
    assert done.returncode != 0
    assert "CLOCK_HZ_must_be_at_least_1536000" in done.stdout


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_wrapper_fails(tmp_path, fault):
    design, folder = generate(tmp_path, CASE)
    for old, new in zip(FAULTS[fault][::2], FAULTS[fault][1::2], strict=True):
        edit(folder / "fir_dac.v", old, new)
    with pytest.raises(Mismatch, match=r"(?s)fir_dac_tb\.v failed.*FAIL"):
        check_verilog(design, folder)


def test_the_bench_needs_every_reset(tmp_path):
    _, folder = generate(tmp_path, CASE)
    missed = []
    for register in without_each_reset(folder / "fir_dac.v"):
        run(folder, "iverilog", "-o", "dac.vvp", *DAC_SOURCES)
        if "FAIL" not in attempt(folder, "vvp", "dac.vvp").stdout:
            missed.append(register)
    assert missed == []

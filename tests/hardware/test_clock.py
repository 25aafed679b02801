"""A clock that is too slow, or not stated, is named at once."""

import pytest

import sdfir_codegen
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.errors import InputError
from sdfir_codegen.pipeline.job import Job
from tests.filters import CASES
from tests.hardware.tools import generate, run, run_dac_bench


class SolverStarted(Exception):
    pass


@pytest.fixture
def no_solver(monkeypatch):
    def solve(*_):
        raise SolverStarted

    monkeypatch.setattr(Job, "solve", solve)


def build(out, target, clock, **digital):
    spec = {
        "analog": {"filter": "1/(1 + 1e-3*s)"},
        "digital": {"sample_rate": "48 kHz", "taps": 8, "delay": 2, **digital},
        "target": {target: {"clock": clock}},
    }
    return sdfir_codegen.build(spec, [target], out)


@pytest.mark.parametrize("target", ["verilog", "vhdl"])
@pytest.mark.parametrize(
    ("digital", "minimum", "advice"),
    [
        ({"upsample": 4}, 192_000, "the minimum that works is 192 kHz"),
        ({"downsample": 4, "channels": 2}, 96_000, "the minimum that works is 96 kHz"),
        ({"output_rate": "72 kHz"}, 72_000, "the minimum that works is 72 kHz"),
        ({"sections": 1}, 48_000, "48 kHz for taps alone"),
        ({"sections": "auto"}, 48_000, "48 kHz for taps alone"),
    ],
)
def test_a_slow_clock_is_refused_before_the_solver(tmp_path, no_solver, target, digital, minimum, advice):
    with pytest.raises(InputError, match=f"(?s)target.{target}.clock: .*too slow.*{advice}"):
        build(tmp_path, target, minimum - 1, **digital)
    with pytest.raises(SolverStarted):
        build(tmp_path, target, minimum, **digital)
    assert list(tmp_path.iterdir()) == []


def test_a_stored_design_gives_the_final_minimum(tmp_path):
    build(tmp_path, "verilog", "1 MHz", sections=1, channels=2)
    with pytest.raises(InputError, match="the minimum that works is") as refusal:
        build(tmp_path, "verilog", "1 kHz", sections=1, channels=2)
    build(tmp_path, "verilog", str(refusal.value).rpartition("works is ")[2], sections=1, channels=2)


@pytest.mark.parametrize("clock", [0, 96_000])
def test_a_clock_that_is_not_stated_is_a_warning(tmp_path, clock):
    design, folder = generate(tmp_path, CASES["interpolator"], clock=clock)
    notes = " ".join(render(design, load_target("verilog")).plan.notes)
    assert ("fir_dac assumes CLOCK_HZ = 96000" in notes) == (not clock)
    run(folder, "iverilog", "-o", "alone.vvp", "fir_dac.v", "fir.v")
    printed = run(folder, "vvp", "alone.vvp")
    assert ("WARNING: fir_dac: CLOCK_HZ is at its default of 96000" in printed) == (not clock)
    assert "WARNING" not in run_dac_bench(folder, CLOCK_HZ=200_000)

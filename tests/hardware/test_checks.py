"""The shipped test bench and `verify` fail when they should."""

import pytest

from sdfir_codegen.errors import InputError
from sdfir_codegen.verify import verilog
from sdfir_codegen.verify.outcome import Mismatch, MissingTool
from sdfir_codegen.verify.verilog import check_verilog
from tests.filters import CASES, lowpass
from tests.hardware.tools import ARCHITECTURES, attempt, edit, generate, run, without_each_reset

CASE = CASES["interpolator"]
ALTERED = {**CASE, "coefficients": [c + (k == 5) for k, c in enumerate(CASE["coefficients"])]}
FAULTS = {
    "ignores back-pressure": ("m_axis_tready || !out_valid_q", "1'b1"),
    "loses the skid word": ("advance_q ? result : skid_q", "result"),
    "never answers": ("m_axis_tvalid = out_valid_q", "m_axis_tvalid = 1'b0"),
    "never stops": ("m_axis_tvalid = out_valid_q", "m_axis_tvalid = 1'b1"),
    "unknown bits": ("m_axis_tdata  = out_q", "m_axis_tdata  = 16'bx"),
    "no clip flag": ("m_axis_tuser  = out_clip_q", "m_axis_tuser  = 1'b0"),
    "wraps": ("!clip ?", "1'b1 ?"),
}


def run_bench(folder):
    run(folder, "iverilog", "-g2005", "-o", "bench.vvp", "fir_tb.v", "fir.v")
    return attempt(folder, "vvp", "bench.vvp")


def test_verify_leaves_nothing_behind(tmp_path):
    design, folder = generate(tmp_path, CASE)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert check_verilog(design, folder).startswith("672 outputs")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_an_altered_coefficient_fails(tmp_path, architecture):
    design, folder = generate(tmp_path / "right", CASE, architecture)
    _, altered = generate(tmp_path / "wrong", ALTERED, architecture)
    with pytest.raises(Mismatch, match="but the model gives"):
        check_verilog(design, altered)  # although its own vectors agree with it
    (folder / "fir.v").write_text((altered / "fir.v").read_text())
    done = run_bench(folder)
    assert done.returncode != 0
    assert "FAIL: output" in done.stdout


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_core_fails(tmp_path, fault):
    design, folder = generate(tmp_path, CASE)
    edit(folder / "fir.v", *FAULTS[fault])
    assert run_bench(folder).returncode != 0
    with pytest.raises(Mismatch):
        check_verilog(design, folder)


@pytest.mark.parametrize(
    ("variant", "harmless"),
    [
        ("parallel", {"slot_q", "line_q[5]", "sum4_0_q", "sum4_1_q"}),
        ("serial", {"slot_q", "new_q", "first_step_q"}),
        ("shift-add", {"slot_q", "phase0_0_q", "phase1_0_q", "phase2_0_q"}),
        ("lanes", {"slot_q", "new_q"}),
    ],
)
def test_the_bench_needs_every_reset(tmp_path, variant, harmless):
    """Whatever a `harmless` register holds or writes is overwritten before an output depends on it."""
    _, folder = generate(tmp_path, {**CASES["ragged-phases"], "rounding": "nearest"}, variant)
    missed = [name for name in without_each_reset(folder / "fir.v") if "FAIL" not in run_bench(folder).stdout]
    assert set(missed) == harmless


@pytest.mark.parametrize(("taps", "upsample"), [(48, 2), (100, 1)])
@pytest.mark.parametrize(
    "fault",
    [
        ("if (rst) last_step_q <= 4'b0;\n    else", "", "last_step_q = 0"),
        ("if (rst) result_valid_q <= 1'b0;\n    else", "", "result_valid_q = 0"),
        ("if (advance_q) stale_q", "stale_q", "stale_q = 0"),
        ("if (advance_q) first_step_q", "first_step_q", "first_step_q = 0"),
    ],
    ids=lambda fault: fault[2].split()[0],
)
def test_a_fault_in_one_slot_of_a_long_serial_core_fails(tmp_path, taps, upsample, fault):
    case = {"coefficients": lowpass(taps, upsample), "upsample": upsample, "rounding": "nearest"}
    _, folder = generate(tmp_path, case, "serial")
    edit(folder / "fir.v", *fault[:2])
    edit(folder / "fir.v", "endmodule", f"initial {fault[2]};\nendmodule")
    assert "FAIL" in run_bench(folder).stdout


def test_the_bench_checks_the_latency(tmp_path):
    design, folder = generate(tmp_path, CASE)
    edit(folder / "fir_tb.v", "LATENCY           = ", "LATENCY           = 1 + ")
    with pytest.raises(Mismatch, match="came after"):
        check_verilog(design, folder)


def test_missing_vectors_fail(tmp_path):
    design, folder = generate(tmp_path, CASE)
    (folder / "fir_expected.hex").unlink()
    assert run_bench(folder).returncode != 0
    with pytest.raises(Mismatch, match=r"cannot read fir_expected\.hex"):
        check_verilog(design, folder)


@pytest.mark.parametrize(
    ("file", "addition", "message"),
    [
        ("fir.v", "this is no Verilog", "compiling fir.v failed"),
        ("fir.v", "reg spin = 0; initial forever spin = !spin;", "did not finish"),
        ("fir_tb.v", "initial $finish;", "without printing PASS"),
    ],
)
def test_a_broken_source_is_a_mismatch(tmp_path, monkeypatch, file, addition, message):
    if message == "did not finish":
        monkeypatch.setattr(verilog, "TIME_LIMIT", 1.0)
    design, folder = generate(tmp_path, CASE)
    edit(folder / file, "endmodule", f"{addition}\nendmodule")
    with pytest.raises(Mismatch, match=message):
        check_verilog(design, folder)


def test_a_missing_simulator_is_named(tmp_path, monkeypatch):
    design, folder = generate(tmp_path, CASE)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingTool, match="iverilog"):
        check_verilog(design, folder)


def test_floating_point_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not support f32"):
        generate(tmp_path, {"coefficients": [0.5], "format": "f32"})

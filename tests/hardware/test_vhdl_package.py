"""The folder of the `vhdl` target as its recipient uses it, and what `verify` makes of a faulty one."""

import re
import sys
import tomllib

import pytest

from sdfir_codegen.emit.plans.report import page
from sdfir_codegen.resources import resource
from sdfir_codegen.verify.outcome import Mismatch
from sdfir_codegen.verify.vhdl import check_vhdl
from tests.filters import lowpass
from tests.hardware.tools import attempt, edit, run
from tests.hardware.vhdl_tools import analyze, elaborate_and_run, generate, synthesize, write
from tests.sections import named_sections
from tests.support import make_design

# Narrow words keep GHDL quick.
NARROW = {"input_bits": 6, "output_bits": 5, "shift": 5}
PLAIN = {"coefficients": lowpass(5, 2, 6), "upsample": 2, **NARROW}
RATIO = {"coefficients": lowpass(6, 3, 6), "upsample": 3, "downsample": 2, "channels": 2, **NARROW}
FALLING = {
    "coefficients": lowpass(4, 1, 6),
    "downsample": 2,
    "sections": named_sections("one-pole"),
    **NARROW,
}
SOURCES = ("fir.vhd", "fir_dac.vhd", "fir_tb.vhd", "fir_dac_tb.vhd")


def test_the_target_keeps_in_step_with_verilog():
    verilog, vhdl = (
        tomllib.loads((resource("targets") / f"{name}.toml").read_text()) for name in ("verilog", "vhdl")
    )
    for key in ("formats", "features", "options"):
        assert vhdl[key] == verilog[key]


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (PLAIN, {"architecture": "parallel"}),
        (RATIO, {"architecture": "serial", "reset": "aresetn", "packets": True}),
        (FALLING, {"architecture": "shift-add", "packets": True}),
    ],
)
def test_the_benches_pass_without_a_warning(tmp_path, case, options):
    _, folder = generate(tmp_path, case, **options)
    analyze(folder, *SOURCES)
    assert re.fullmatch(r"PASS: \d+ outputs match the model\n", elaborate_and_run(folder, "fir_tb"))
    assert elaborate_and_run(folder, "fir_dac_tb") == "PASS: every output was held on time\n"


FAULTS = {
    "no saturation": (PLAIN, "fir.vhd", "when not clip", "when true", "output .* is .*, expected"),
    "no flag": (PLAIN, "fir.vhd", "<= out_clip_q;", "<= '0';", "output .* is .*, expected"),
    "no skid": (PLAIN, "fir.vhd", "else skid_q", "else result", "output .* is .*, expected"),
    "a missed reset": (PLAIN, "fir.vhd", "line_q(0) <= (others => '0');", "null;", "output 0 is"),
    "no last channel": (RATIO, "fir.vhd", "<= out_last_q;", "<= '0';", "m_axis_tlast is 0"),
    "a slow timer": (PLAIN, "fir_dac.vhd", ":= RATE_NUM /", ":= RATE_NUM / 2 /", "dac_update is 00"),
    "no offset": (PLAIN, "fir_dac.vhd", " xor MID_SCALE", "", "dac_data in offset binary is"),
    "no overrun": (PLAIN, "fir_dac.vhd", "refused_q and not s_axis_tvalid", "'0'", "overrun is 00"),
    "one DAC channel": (RATIO, "fir_dac.vhd", "(dac_channel) + 1", "(dac_channel)", "dac_channel is"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_benches_fail_on_a_mutant(tmp_path, fault):
    case, file, old, new, message = FAULTS[fault]
    _, folder = generate(tmp_path, case)
    edit(folder / file, old, new)
    done = attempt(folder, "ghdl", "-c", "--std=08", *SOURCES, "-r", file.replace(".vhd", "_tb"))
    assert done.returncode != 0
    assert re.search(f"FAIL: {message}", done.stdout), done.stdout


def test_the_benches_notice_bad_vectors(tmp_path):
    _, folder = generate(tmp_path, PLAIN)
    analyze(folder, *SOURCES)
    file = folder / "fir_expected.hex"
    lines = file.read_text().splitlines(keepends=True)
    for damaged in (lines[:-1], [*lines[:-1], "1FF\n"], [*lines[:-1], "what\n"], None):
        file.write_text("".join(damaged)) if damaged else file.unlink()
        done = attempt(folder, "ghdl", "--elab-run", "--std=08", "fir_tb")
        assert done.returncode != 0
        assert "FAIL: the .hex files" in done.stdout


def test_verify_does_not_rely_on_the_shipped_vectors(tmp_path):
    """The folder is right in itself, but it is that of another filter."""
    design, folder = generate(tmp_path / "one", PLAIN)
    assert "outputs under random stalls" in check_vhdl(design, folder)
    _, other = generate(tmp_path / "other", {**PLAIN, "coefficients": [1, 2, 30, 4, 5]})
    with pytest.raises(Mismatch, match=r"fir\.vhd: output \d+ is -?\d+, but the model gives"):
        check_vhdl(design, other)
    edit(folder / "fir_dac.vhd", " xor MID_SCALE", "")
    with pytest.raises(Mismatch, match=r"(?s)fir_dac_tb\.vhd failed.*FAIL: dac_data"):
        check_vhdl(design, folder)
    (folder / "fir_dac.vhd").unlink()
    with pytest.raises(Mismatch, match=r"cannot read fir_dac\.vhd"):
        check_vhdl(design, folder)


def test_verify_says_that_dsp48e1_is_a_stand_in(tmp_path):
    case = {"coefficients": [5, -23, -23, 5], **NARROW}
    design, folder = generate(
        tmp_path, case, architecture="systolic", primitives="xc7", reset="aresetn", packets=True
    )
    assert check_vhdl(design, folder).endswith("with the stand-in for DSP48E1 in fir_dsp48e1_model.vhd")
    edit(folder / "fir.vhd", " ALUMODE => (others => '0')", ' ALUMODE => "0011"')
    with pytest.raises(Mismatch, match="the stand-in for DSP48E1 only adds"):
        check_vhdl(design, folder)


def test_the_wrapper_takes_another_clock_but_not_a_slow_one(tmp_path):
    _, folder = generate(tmp_path, PLAIN, clock=96000)
    analyze(folder, *SOURCES)
    assert "PASS" in elaborate_and_run(folder, "fir_dac_tb", "-gCLOCK_HZ=1000003")
    for command in (
        ("--elab-run", "--std=08", "fir_dac", "-gCLOCK_HZ=95999"),
        ("--synth", "--std=08", "-gCLOCK_HZ=95999", "fir_dac"),
    ):
        done = attempt(folder, "ghdl", *command)
        assert done.returncode != 0
        assert "CLOCK_HZ must be at least 96000" in done.stdout


@pytest.mark.parametrize("clock", [0, 96000])
def test_a_simulation_warns_of_a_clock_that_is_not_stated(tmp_path, clock):
    _, folder = generate(tmp_path, PLAIN, clock=clock)
    analyze(folder, "fir.vhd", "fir_dac.vhd")
    printed = run(folder, "ghdl", "--elab-run", "--std=08", "fir_dac")
    assert ("warning): CLOCK_HZ is at its default of 96000" in printed) == (not clock)
    assert elaborate_and_run(folder, "fir_dac", "-gCLOCK_HZ=200000") == ""
    synthesize(folder)


def test_the_tops_for_vivado_are_vhdl_93_with_the_attributes_of_the_verilog(tmp_path):
    design, folder = generate(tmp_path, RATIO, reset="aresetn", packets=True)
    verilog, _ = write(tmp_path, design, "verilog")
    for inner in ("fir", "fir_dac"):
        top = (folder / f"{inner}_ip.vhd").read_text()
        stated = re.findall(r'attribute (\w+) of \w+ +: signal is\s+"(.*)";', top)
        assert sorted(stated) == sorted(
            re.findall(r'\(\* (X_\w+) = "(.*)" \*\)', (verilog / f"{inner}.v").read_text())
        )
        assert ("X_INTERFACE_PARAMETER", "POLARITY ACTIVE_LOW") in stated
        (folder / "entity.vhd").write_text(
            (folder / f"{inner}.vhd").read_text().partition("architecture rtl")[0]
        )
        assert run(folder, "ghdl", "-a", "--std=93", "entity.vhd", f"{inner}_ip.vhd") == ""
        edit(folder / f"{inner}_tb.vhd", f"entity work.{inner}\n", f"entity work.{inner}_ip\n")
    analyze(folder, "fir.vhd", "fir_dac.vhd", "fir_ip.vhd", "fir_dac_ip.vhd", "fir_tb.vhd", "fir_dac_tb.vhd")
    for bench in ("fir_tb", "fir_dac_tb"):
        assert "PASS" in elaborate_and_run(folder, bench)


def test_the_datasheet_speaks_of_vhdl_and_its_commands_work(tmp_path):
    _, folder = generate(tmp_path, {**PLAIN, "name": "filter"})
    sheet = (folder / "filter_datasheet.md").read_text()
    assert not re.search(r"(?i)verilog|\.s?v\b|\| parameter", sheet)
    assert [file for file in re.findall(r"\w+\.vhd\b", sheet) if not (folder / file).exists()] == []
    (script,) = re.findall(r"(?s)```sh\n(.*?)```", sheet)
    assert run(folder, "sh", "-ec", script).count("PASS") == 2


def test_a_clock_that_no_integer_holds(tmp_path):
    _, folder = generate(tmp_path, {**PLAIN, "sample_rate": 3e9})
    analyze(folder, *SOURCES)
    assert "PASS" in elaborate_and_run(folder, "fir_dac_tb")


def test_the_report_has_the_cost_of_the_vhdl_that_the_spec_asks_for():
    def costs(target):
        return dict(page._costs(make_design(**PLAIN, target={target: {"architecture": "shift-add"}})))

    assert costs("vhdl")["vhdl"].startswith("multipliers 0;")
    assert "vhdl" not in costs("verilog")


def test_fusesoc(tmp_path, monkeypatch):
    def fusesoc(target):
        command = ["--cores-root", ".", "run", "--target", target, "sdfir:vhdl:fir"]
        return attempt(folder, sys.executable, "-m", "fusesoc.main", *command)

    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    _, folder = generate(tmp_path, PLAIN)
    done = fusesoc("sim")
    assert done.returncode == 0, done.stdout
    assert "PASS" in done.stdout
    assert "deprecated" not in done.stdout.lower()
    edit(folder / "fir_dac.vhd", " xor MID_SCALE", "")
    done = fusesoc("sim_dac")
    assert done.returncode != 0
    assert "FAIL: dac_data" in done.stdout

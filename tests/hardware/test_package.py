"""The folder as someone without Python uses it."""

import re
import sys

import pytest

from tests.filters import CASES
from tests.hardware.tools import attempt, edit, generate, run

CASE = CASES["interpolator"]


@pytest.mark.parametrize("name", ["fir", "filter"])
def test_the_benches_lint_clean(tmp_path, name):
    _, folder = generate(tmp_path, {**CASE, "name": name})
    lint = ("verilator", "--lint-only", "-Wall", "--timing")
    assert run(folder, *lint, f"{name}_tb.v", f"{name}.v") == ""
    assert run(folder, *lint, f"{name}_dac_tb.v", f"{name}_dac.v", f"{name}.v") == ""


def test_the_datasheets_commands(tmp_path):
    _, folder = generate(tmp_path, {**CASE, "name": "audio"}, "shift-add")
    script, _proofs = re.findall(r"(?s)```sh\n(.*?)```", (folder / "audio_datasheet.md").read_text())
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
        assert "deprecated" not in done.stdout.lower()
    edit(folder / "fir.v", "endmodule", "wire idle = clk;\nendmodule")
    assert "UNUSEDSIGNAL" in fusesoc(folder, "lint").stdout
    edit(folder / "fir.v", "!clip ?", "1'b1 ?")
    assert fusesoc(folder, "sim").returncode != 0


def test_a_two_state_simulator_notices_bad_vectors(tmp_path):
    _, folder = generate(tmp_path, CASE, "serial")
    # make takes the second makefile as old (-o), so that it compiles Verilator's own library only once.
    build = (
        "verilator",
        "--binary",
        "-MAKEFLAGS",
        "OPT_FAST= OPT_GLOBAL= VM_PARALLEL_BUILDS=0 -o Vfir_dac_tb.mk",
    )
    run(folder, *build, "fir_tb.v", "fir.v")
    run(folder, *build, "fir_dac_tb.v", "fir_dac.v", "fir.v")
    for bench in (folder / "obj_dir/Vfir_tb", folder / "obj_dir/Vfir_dac_tb"):
        assert "PASS" in run(folder, bench)
        failures = [attempt(tmp_path, bench)]  # neither file is there
        for file in (folder / "fir_input.hex", folder / "fir_expected.hex"):
            lines = file.read_text().splitlines(keepends=True)
            for damaged in ([], lines[:-1], [*lines[:-1], "1\n"], lines):
                file.write_text("".join(damaged))
                if damaged != lines:
                    failures.append(attempt(folder, bench))
        for done in failures:
            assert done.returncode != 0
            assert "FAIL: the .hex files" in done.stdout


def test_the_clock_may_be_written_as_a_real(tmp_path):
    _, folder = generate(tmp_path, CASE)
    edit(folder / "fir_dac_tb.v", "(CLOCK_HZ),", "(5e6),")
    edit(folder / "fir_dac_tb.v", "= 131_520;", "= 5_000_000;")
    sources = ("fir_dac_tb.v", "fir_dac.v", "fir.v")
    assert run(folder, "verilator", "--lint-only", "-Wall", "--timing", *sources) == ""
    run(folder, "iverilog", "-o", "dac.vvp", *sources)
    assert "PASS" in run(folder, "vvp", "dac.vvp")

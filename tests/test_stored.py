"""What a user of an earlier release has keeps working: specs, design files, programs and templates.

That release made everything in tests/stored; never change or regenerate it. These tests use only the
command and the top-level package, so they pass on that release too.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests/stored"
DESIGNS = {path.name.removesuffix(".sdfir.json"): path for path in sorted(STORED.rglob("*.sdfir.json"))}
CMSIS_DSP = Path(os.environ.get("CMSIS_DSP") or ROOT / ".cache/cmsis-dsp")


def holds(new, old):
    """Later layouts may add keys, and nothing else."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("name", DESIGNS)
def test_a_stored_design_opens_is_reused_and_runs(cli, tmp_path, name):
    stored = DESIGNS[name]
    old = json.loads(stored.read_text())
    del old["format"], old["digest"]
    copy = Path(shutil.copy(stored, tmp_path))
    targets = ["c", "python", *["verilog"] * (old["fixed_point"]["format"] != "f32")]
    command = [stored.with_name(f"{name}.toml"), "--out", ".", "--target", ",".join(targets)]

    result = cli(*command, "--json")
    printed = json.loads(result.stdout)
    assert printed["reused"]
    assert holds(printed, old)
    assert result.stderr.splitlines() == [f"warning: {warning}" for warning in old["warnings"]]
    assert copy.read_bytes() == stored.read_bytes()
    cli(*command, "--check")
    assert f"{len(targets)} of {len(targets)} verified" in cli("verify", ".").stdout


@pytest.mark.parametrize("name", DESIGNS)
def test_a_stored_spec_still_designs_as_good_a_filter(cli, tmp_path, name):
    old = json.loads(DESIGNS[name].read_text())
    # A later release may choose another length and delay for "auto".
    size = {"taps": len(old["taps"]), "delay": old["delay"]}
    old["spec"]["digital"] |= size
    overrides = [f"--set=digital.{key}={value}" for key, value in size.items()]
    cli("design", DESIGNS[name].with_name(f"{name}.toml"), *overrides, "--quiet")  # which spares the advice
    new = json.loads((tmp_path / "generated" / DESIGNS[name].name).read_text())
    assert holds(new["spec"], old["spec"])
    assert new["fixed_point"]["analog_dc_gain"] == pytest.approx(old["fixed_point"]["analog_dc_gain"])
    assert new["error"]["bound"] == pytest.approx(old["error"]["bound"], rel=0.01)


def test_a_program_that_uses_the_library(tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    assert run(sys.executable, STORED / "library/client.py", cwd=tmp_path, env=environment).stdout == "PASS\n"


@pytest.mark.parametrize("name", ["layout_1", "floating", "warned"])
def test_a_target_that_uses_the_template_context(cli, tmp_path, name):
    options = ["--set", "target.context.style=long", "--set", "target.context.clock=48 MHz"]
    cli(DESIGNS[name], "--target", STORED / "target/listing.toml", *options)
    folder = tmp_path / "generated/context"
    for path in (f"{name}.txt", f"more/{name}.html"):
        assert (folder / path).read_text() == (STORED / "target/expected" / path).read_text()
    assert name in (folder / "banner.txt").read_text()


@pytest.mark.parametrize("target", ["c", "cmsis"])
def test_a_program_that_calls_the_generated_c(cli, tmp_path, target):
    for name in ("masked", "wide", "floating"):
        cli(DESIGNS[name], "--target", target)
    folder = tmp_path / "generated" / target
    sources = sorted(folder.glob("*.c"))
    called = set(re.findall(r"\b(arm_\w+)\s*\(", "".join(path.read_text() for path in sources)))
    library = [path for name in called for path in (CMSIS_DSP / "Source").glob(f"*/{name}.c")]
    assert bool(library) == (target == "cmsis")
    flags = ["-std=c99", "-Wall", "-Werror", "-D__GNUC_PYTHON__", "-I", folder]
    flags += ["-isystem", CMSIS_DSP / "Include", "-isystem", CMSIS_DSP / "PrivateInclude"]
    run("cc", *flags, STORED / "c/caller.c", *sources, *library, "-o", tmp_path / "caller")
    assert run(tmp_path / "caller").stdout == (STORED / "c/expected.txt").read_text()


@pytest.mark.parametrize("architecture", ["parallel", "serial", "shift-add"])
def test_a_design_that_instantiates_the_generated_verilog(cli, tmp_path, architecture):
    cli(DESIGNS["masked"], "--target", "verilog", "--set", f"target.verilog.architecture={architecture}")
    sources = [STORED / "verilog/user.v", "masked.v", "masked_dac.v"]
    folder = tmp_path / "generated/verilog"
    # A port of another width, a new input and an unknown parameter are only warnings.
    assert run("iverilog", "-g2005", "-Wportbind", "-o", "user.vvp", *sources, cwd=folder).stderr == ""
    assert run("vvp", "user.vvp", cwd=folder).stdout == (STORED / "verilog/expected.txt").read_text()

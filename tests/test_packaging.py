"""An installed package does the main job from outside the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.cases import ROOT


def run(*command, cwd):
    result = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_package(tmp_path, route):
    source, work, home = tmp_path / "source", tmp_path / "work", tmp_path / "venv"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", cwd=source)
        (package,) = (source / "dist").glob("*.whl")
    else:
        run("git", "init", "-q", cwd=source)
        run("git", "add", ".", cwd=source)
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm.", cwd=source)
        package = f"git+{source.as_uri()}"
    venv.create(home)
    python = home / "bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", package, cwd=tmp_path)
    # The dependencies are borrowed rather than downloaded again. Their .pth files are not read that way,
    # so the checkout stays out of reach.
    (site,) = home.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    work.mkdir()

    assert run(python, "-c", "import sdfir_codegen as s; print(s.__file__)", cwd=work).startswith(str(site))
    command = home / "bin/sdfir-gen"
    run(command, "init", cwd=work)
    run(command, "--target", "cmsis", "--out", "firmware", cwd=work)
    assert (work / "firmware/cmsis/lowpass.c").is_file()
    targets = [f"--target={target}" for target in ("c", "python", "verilog", "vhdl")]
    # The check of a named Cortex-M needs the start-up code and the linker script from the package.
    run(command, *targets, "--set", "target.c.core=cortex-m4", cwd=work)
    assert "4 of 4 verified" in run(command, "verify", cwd=work)

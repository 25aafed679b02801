"""The command and the build helpers, with a package and after a change of package."""

import json
import os
import re

import pytest

from benchmarks.cores import run
from sdfir_codegen import InputError, build
from sdfir_codegen.resources import resource
from tests.cases import snapshot
from tests.packages.support import PACKAGES

SPEC = 'name = "gain"\n[digital]\nsample_rate = 1000\ncoefficients = [0.5]\n'
MAIN = """#include <stdio.h>
#include "gain.h"
int main(void) { gain_t f; gain_init(&f); printf("%d", gain_tick(&f, 1000)); return gain_self_test(); }
"""


@pytest.fixture(autouse=True)
def spec(tmp_path):
    (tmp_path / "sdfir.toml").write_text(SPEC)
    return tmp_path / "sdfir.toml"


def as_package(package):
    return "--target", "c", "--set", f"target.c.package={package}"


def test_without_a_package_the_sources_lie_side_by_side(cli):
    listed = cli("--target", "c", "--list-outputs").stdout.split()
    assert listed[1:] == ["generated/c/gain.h", "generated/c/gain.c", "generated/c/gain_self_test.c"]


def test_platformio_is_another_name_for_arduino(cli):
    one, other = (cli(*as_package(name), "--list-outputs").stdout for name in ("PlatformIO", "arduino"))
    assert "generated/c/arduino/gain/library.json" in one == other
    assert "did you mean 'platformio'" in cli(*as_package("platformo"), code=2).stderr


@pytest.mark.parametrize("package", PACKAGES)
def test_listing_checking_regenerating_and_verifying(cli, tmp_path, package):
    listed = cli(*as_package(package), "--list-outputs").stdout.split()
    assert cli(*as_package(package), "--quiet").stderr == ""
    before = snapshot(tmp_path / "generated")
    assert {tmp_path / path for path in listed} == set(before)
    cli(*as_package(package), "--check")

    (source,), (self_test,) = (tmp_path.rglob(name) for name in ("gain.c", "gain_self_test.c"))
    command = re.search(r"Regenerate:.*?sdfir-gen (.*? --target[ *\n]+c)", source.read_text(), re.DOTALL)[1]
    cli(*command.replace("*", "").split(), cwd=source.parent)
    assert snapshot(tmp_path / "generated") == before

    assert f"passed: in the {package} package" in cli("verify").stdout
    self_test.write_text(self_test.read_text().replace("return verdict;", "return 1;"))
    assert "fails gain_self_test.c" in cli("verify", code=1).stderr
    (tmp_path / listed[-1]).write_text("edited")
    stale = json.loads(cli(*as_package(package), "--check", "--json", code=1).stdout)["stale"]
    assert stale == [str(self_test.relative_to(tmp_path)), listed[-1]]


@pytest.mark.parametrize("package", PACKAGES)
def test_two_filters_share_no_file(spec, tmp_path, package):
    one, other = (
        build(spec, "c", tmp_path, overrides=[f"name={name}", f"target.c.package={package}"])
        for name in ("one", "other")
    )
    assert not set(one) & set(other)


@pytest.mark.parametrize(
    ("old", "new"), [("none", "arduino"), ("arduino", "esp-idf"), ("esp-idf", "zephyr"), ("zephyr", "none")]
)
def test_the_files_of_another_layout_are_named_and_kept(cli, tmp_path, old, new):
    _, *earlier = json.loads(cli(*as_package(old), "--json").stdout)["files"]
    warning = cli(*as_package(new), "--quiet").stderr
    assert "delete them" in warning
    assert [line.strip() for line in warning.splitlines()[1:]] == earlier
    assert json.loads(cli(*as_package(new), "--check", "--json", code=1).stdout)["stale"] == earlier
    for path in earlier:
        (tmp_path / path).unlink()
    (tmp_path / earlier[0]).write_text("/* The user's own file. */\n")
    assert cli(*as_package(new), "--check").stderr == ""


def test_a_package_of_an_earlier_design_is_told_of_and_fails_verify(cli):
    cli(*as_package("zephyr"))
    result = cli("--target", "python", "--set", "digital.coefficients=[0.25]")
    assert "c in generated came from an earlier design" in result.stderr
    assert "gain c: failed: in the zephyr package" in cli("verify", code=1).stderr


@pytest.mark.parametrize("package", PACKAGES)
@pytest.mark.parametrize("tool", ["make", "cmake"])
def test_the_build_helpers_leave_the_example_out(spec, tmp_path, monkeypatch, sdfir_gen, tool, package):
    monkeypatch.setenv("PATH", str(sdfir_gen.parent), prepend=os.pathsep)
    spec.write_text(f'{SPEC}[target.c]\npackage = "{package}"\n')
    (tmp_path / "main.c").write_text(MAIN)
    if tool == "make":
        (tmp_path / "Makefile").write_text(
            f"include {resource('cmake')}/sdfir.mk\n"
            "$(call sdfir_add_filter,GAIN,sdfir.toml,c,build/gain)\n"
            "build/app: main.c $(GAIN_SOURCES)\n\t$(CC) $(GAIN_CPPFLAGS) $^ -o $@\n"
        )
        run("make", cwd=tmp_path)
    else:
        (tmp_path / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.20)\nproject(app C)\nfind_package(sdfir CONFIG REQUIRED)\n"
            "sdfir_add_filter(gain SPEC sdfir.toml)\n"
            "add_executable(app main.c)\ntarget_link_libraries(app PRIVATE gain)\n"
        )
        run("cmake", "-B", "build", "-G", "Ninja", f"-Dsdfir_DIR={resource('cmake')}", cwd=tmp_path)
        run("cmake", "--build", "build", cwd=tmp_path)
    assert run(tmp_path / "build/app").stdout == "500"


@pytest.mark.parametrize(
    ("option", "package", "cause"),
    [
        ('choices = ["none"]', 'folder = "f"', "each package must be a choice"),
        ('choices = ["none", "box"]\naliases = {bag = "sack"}', 'folder = "f"', "each alias must stand for"),
        ('choices = ["none", "box"]', 'folder = "../.."', "not inside the target's folder"),
        ('choices = ["none", "box"]', 'folder = "f"\nrefused_names = {"(" = "is bad"}', "regular expression"),
    ],
)
def test_a_bad_package_of_a_users_target_is_refused(spec, tmp_path, option, package, cause):
    (tmp_path / "mine.j2").write_text("")
    (tmp_path / "mine.toml").write_text(
        'files = [{template = "mine.j2", output = "x"}]\n'
        f'[options.package]\ndefault = "none"\nhelp = ""\n{option}\n'
        f'[packages.box]\nfiles = {{x = "mine.j2"}}\n{package}\n'
    )
    with pytest.raises(InputError, match=cause):
        build(spec, tmp_path / "mine.toml", tmp_path / "out", overrides=["target.mine.package=box"])
    assert not (tmp_path / "out").exists()

"""The CMake package, the Make fragment and the example firmware, with the real tools."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from sdfir_codegen import load_design
from sdfir_codegen.resources import resource
from sdfir_codegen.verify.cmsis_sources import find_cmsis_dsp
from sdfir_codegen.verify.outcome import compare
from tests.firmware.harness import run

SPEC = """name = "gain"
[analog]
filter = "0.5"
[digital]
sample_rate = 1000
coefficients = "taps.txt"
"""
MAIN = """#include <stdio.h>
#include "gain.h"
int main(void) { gain_t f; gain_init(&f); printf("%d", gain_tick(&f, 1000)); return gain_self_test(); }
"""
CMAKE_LISTS = """cmake_minimum_required(VERSION 3.20)
project(app C)
find_package(sdfir CONFIG REQUIRED)
sdfir_add_filter(gain SPEC sdfir.toml {more})
add_executable(app main.c)
target_link_libraries(app PRIVATE gain)
"""
MAKEFILE = """include $(shell sdfir-gen --cmake-dir)/sdfir.mk
$(call sdfir_add_filter, GAIN, sdfir.toml, c, build/gain, {more})
build/app: main.c $(GAIN_SOURCES) $(GAIN_HEADERS)
\t$(CC) $(GAIN_CPPFLAGS) main.c $(GAIN_SOURCES) -o $@
clean:
	rm -rf build
"""


@pytest.fixture(autouse=True)
def command_on_path(sdfir_gen, monkeypatch):
    """sdfir-gen from this checkout, whether or not it is installed."""
    monkeypatch.setenv("PATH", str(sdfir_gen.parent), prepend=os.pathsep)
    for inherited in ("MAKEFLAGS", "MAKELEVEL"):
        monkeypatch.delenv(inherited, raising=False)


@pytest.fixture
def cold_command(tmp_path, monkeypatch):
    """Each run starts a new interpreter, which reads the environment's encoding."""
    script = tmp_path / "bin" / "sdfir-gen"
    script.parent.mkdir()
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m sdfir_codegen "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(script.parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))


class Project:
    """A program that prints the filter's response to 1000. `tool` is "make" or a CMake generator."""

    def __init__(self, scratch, tool):
        self.tool = tool
        self.root = scratch / ("project" if tool == "make" else "a project")
        self.root.mkdir()
        for name, text in {"sdfir.toml": SPEC, "taps.txt": "0.5\n", "main.c": MAIN}.items():
            (self.root / name).write_text(text)
        self.describe("")

    def describe(self, more):
        name, text = ("Makefile", MAKEFILE) if self.tool == "make" else ("CMakeLists.txt", CMAKE_LISTS)
        (self.root / name).write_text(text.format(more=more))

    def build(self):
        if self.tool == "make":
            run("make", "-j2", cwd=self.root)
        else:
            if not (self.root / "build").exists():
                run(
                    "cmake", "-B", "build", "-G", self.tool, f"-Dsdfir_DIR={resource('cmake')}", cwd=self.root
                )
            run("cmake", "--build", "build", cwd=self.root)
        return int(run(self.root / "build" / "app").stdout)

    def compiled(self):
        return self._times("app", "*.o", "gain.[ch]")

    def products(self):
        return self._times("app", "gain*", "libgain.a", "depends.d")

    def _times(self, *patterns):
        found = [path for pattern in patterns for path in (self.root / "build").rglob(pattern)]
        return {path: path.stat().st_mtime_ns for path in found if path.is_file()}


@pytest.mark.parametrize("tool", ["Ninja", "Unix Makefiles", "make"])
def test_a_change_rebuilds_and_no_change_rebuilds_nothing(tool, tmp_path):
    project = Project(tmp_path, tool)

    def builds_once(expected):
        assert project.build() == expected
        products = project.products()
        assert len(products) >= 5
        assert project.build() == expected
        assert project.products() == products

    builds_once(500)
    before = project.compiled()
    (project.root / "sdfir.toml").write_text(f"# A comment changes no source.\n{SPEC}")
    assert project.build() == 500
    assert project.compiled() == before
    if tool == "make":
        run("make", "--question", cwd=project.root)
    (project.root / "taps.txt").write_text("0.25\n")
    builds_once(250)
    (project.root / "taps.txt").rename(project.root / "other.txt")
    (project.root / "sdfir.toml").write_text(SPEC.replace("taps.txt", "other.txt"))
    builds_once(250)
    project.describe(f"{'--set' if tool == 'make' else 'SET'} fixed_point.headroom=1")
    assert project.build() == 125
    next(project.root.rglob("gain.h")).unlink()
    assert project.build() == 125


@pytest.mark.parametrize("tool", ["Ninja", "make"])
def test_a_bad_spec_stops_the_build_with_its_cause(tool, tmp_path):
    project = Project(tmp_path, tool)
    (project.root / "sdfir.toml").write_text(SPEC.replace("sample_rate", "sample_rat"))
    with pytest.raises(AssertionError, match="did you mean"):
        project.build()


@pytest.mark.parametrize("tool", ["Ninja", "Unix Makefiles", "make"])
def test_a_folder_name_that_is_not_ascii(tool, tmp_path, monkeypatch, cold_command):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    (tmp_path / "café").mkdir()
    project = Project(tmp_path / "café", tool)
    if tool == "make":  # CMake always passes absolute paths
        makefile = project.root / "Makefile"
        text = makefile.read_text().replace("sdfir.toml, c, ", "$(CURDIR)/sdfir.toml, c, $(CURDIR)/")
        makefile.write_text(text)
    assert project.build() == 500
    products = project.products()
    assert project.build() == 500
    assert project.products() == products
    (project.root / "taps.txt").write_text("0.25\n")
    assert project.build() == 250


@pytest.mark.parametrize("tool", ["Ninja", "Unix Makefiles"])
def test_a_cmake_project_with_only_cpp(tool, tmp_path):
    project = Project(tmp_path, tool)
    (project.root / "main.c").rename(project.root / "main.cpp")
    lists = CMAKE_LISTS.format(more="").replace("app C)", "app CXX)").replace("main.c", "main.cpp")
    (project.root / "CMakeLists.txt").write_text(lists)
    assert project.build() == 500


def test_a_cmake_project_with_no_compiler_is_told_so(tmp_path):
    project = Project(tmp_path, "Ninja")
    (project.root / "CMakeLists.txt").write_text(CMAKE_LISTS.format(more="").replace("app C)", "app NONE)"))
    with pytest.raises(AssertionError, match="no compiler is enabled"):
        project.build()


def test_make_cleans_up_although_the_spec_is_bad(tmp_path):
    project = Project(tmp_path, "make")
    project.build()
    (project.root / "sdfir.toml").write_text(SPEC.replace("sample_rate", "sample_rat"))
    with pytest.raises(AssertionError, match="did you mean"):
        project.build()
    assert run("make", "clean", cwd=project.root).stderr == ""
    assert not (project.root / "build").exists()


def test_cmake_builds_a_design_file_against_cmsis_dsp(tmp_path):
    project = Project(tmp_path, "Ninja")
    run("sdfir-gen", "design", "--out", ".", cwd=project.root)
    library = f"""
        set(dsp "{find_cmsis_dsp().as_posix()}")
        add_library(dsp ${{dsp}}/Source/FilteringFunctions/arm_fir_q15.c
                        ${{dsp}}/Source/FilteringFunctions/arm_fir_init_q15.c)
        target_include_directories(dsp PUBLIC ${{dsp}}/Include ${{dsp}}/PrivateInclude)
        target_compile_definitions(dsp PUBLIC __GNUC_PYTHON__)
        target_link_libraries(gain PUBLIC dsp)
    """
    lists = CMAKE_LISTS.format(more="TARGET cmsis").replace("sdfir.toml", "gain.sdfir.json")
    (project.root / "CMakeLists.txt").write_text(lists + library)
    assert project.build() == 500
    assert "arm_fir_q15" in run("nm", project.root / "build" / "app").stdout


def test_the_example_passes_its_workflow_and_feeds_the_dac_the_models_codes(tmp_path):
    root = shutil.copytree(resource("examples") / "firmware", tmp_path / "firmware")
    workflow = yaml.safe_load((root / ".github" / "workflows" / "firmware.yml").read_text())
    steps = [step for step in workflow["jobs"]["firmware"]["steps"] if "run" in step]
    assert steps[0]["name"] == "Install the tools"
    run("sdfir-gen", "smoothing.toml", "--target", "c", cwd=root)
    printed = [run("sh", "-ec", step["run"], cwd=root, stdin=subprocess.DEVNULL).stdout for step in steps[1:]]

    lines = printed[-1].partition("DAC codes:\n")[2].splitlines()[:16]
    codes = np.array([line.split()[1:] for line in lines], int).ravel()  # ctest numbers each line
    design = load_design(root / "build" / "sdfir" / "smoothing" / "smoothing.sdfir.json")
    square_wave = np.where(np.arange(63) % 32 < 16, 3298, 798) - 2048
    assert codes[0] == 2048
    assert compare(design.arithmetic, square_wave, codes[1:253] - 2048, "the DAC") == 252
    assert np.ptp(codes) > 2000

    (check,) = (step["run"] for step in steps if "--check" in step["run"])
    (root / "generated" / "c" / "smoothing.c").write_text("/* edited */\n")
    with pytest.raises(AssertionError, match=r"smoothing\.c is stale"):
        run("sh", "-ec", check, cwd=root)

"""The C targets on this machine: strict compilers, sanitizers, and the model's bits."""

from pathlib import Path

import pytest

from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.verify.cmsis_sources import find_cmsis_dsp
from tests.firmware.cases import case
from tests.firmware.harness import (
    OPTIONS,
    STRICT,
    check_outputs,
    library_for,
    run,
    run_on_host,
    write_program,
)
from tests.support import write_target


@pytest.mark.parametrize("variant", OPTIONS)
def test_matches_the_model_under_sanitizers(variant, program, tmp_path):
    designs, main, filters = program(variant)
    check_outputs(designs, run_on_host(main, filters, tmp_path))


@pytest.mark.parametrize("variant", OPTIONS)
@pytest.mark.parametrize(
    "compiler",
    [
        "gcc -std=c99 -O2",  # some of GCC's warnings come from its optimizer
        *(f"{compiler} -fsyntax-only" for compiler in ("clang -std=c99", "g++ -xc++", "clang++ -xc++")),
    ],
)
def test_compiles_without_a_warning(variant, compiler, program, tmp_path):
    _, _, filters = program(variant)
    includes, _ = library_for(filters.parent)
    built = run(*compiler.split(), *STRICT, "-D__GNUC_PYTHON__", *includes, "-c", filters, cwd=tmp_path)
    assert built.stderr == ""


def test_cmsis_is_clean_when_the_library_is_on_the_plain_include_path(tmp_path):
    _, filters = write_program([case("q15"), case("q15_even")], "cmsis", tmp_path)
    flags = ["-Wall", "-Wextra", "-Wconversion", "-Werror", "-D__GNUC_PYTHON__", "-fsyntax-only"]
    for source in filters.parent.glob("fir_*.c"):
        assert run("gcc", *flags, "-I", find_cmsis_dsp() / "Include", source).stderr == ""


def test_two_filters_link_into_a_cpp_program_and_export_only_their_interface(tmp_path):
    for name, target in (("left", "c"), ("right", "cmsis")):
        write_target(case("q15", name=name), target, tmp_path)
    (tmp_path / "main.cpp").write_text(
        '#include "c/left.h"\n#include "cmsis/right.h"\n'
        "int main() { return left_self_test() + right_self_test(); }"
    )
    includes, library = library_for(tmp_path / "cmsis")
    flags = ["-D__GNUC_PYTHON__", *includes]
    run("gcc", *flags, "-c", *tmp_path.glob("*/*.c"), *library, cwd=tmp_path)
    run("g++", *flags, "main.cpp", *tmp_path.glob("*.o"), cwd=tmp_path)
    run(tmp_path / "a.out")
    for name in ("left", "right"):
        symbols = [
            line.split() for line in run("nm", "--defined-only", tmp_path / f"{name}.o").stdout.splitlines()
        ]
        assert {s for _, kind, s in symbols if kind.isupper()} == {
            f"{name}_{f}" for f in ("init", "process", "tick")
        }
        assert not [s for _, kind, s in symbols if kind in "bBdD"]


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("q15", " -279,", " -280,", 1),
        ("f32_no_upsampling", "1.097f", "1.098f", 1),
        ("q15", "if (f->phase == 0)", "if (f->phase == 1)", 2),
    ],
)
def test_the_self_test_finds_a_fault(name, old, new, code, tmp_path):
    files = render(case(name, name="fir"), load_target("c")).files
    assert old in files["c/fir.c"]
    for path, text in files.items():
        (tmp_path / Path(path).name).write_text(text.replace(old, new) if path == "c/fir.c" else text)
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "fir.h"\nint main(void) { printf("%d", fir_self_test()); }'
    )
    run("gcc", *tmp_path.glob("*.c"), cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == str(code)

"""The C targets on this machine: strict compilers, sanitizers, and the model's bits."""

from pathlib import Path

import numpy as np
import pytest

from sdfir_codegen.verify.cmsis_sources import find_cmsis_dsp
from tests.firmware.cases import CASES, case
from tests.firmware.harness import STRICT, check_outputs, library_for, run, write_program
from tests.support import make_design

HOST = Path(__file__).with_name("host.c")
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def random_designs(count):
    """Any word lengths, shifts and roundings."""
    rng = np.random.default_rng(7)
    designs = []
    while len(designs) < count:
        widest = rng.choice([16, 16, 32])
        input_bits, output_bits, coeff_bits = rng.integers(2, widest, 3, endpoint=True).tolist()
        taps = rng.integers(-(2 ** (coeff_bits - 1)), 2 ** (coeff_bits - 1), rng.integers(1, 40))
        design = make_design(
            taps * (rng.random(taps.size) < rng.choice([0.3, 1])),
            int(rng.integers(1, 5)),
            format="q15" if widest == 16 else str(rng.choice(["q15", "q31"])),
            shift=coeff_bits + input_bits - output_bits + int(rng.integers(-3, 4)),
            input_bits=input_bits,
            output_bits=output_bits,
            rounding=str(rng.choice(["floor", "floor", "nearest", "even"])),
            name=f"random{len(designs)}",
        )
        if design.arithmetic.acc_bits <= 64:
            designs.append(design)
    return designs


@pytest.mark.parametrize("target", ["c", "cmsis"])
def test_matches_the_model_under_sanitizers(target, tmp_path):
    designs = [*map(case, CASES), *random_designs(40)]
    main, filters = write_program(designs, target, tmp_path)
    includes, library = library_for(filters.parent)
    flags = ["-std=c99", "-D__GNUC_PYTHON__", *includes, *SANITIZERS]
    run("gcc", *flags, *STRICT, "-c", filters, cwd=tmp_path)
    run("gcc", *flags, "filters.o", main, HOST, *library, cwd=tmp_path)
    check_outputs(designs, run(tmp_path / "a.out").stdout)


@pytest.mark.parametrize("target", ["c", "cmsis"])
@pytest.mark.parametrize("compiler", ["gcc -std=c99 -O2", "clang -std=c99", "g++ -xc++", "clang++ -xc++"])
def test_compiles_without_a_warning(target, compiler, tmp_path):
    _, filters = write_program([*map(case, CASES)], target, tmp_path)
    includes, _ = library_for(filters.parent)
    built = run(*compiler.split(), *STRICT, "-D__GNUC_PYTHON__", *includes, "-c", filters, cwd=tmp_path)
    assert built.stderr == ""


def test_cmsis_is_clean_when_the_library_is_on_the_plain_include_path(tmp_path):
    _, filters = write_program([case("q15"), case("q15_even")], "cmsis", tmp_path)
    flags = ["-Wall", "-Wextra", "-Wconversion", "-Werror", "-D__GNUC_PYTHON__", "-fsyntax-only"]
    for source in filters.parent.glob("fir_*.c"):
        assert run("gcc", *flags, "-I", find_cmsis_dsp() / "Include", source).stderr == ""

"""The `c` target builds for every Cortex-M core with both compilers, and needs no C library."""

import functools

import pytest

from benchmarks.cores import GCC, run
from tests.firmware.cases import case
from tests.firmware.harness import STRICT, write_program

COMPILERS = {"gcc": (GCC,), "clang": ("clang", "--target=arm-none-eabi", "-fshort-enums")}
# GCC 12 and Clang 14 do not know the M85, so its architecture stands in for it.
CORES = {
    "M0": "-mcpu=cortex-m0",
    "M0+": "-mcpu=cortex-m0plus",
    "M3": "-mcpu=cortex-m3",
    "M4": "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard",
    "M7": "-mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard",
    "M23": "-mcpu=cortex-m23",
    "M33": "-mcpu=cortex-m33 -mfpu=fpv5-sp-d16 -mfloat-abi=hard",
    "M55": "-mcpu=cortex-m55 -mfloat-abi=hard",
    "M85": "-march=armv8.1-m.main+mve.fp+fp.dp -mfloat-abi=hard",
}
# One core for each set of kernels. The others compile the same lines as one of these.
DISTINCT_CORES = ["M0", "M3", "M4", "M55"]
FOR_SPEED = ["q15_two_sums", "q15_adjacent_minus_one", "q31_near_a_step", "f32_no_upsampling"]
FOR_SIZE = ["q15_even", "q31_even", "f32_one_tap"]


@pytest.fixture(scope="module")
def filters(tmp_path_factory):
    designs = [case(name) for name in FOR_SPEED]
    designs += [case(name, target={"c": {"optimize": "size"}}) for name in FOR_SIZE]
    return write_program(designs, "c", tmp_path_factory.mktemp("freestanding"))[1]


@functools.cache
def symbols(option, file):
    return set(run("arm-none-eabi-nm", "--just-symbols", option, file).stdout.split())


@functools.cache
def own_headers(compiler):
    """Flags that hide every header but those that come with the compiler."""
    return "-nostdinc", "-isystem", run(*COMPILERS[compiler], "-print-file-name=include").stdout.strip()


@functools.cache
def libgcc(core):
    return run(GCC, *CORES[core].split(), "-print-libgcc-file-name").stdout.strip()


def check_needs_only_libgcc(filters, scratch, compiler, core, flags):
    command = [*COMPILERS[compiler], *CORES[core].split(), *flags.split(), *own_headers(compiler)]
    assert run(*command, "-std=c99", *STRICT, "-c", filters, cwd=scratch).stderr == ""
    needed = symbols("--undefined-only", scratch / "filters.o")
    assert needed - symbols("--defined-only", libgcc(core)) == set()
    if "-mbig-endian" not in flags:  # Debian has no big-endian libgcc to link
        run(GCC, "-nostdlib", "-e", f"fir_{FOR_SPEED[0]}_self_test", "filters.o", libgcc(core), cwd=scratch)


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("flags", ["-O2 -mlittle-endian", "-Os -mbig-endian"])
def test_every_core_builds_freestanding(flags, core, compiler, filters, tmp_path):
    check_needs_only_libgcc(filters, tmp_path, compiler, core, f"-ffreestanding {flags}")


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("core", DISTINCT_CORES)
@pytest.mark.parametrize("flags", ["-O0", "-Og", "-Os", "-O2 -mno-unaligned-access"])
def test_no_level_of_optimization_calls_the_c_library(flags, core, compiler, filters, tmp_path):
    """Without -ffreestanding, which is harder: the compiler may then turn loops into calls."""
    check_needs_only_libgcc(filters, tmp_path, compiler, core, flags)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_this_machine_s_kernel_calls_no_c_library(compiler, filters, tmp_path):
    run(compiler, "-O2", "-fno-stack-protector", "-c", filters, cwd=tmp_path)
    assert run("nm", "--undefined-only", tmp_path / "filters.o").stdout == ""

"""Both C targets on emulated cores, against the model."""

from itertools import product

import pytest

from benchmarks.cores import CORES, GCC
from tests.firmware.cases import case
from tests.firmware.harness import (
    M55_END_OF_RAM,
    STRICT,
    check_outputs,
    check_stated_ram,
    run,
    run_on_avr,
    run_program,
    write_program,
)
from tests.support import write_target

CLANG = ("clang", "--target=arm-none-eabi", "-isystem", "/usr/include/newlib", "-fshort-enums")
# One of each kernel, in its straight and its looped form.
KERNELS = [
    *("q15", "q15_two_sums", "q15_two_sums_long", "q15_full_scale", "q15_half_band", "q15_every_other_tap"),
    *("q31_would_wrap", "q31_long_symmetric", "f32", "f32_no_upsampling", "f32_long_symmetric"),
]


@pytest.fixture(scope="module")
def kernels(tmp_path_factory):
    designs = [case(name) for name in KERNELS]
    return designs, *write_program(designs, "c", tmp_path_factory.mktemp("kernels"))


@pytest.mark.parametrize(
    ("variant", "core"), [*product(["c-speed", "cmsis"], ["M0", "M4", "M55"]), ("c-size", "M55")]
)
def test_matches_the_model(variant, core, program, tmp_path):
    """Plain C is the same on every core, so it runs on the one that faults on a read past the state."""
    designs, main, filters = program(variant)
    edge = [M55_END_OF_RAM] if core == "M55" else []
    check_outputs(designs, run_program(CORES[core], main, filters, tmp_path, harness_flags=edge))


@pytest.mark.parametrize("core", ["M0", "M4", "M55"])
@pytest.mark.parametrize(
    "compiler",
    [(GCC, "-O0"), (GCC, "-Os"), (*CLANG, "-O0"), (*CLANG, "-O2")],
    ids=lambda compiler: compiler[0] + compiler[-1],
)
def test_the_kernels_match_with_other_compilers_and_settings(compiler, core, kernels, tmp_path):
    designs, main, filters = kernels
    check_outputs(designs, run_program(CORES[core], main, filters, tmp_path, compiler))


@pytest.mark.parametrize(
    "flags",
    [
        "-mcpu=cortex-m3",
        "-mcpu=cortex-m23",
        "-mcpu=cortex-m4 -mfloat-abi=soft",
        "-mcpu=cortex-m55+nomve.fp -mfloat-abi=hard",
        "-mcpu=cortex-a7 -marm",
        "-mcpu=cortex-m0 -xc++",
        "-mcpu=cortex-m33 -mfloat-abi=hard -xc++",
        "-mcpu=cortex-m55 -mfloat-abi=hard -xc++",
    ],
)
def test_the_kernels_compile_for_other_cores_and_as_cpp(flags, kernels, tmp_path):
    assert run(GCC, *flags.split(), "-O1", *STRICT, "-c", kernels[2], cwd=tmp_path).stderr == ""


@pytest.mark.parametrize(
    ("core", "name", "instruction"),
    [
        ("M0", "q15_two_sums", "ldm"),
        ("M4", "q15", "smlad"),
        ("M4", "q15_full_scale", "smlald"),
        ("M4", "q31", "smlal"),
        ("M4", "f32", "vfma.f32"),
        ("M55", "q15", "vmladava.s16"),
        ("M55", "q31", "vmlaldava.s32"),
        ("M55", "f32", "vfma.f32 q"),
    ],
)
def test_the_core_picks_its_kernel(core, name, instruction, tmp_path):
    source = write_target(case(name, name="fir"), "c", tmp_path) / "fir.c"
    assembly = " ".join(run(GCC, *CORES[core].flags, "-O2", "-S", "-o-", source).stdout.split())
    assert f" {instruction}" in assembly
    assert "__aeabi_lmul" not in assembly


@pytest.mark.parametrize("flag", ["-fno-builtin", "-ffreestanding", "-mno-unaligned-access", "-Os", "-Og"])
def test_the_q15_kernel_stays_unrolled_and_right_with_other_flags(flag, tmp_path):
    designs = [case("q15")]
    main, filters = write_program(designs, "c", tmp_path)
    usual, other = (
        run(GCC, *CORES["M4"].flags, "-O2", *more, "-S", "-o-", filters).stdout for more in ([], [flag])
    )
    assert other.count("smlad") == usual.count("smlad") > 0
    assert "memcpy" not in other
    check_outputs(designs, run_program(CORES["M4"], main, filters, tmp_path, (GCC, "-O2", flag)))


@pytest.mark.parametrize("optimize", ["speed", "size"])
def test_matches_the_model_where_int_has_16_bits(optimize, tmp_path):
    names = [
        *(
            "q15_two_sums_nearest",
            "q15_antisymmetric",
            "q15_adjacent_minus_one",
            "q15_even",
            "q15_left_shift",
        ),
        *("q15_far_left_shift", "q15_nearest_full_32_bits", "q15_wide_output", "q31_even", "q31_narrow"),
        *("q31_left_shift", "f32_one_tap"),
    ]
    designs = [case(name, target={"c": {"optimize": optimize}}) for name in names]
    main, filters = write_program(designs, "c", tmp_path)
    run("avr-gcc", "-mmcu=atmega1284p", "-std=c99", "-Os", *STRICT, "-c", filters, cwd=tmp_path)
    check_outputs(designs, run_on_avr("atmega1284p", tmp_path, "filters.o", main))


@pytest.mark.parametrize("core", ["M0", "M4"])
@pytest.mark.parametrize("variant", ["c-speed", "c-size", "cmsis"])
def test_the_stated_ram_is_the_size_of_the_state(variant, core, program, tmp_path):
    designs, _, filters = program(variant)
    check_stated_ram(designs, filters.parent, core, tmp_path)

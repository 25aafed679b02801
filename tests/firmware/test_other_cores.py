"""The `c` target beyond Cortex-M: x86-64, AArch64 and RISC-V with the blocked kernel, and the AVR's flash."""

import platform
import re

import numpy as np
import pytest

from benchmarks.linux_cores import LINUX_CORES
from sdfir_codegen.emit.registry import make_plan
from sdfir_codegen.emit.target import load_target
from tests.chains import any_design
from tests.firmware.cases import case, float_taps, noise_taps
from tests.firmware.harness import (
    STRICT,
    check_outputs,
    run,
    run_on_avr,
    run_on_host,
    run_on_linux_core,
    write_program,
)
from tests.support import make_design, write_target

# One of each form of the blocked kernel, with each kind of stream.
FILTERS = (
    *("q15", "q15_two_sums_long", "q15_interpolator", "q15_high_gain", "q15_full_scale", "q15_two_sums_even"),
    *("q31_no_upsampling", "f32", "f32_137_taps", "f32_half_band", "f32_every_other_tap", "f32_one_tap"),
    *("weighting", "by_4", "by_5_f32", "three_for_two", "stereo_f32", "three_channels_up", "sections_by_4"),
)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    designs = [any_design(name) for name in FILTERS]
    return designs, *write_program(designs, "c", tmp_path_factory.mktemp("blocked"))


@pytest.mark.parametrize("core", LINUX_CORES)
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_matches_the_model_and_passes_the_self_tests(compiler, core, program, tmp_path):
    designs, main, filters = program
    check_outputs(designs, run_on_linux_core(core, main, filters, tmp_path, compiler))


@pytest.mark.parametrize(
    "flags",
    [
        "-O2 -march=native -ffp-contract=fast",
        "-O2 -march=native -U__AVX512F__",
        "-O1 -U__SSE2__ -U__ARM_NEON",
    ],
)
def test_matches_the_model_here_with_each_width_of_vector_and_with_none(flags, program, tmp_path):
    designs, main, filters = program
    check_outputs(designs, run_on_host(main, filters, tmp_path, flags.split()))


@pytest.mark.parametrize(
    ("name", "runs", "is_cut", "wraps"),
    [
        ("q15", 1, False, False),
        ("q15_interpolator", 1, False, True),
        ("q15_two_sums_long", 2, False, False),
        ("q15_high_gain", 1, True, False),
    ],
)
def test_long_sums_stay_in_32_bit_lanes(name, runs, is_cut, wraps):
    sums = make_plan(case(name), load_target("c")).values.blocked.vectorised.sums
    assert (len(sums.runs), bool(sums.cut), bool(sums.safe)) == (runs, is_cut, wraps)


@pytest.mark.parametrize(
    ("compiler", "name", "instruction"),
    [
        (("clang", "--target=x86_64-linux-gnu"), "q15", "pmaddwd"),
        (("clang", "--target=x86_64-linux-gnu", "-mavx2", "-mfma"), "f32", "ymm"),
        (LINUX_CORES["aarch64"].gcc, "q15_interpolator", "smlal"),
        (LINUX_CORES["aarch64"].gcc, "f32", "fmla"),
        (("gcc", "-Os"), "q15_interpolator", "pmaddwd" if platform.machine() == "x86_64" else "smlal"),
    ],
)
def test_the_compiler_makes_vectors(compiler, name, instruction, tmp_path):
    source = write_target(case(name, name="fir"), "c", tmp_path) / "fir.c"
    assert instruction in run(compiler[0], "-O2", *compiler[1:], "-ffreestanding", "-S", "-o-", source).stdout


_IN_BLOCKS = """#include <stdio.h>
#include <stdlib.h>
#include "fir.c"
int main(int count, char **arguments)
{
    static fir_t f;
    static float in[1000], out[1000 * FIR_UPSAMPLE];

    fir_init(&f);
    for (size_t n; (n = fread(in, sizeof *in, atoi(arguments[1]), stdin));) {
        fir_process(&f, in, out, n);
        fwrite(out, sizeof *out, n * FIR_UPSAMPLE, stdout);
    }
}
"""


@pytest.mark.parametrize(("taps", "up"), [(37, 1), (50, 3)])
def test_floats_do_not_depend_on_how_the_stream_is_cut(taps, up, tmp_path):
    folder = write_target(make_design(float_taps(taps), up, format="f32"), "c", tmp_path)
    (folder / "main.c").write_text(_IN_BLOCKS)
    run("gcc", "-std=c99", "-O2", "-march=native", "main.c", cwd=folder)
    np.random.default_rng(1).uniform(-1, 1, 1000).astype(np.float32).tofile(folder / "in")
    outputs = []
    for block in (1, 7, 41, 1000):
        run("sh", "-c", f"./a.out {block} < in > out", cwd=folder)
        outputs.append(np.fromfile(folder / "out", np.float32))
    assert outputs[0].size == 1000 * up
    assert all(np.array_equal(outputs[0], other) for other in outputs[1:])


@pytest.mark.parametrize("options", [{}, {"optimize": "size"}, {"core": "avr"}], ids=["auto", "size", "avr"])
@pytest.mark.parametrize(
    ("taps", "up", "number_format"),
    [(noise_taps(256, 900), 1, "q15"), (noise_taps(96, 2**26), 4, "q31"), (float_taps(96), 4, "f32")],
    ids=["q15", "q31", "f32"],
)
def test_tables_stay_in_flash_so_that_an_atmega328p_passes(taps, up, number_format, options, tmp_path):
    folder = write_target(make_design(taps, up, format=number_format, target={"c": options}), "c", tmp_path)
    run(
        "avr-gcc",
        "-mmcu=atmega328p",
        "-std=c99",
        "-Os",
        *STRICT,
        "-c",
        "fir.c",
        "fir_self_test.c",
        cwd=folder,
    )
    in_ram = run("avr-size", "-A", "fir.o", "fir_self_test.o", cwd=folder).stdout
    assert set(re.findall(r"^\.(?:data|rodata|bss)\S* +(\d+)", in_ram, re.MULTILINE)) == {"0"}
    (folder / "main.c").write_text(
        '#include "fir.h"\nvoid print_text(const char *);\n'
        'int main(void) { print_text(fir_self_test() ? "fail\\n" : "pass\\n"); }'
    )
    assert run_on_avr("atmega328p", folder, "main.c", "fir.o", "fir_self_test.o").split() == ["pass"]

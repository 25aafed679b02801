"""Sections, downsampling and channels in both C targets: on this machine and on emulated cores."""

import functools
import re

import numpy as np
import pytest

from benchmarks.cores import CORES, GCC
from sdfir_codegen.chain.model import float_tolerance, run_model
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.verify.c import check_c, check_cmsis
from sdfir_codegen.verify.outcome import Mismatch
from tests.chains import (
    CHAINS,
    chain_design,
    exact_by_scipy,
    random_chain,
    worst_input,
)
from tests.firmware.cases import noise_taps
from tests.firmware.harness import (
    M55_END_OF_RAM,
    OPTIONS,
    STRICT,
    check_outputs,
    check_stated_ram,
    library_for,
    run,
    run_on_avr,
    run_on_host,
    run_program,
    samples_for,
    write_program,
)
from tests.sections import exact_outputs
from tests.support import make_design, sections_for, write_target

# Each variant gets the cases that reach code of its own.
SERVED = {
    "c-speed": CHAINS,
    "c-size": (
        *("riaa_up", "odd_f32_up", "by_3_odd_taps", "three_for_two", "stereo", "stereo_sections_up"),
        *("sections_by_4", "sections_by_2_gain"),
    ),
    "c-portable": (
        *("weighting", "resonance", "pole_24_bits", "notch_q31_even", "zeros_q31_loud", "weighting_f32"),
        *("by_4", "half_band_by_2_f32", "sections_rising", "sections_by_2_q31", "sections_rounded_away"),
    ),
    "cmsis": (
        *("weighting", "odd_f32_up", "by_4", "by_7_few_taps", "by_300", "by_2_q31", "three_channels_up"),
        *("stereo_sections_up", "sections_by_4", "sections_by_2_narrowing", "sections_by_3_f32"),
    ),
}
VARIANTS = list(SERVED)
SIZE = {"c": {"optimize": "size"}}


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    @functools.cache
    def written(variant):
        target = variant.partition("-")[0]
        options = {target: {"block_size": 12} if target == "cmsis" else OPTIONS[variant]}
        designs = [chain_design(name, target=options) for name in SERVED[variant]]
        if variant == "c-speed":
            designs += [random_chain(seed) for seed in range(4)]
        return designs, *write_program(designs, target, tmp_path_factory.mktemp(variant))

    return written


@pytest.mark.parametrize("variant", VARIANTS)
def test_matches_the_model_and_scipy_under_sanitizers(variant, program, tmp_path):
    designs, main, filters = program(variant)
    checked = check_outputs(designs, run_on_host(main, filters, tmp_path))
    for design, outputs in zip(designs, checked, strict=True):
        if not design.chain.cascade and design.chain.acc_bits <= 53 and not design.chain.is_float:
            assert np.array_equal(outputs, exact_by_scipy(design.chain, samples_for(design))), design.name


# One of each kernel and each library call. The rest of the code is the same as on this machine.
ON_CORES = {
    "c": (
        *(
            "notch_long",
            "weighting_q31",
            "weighting_f32",
            "by_4",
            "by_5_f32",
            "cd_to_dat",
            "half_band_by_2_f32",
        ),
        *("stereo_f32", "three_channels_up", "sections_by_4"),
    ),
    "cmsis": (
        *("weighting", "by_3_odd_taps", "by_5_f32", "stereo_f32"),
        "sections_by_2_narrowing",
    ),
}


@pytest.mark.parametrize(
    ("target", "core"), [("c", "M0"), ("c", "M4"), ("c", "M55"), ("cmsis", "M4"), ("cmsis", "M55")]
)
def test_matches_the_model_on_a_core(target, core, tmp_path):
    designs = [chain_design(name) for name in ON_CORES[target]]
    main, filters = write_program(designs, target, tmp_path)
    edge = [M55_END_OF_RAM] if core == "M55" else []
    check_outputs(designs, run_program(CORES[core], main, filters, tmp_path, harness_flags=edge))


def test_matches_the_model_where_int_has_16_bits(tmp_path):
    designs = [chain_design(name) for name in ("odd_12_bits", "sections_by_2_q31", "three_for_two")]
    designs.append(chain_design("zeros_q31_loud", target=SIZE))
    main, filters = write_program(designs, "c", tmp_path)
    run("avr-gcc", "-mmcu=atmega1284p", "-std=c99", "-Os", *STRICT, "-c", filters, cwd=tmp_path)
    check_outputs(designs, run_on_avr("atmega1284p", tmp_path, "filters.o", main))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("compiler", ["clang -std=c99", "g++ -xc++"])
def test_compiles_without_a_warning(variant, compiler, program):
    """As one text, since Clang reports an unused inline function only in the main file."""
    _, _, filters = program(variant)
    whole = filters.with_name("whole.c")
    whole.write_text("".join(path.read_text() for path in filters.parent.glob("fir_*.c")))
    flags = [*STRICT, "-D__GNUC_PYTHON__", *library_for(filters.parent)[0], "-fsyntax-only"]
    assert run(*compiler.split(), *flags, whole).stderr == ""


@pytest.mark.parametrize("variant", ["c-speed", "c-size", "c-portable"])
@pytest.mark.parametrize("compiler", [(GCC,), ("clang", "--target=arm-none-eabi")], ids=["gcc", "clang"])
def test_needs_no_c_library(variant, compiler, program, tmp_path):
    """Without optimization on the smallest core, where compilers are quickest to call memcpy."""
    run(*compiler, *CORES["M0"].flags, *STRICT, "-O0", "-c", program(variant)[2], cwd=tmp_path)
    needed = run("arm-none-eabi-nm", "--just-symbols", "--undefined-only", tmp_path / "filters.o").stdout
    assert [name for name in needed.split() if "mem" in name or not name.startswith("__")] == []


@pytest.mark.parametrize("core", ["M0", "M4"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_stated_ram_is_the_size_of_the_state(variant, core, program, tmp_path):
    designs, _, filters = program(variant)
    check_stated_ram(designs, filters.parent, core, tmp_path)


@pytest.mark.parametrize(
    ("core", "names"),
    [
        (
            None,
            ["riaa_up", "resonance", "notch_q31_even", "odd_q31_nearest", "odd_f32_up", "sections_falling"],
        ),
        ("M0", ["weighting"]),
        ("M4", ["weighting"]),
    ],
    ids=["host", "M0", "M4"],
)
def test_the_worst_inputs_overflow_nothing_and_stay_near_the_linear_filter(core, names, tmp_path):
    """The sanitizer sees an overflow of 64 bits, and the model any other."""
    designs = [chain_design(name) for name in names]
    if not core:  # where no limit of the portable kernel may act
        portable = {"c": OPTIONS["c-portable"]}
        designs += [chain_design(name, name=f"portable_{name}", target=portable) for name in names[:3]]
    inputs = {design.name: worst_input(design.chain) for design in designs}

    def samples(design):
        return inputs[design.name]

    sources = write_program(designs, "c", tmp_path, samples)
    printed = run_program(CORES[core], *sources, tmp_path) if core else run_on_host(*sources, tmp_path)
    for design, outputs in zip(designs, check_outputs(designs, printed, samples), strict=True):
        chain = design.chain
        exact, worst = exact_outputs(chain, samples(design)), float_tolerance(chain)
        if not chain.is_float:
            exact = np.clip(exact, -(2 ** (chain.output_bits - 1)), 2 ** (chain.output_bits - 1) - 1)
            worst = chain.cascade.rounding + (1 if chain.rounding == "floor" else 0.5)
        assert np.abs(outputs - exact).max() <= worst, design.name


_SETTLING = """#include <stdio.h>
#include "fir.h"
int main(void)
{
    static fir_t f;
    float sample;

    fir_init(&f);
    while (fread(&sample, sizeof sample, 1, stdin)) {
        sample = fir_tick(&f, sample);
        fwrite(&sample, sizeof sample, 1, stdout);
    }
}
"""


@pytest.fixture(scope="module")
def slow_poles():
    """Poles at 1e-5 of the rate, a step until they have settled, and the model's answer."""
    design = make_design([0.75, 0.25], format="f32", sections=sections_for("butter(3, 1e-5 Hz)", 2))
    samples = np.full(250_000, 0.7, np.float32)
    return design, samples, run_model(design.chain, samples)


@pytest.mark.parametrize(
    ("compiler", "is_compensated"),
    [
        *((compiler, True) for compiler in ("gcc -O2", "gcc -Ofast -march=native", "clang -Ofast")),
        # With the scalar kernel, since the blocked one asks GCC for -O2.
        *(("gcc -Ofast -U__SSE2__ -U__ARM_NEON", is_compensated) for is_compensated in (True, False)),
    ],
)
def test_slow_poles_stay_accurate_in_single_precision(compiler, is_compensated, slow_poles, tmp_path):
    """Without its barriers the compensation is optimized away, and the bound must then fail."""
    design, samples, expected = slow_poles
    folder = write_target(design, "c", tmp_path)
    if not is_compensated:
        (folder / "fir.c").write_text((folder / "fir.c").read_text().replace('__asm__("" : "+', '// "+'))
    (folder / "main.c").write_text(_SETTLING)
    run(*compiler.split(), "main.c", "fir.c", cwd=folder)
    samples.tofile(folder / "in")
    run("sh", "-c", "./a.out < in > out", cwd=folder)
    error = np.abs(np.fromfile(folder / "out", np.float32) - expected).max()
    assert (error <= float_tolerance(design.chain, 0.7)) == is_compensated


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("weighting", "Calls arm_fir_q31 "),
        ("weighting_f32", "Calls arm_fir_f32 "),
        ("weighting_q31", "Uses the generated kernel and no CMSIS-DSP call, because arm_fir_q31 cannot hold"),
        ("by_4", "Calls arm_fir_decimate_q15 "),
        ("by_2_q31", "Calls arm_fir_decimate_q31 "),
        ("sections_by_2_narrowing", "Calls arm_fir_decimate_q31 "),
        ("sections_by_4", "Calls arm_dot_prod_q15 "),
        ("sections_by_3_f32", "Calls arm_fir_decimate_f32 "),
        (
            "by_300",
            "Calls arm_dot_prod_q15 of CMSIS-DSP, because arm_fir_decimate_q15 takes factors of at most",
        ),
        (
            "three_for_two",
            "Calls arm_dot_prod_q15 of CMSIS-DSP, because arm_fir_interpolate_q15 cannot change",
        ),
        ("stereo", "Calls arm_fir_q15 "),
    ],
)
def test_cmsis_says_which_call_it_makes(name, start):
    rendered = render(chain_design(name), load_target("cmsis"))
    assert rendered.plan.notes[0].startswith(start)
    calls = re.findall(r"\b(arm_\w+)\(", rendered.files[f"cmsis/fir_{name}.c"])
    assert start.split()[1] in calls if start.startswith("Calls") else not calls


@pytest.mark.parametrize(
    ("check", "name", "old", "new", "message"),
    [
        (check_c, "weighting", "s[0] += s[1];", "", "but the model gives"),
        (check_c, "stereo_sections_up", "sections[channel]", "sections[0]", "of channel"),
        (check_c, "cd_to_dat", "return written;\n}\n\n#if", "return written + 1;\n}\n\n#if", "should give"),
        (check_cmsis, "by_4", "- 1 - f->owed]", "- f->owed]", "but the model gives"),
    ],
)
def test_verify_passes_and_then_finds_a_fault(check, name, old, new, message, tmp_path):
    design = chain_design(name, name="fir")
    source = write_target(design, check.__name__.removeprefix("check_"), tmp_path) / "fir.c"
    assert "bit for bit" in check(design, source.parent)
    assert old in source.read_text()
    source.write_text(source.read_text().replace(old, new))
    with pytest.raises(Mismatch, match=message):
        check(design, source.parent)


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("weighting", "s[0] += s[1];", "", 1),
        ("sections_by_4", "s[0] += s[1];", "", 1),
        ("stereo", "CHANNELS + channel]", "CHANNELS]", 1),
        ("stereo_by_2", "= in[channel];", "= in[0];", 2),
    ],
)
def test_the_self_test_finds_a_fault(name, old, new, code, tmp_path):
    folder = write_target(chain_design(name, name="fir"), "c", tmp_path)
    assert old in (folder / "fir.c").read_text()
    (folder / "fir.c").write_text((folder / "fir.c").read_text().replace(old, new))
    (folder / "main.c").write_text(
        '#include <stdio.h>\n#include "fir.h"\nint main(void) { printf("%d", fir_self_test()); }'
    )
    run("gcc", *folder.glob("*.c"), cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == str(code)


@pytest.mark.parametrize(("up", "down", "channels"), [(1024, 1023, 1), (1, 1024, 1), (1, 2, 256)])
def test_the_limits_verify(up, down, channels, tmp_path):
    design = make_design(
        noise_taps(1100 if channels < 256 else 5, 900), up, downsample=down, channels=channels
    )
    assert "bit for bit" in check_c(design, write_target(design, "c", tmp_path))


@pytest.mark.parametrize("channels", [1, 256])
def test_a_large_ratio_is_one_table_and_little_code(channels, tmp_path):
    design = make_design(noise_taps(2560, 9000), 160, downsample=147, channels=channels)
    run(GCC, *CORES["M4"].flags, "-O2", "-c", write_target(design, "c", tmp_path) / "fir.c", cwd=tmp_path)
    flash = int(run("arm-none-eabi-size", tmp_path / "fir.o").stdout.splitlines()[1].split()[0])
    assert 2 * 2560 < flash < 2 * 2560 + 1024

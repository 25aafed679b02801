"""`[target.c] core`: one kernel in the file, and the very one that the core would pick by itself."""

import re

import pytest

from benchmarks.cores import CORES as BOARDS
from benchmarks.cores import GCC
from benchmarks.linux_cores import LINUX_CORES
from sdfir_codegen.emit.plans.c.cores import CORES
from sdfir_codegen.emit.plans.c.speed.branches import Branches
from sdfir_codegen.emit.registry import make_plan
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.verify.c import check_c
from sdfir_codegen.verify.outcome import Mismatch, MissingTool
from tests.chains import any_design
from tests.firmware.harness import STRICT, run
from tests.support import write_target

_HARD = "-mfloat-abi=hard"
COMPILERS = {
    "cortex-m0": (GCC, "-mcpu=cortex-m0"),
    "cortex-m0plus": (GCC, "-mcpu=cortex-m0plus"),
    "cortex-m23": (GCC, "-mcpu=cortex-m23"),
    "cortex-m3": (GCC, "-mcpu=cortex-m3"),
    "cortex-m4": (GCC, *BOARDS["M4"].flags),
    "cortex-m7": (GCC, *BOARDS["M7"].flags),
    "cortex-m33": (GCC, "-mcpu=cortex-m33", _HARD),
    "cortex-m55": (GCC, *BOARDS["M55"].flags),
    "cortex-m85": (GCC, "-march=armv8.1-m.main+mve.fp+fp.dp", _HARD),
    "x86-64": ("clang", "--target=x86_64-linux-gnu"),
    "aarch64": LINUX_CORES["aarch64"].gcc,
    "riscv32": LINUX_CORES["riscv32"].gcc,
    "avr": ("avr-gcc", "-mmcu=atmega2560"),
}
# Between them they have every branch of the templates.
FILTERS = (
    *("q15_two_sums_long", "q15_half_band", "q15_interpolator", "q31_every_other_tap", "q31_would_wrap"),
    *("f32_no_upsampling", "weighting", "weighting_f32", "stereo_f32", "by_4"),
)
FEW = ("q15_half_band", "q31_every_other_tap", "f32_no_upsampling")
TWINS = {
    **dict.fromkeys(("cortex-m0plus", "cortex-m23"), "cortex-m0"),
    **dict.fromkeys(("cortex-m7", "cortex-m33"), "cortex-m4"),
    "cortex-m85": "cortex-m55",
}
DISTINCT = [core for core in COMPILERS if core not in TWINS]


def design_for(core, name, /, **overrides):
    return any_design(name, target={"c": {"core": core}}, **overrides)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Each core's sources, with all of them as one text in whole.c, and one of each format in few.c."""
    found = {}
    for core in ("auto", *COMPILERS):
        out = tmp_path_factory.mktemp(core)
        found[core], *_ = [write_target(design_for(core, name), "c", out) for name in FILTERS]
        for file, names in (("whole.c", FILTERS), ("few.c", FEW)):
            (found[core] / file).write_text("".join((found[core] / f"fir_{n}.c").read_text() for n in names))
    return found


def test_the_option_offers_every_core():
    assert set(load_target("c").options["core"].choices) == set(CORES) == {"auto", "portable", *COMPILERS}


@pytest.mark.parametrize("core", DISTINCT)
def test_a_named_core_gets_the_machine_code_that_it_would_pick(core, folders):
    def instructions(folder):
        assembly = run(*COMPILERS[core], "-ffreestanding", "-O2", "-S", "-o-", folder / "few.c").stdout
        return sorted(re.findall(r"^\s+([a-z][\w.]*)\s", assembly, re.MULTILINE))

    named = instructions(folders[core])
    assert len(named) > 200
    assert named == instructions(folders["auto"])


@pytest.mark.parametrize("core", TWINS)
def test_cores_with_the_same_instructions_get_the_same_source(core, folders):
    source = (folders[core] / "whole.c").read_text()
    assert source.replace(core, TWINS[core]) == (folders[TWINS[core]] / "whole.c").read_text()
    run(*COMPILERS[core], *STRICT, "-fsyntax-only", folders[core] / "few.c")


@pytest.mark.parametrize("core", DISTINCT)
def test_nothing_is_left_of_the_other_kernels(core, folders):
    """Branches remain only for the compiler and its flags, and every macro and function has a use."""
    text = (folders[core] / "whole.c").read_text()
    branches = set(re.findall(r"^#(?:if|elif) (.*)\n(?!#error)", text, re.MULTILINE))
    assert branches <= {
        *("defined(__clang__)", "!defined(__clang__) && defined(__OPTIMIZE__)"),
        *("defined(__AVX512F__)", "defined(__AVX__)", "defined(__clang__) && !defined(__AVX2__)"),
        "defined(__x86_64__)",  # `verify` builds the source on any machine
    }
    unused = ["-Wunused-macros", "-Wunused-function", "-Wunused-local-typedefs", "-fsyntax-only"]
    assert (
        run(*COMPILERS[core], "-ffreestanding", "-O2", *STRICT, *unused, folders[core] / "whole.c").stderr
        == ""
    )
    for function in re.findall(r"^\w+_(?:IN|OUT)LINE \w+ (\w+)\(", text, re.MULTILINE):
        assert text.count(f"{function}(") > 1, function


@pytest.mark.parametrize("core", DISTINCT)
def test_the_stated_ram_is_that_of_the_core(core, folders, tmp_path):
    lines = []
    for design in (design_for(core, name) for name in FILTERS):
        size = make_plan(design, load_target("c")).cost["RAM"].split()[0]
        lines += [f'#include "{design.name}.h"', f'_Static_assert(sizeof({design.name}_t) == {size}, "");']
    (tmp_path / "sizes.c").write_text("\n".join(lines))
    run(*COMPILERS[core], "-ffreestanding", "-fsyntax-only", "-I", folders[core], tmp_path / "sizes.c")


@pytest.mark.parametrize(
    ("core", "name", "flags"),
    [
        ("cortex-m4", "q15_half_band", "-mcpu=cortex-m3"),
        ("cortex-m4", "f32_no_upsampling", "-mcpu=cortex-m4 -mfloat-abi=soft"),
        ("cortex-m55", "q31_would_wrap", "-mcpu=cortex-m33"),
        ("cortex-m3", "q31_would_wrap", "-mcpu=cortex-m0"),
    ],
)
def test_another_core_is_told_what_the_file_is_for(core, name, flags, folders):
    with pytest.raises(AssertionError, match=f"fir_{name}.c is for {core}. Check"):
        run(GCC, *flags.split(), "-fsyntax-only", folders[core] / f"fir_{name}.c")


@pytest.mark.parametrize(
    ("core", "name"),
    [
        ("cortex-m0", "q31_would_wrap"),
        ("cortex-m4", "stereo_f32"),
        ("cortex-m33", "stereo_by_2"),
        ("cortex-m55", "by_4"),
        ("aarch64", "weighting_f32"),
        ("riscv32", "q15"),
        ("avr", "q31"),
    ],
)
def test_verify_runs_a_source_for_another_core_and_finds_a_fault(core, name, tmp_path):
    design = design_for(core, name, name="fir")
    source = write_target(design, "c", tmp_path) / "fir.c"
    assert ("in QEMU" in check_c(design, source.parent)) == core.startswith("cortex")
    source.write_text(source.read_text().replace("#define FIR_WINDOW ", "#define FIR_WINDOW -1 + "))
    with pytest.raises(Mismatch, match="the model gives"):
        check_c(design, source.parent)


def test_verify_says_which_tools_another_core_needs(tmp_path, monkeypatch):
    design = design_for("cortex-m4", "q15")
    folder = write_target(design, "c", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingTool, match=r"for cortex-m4 alone.* gcc-arm-none-eabi and qemu-system-arm"):
        check_c(design, folder)


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("#if defined(__thumb2__)|a|#else|b|#endif", "a"),
        ("#if defined(__AVR__)|a|#elif !defined(__thumb2__)|b|#else|c|#endif", "c"),
        ("#if defined(__AVR__)|a|#elif X && defined(__thumb2__)|b|#else|c|#endif", "#if X|b|#else|c|#endif"),
        ("#if X|a|#elif defined(__AVR__) || defined(__arm__)|b|#else|c|#endif", "#if X|a|#else|b|#endif"),
        ("#if defined(__AVR__)|#if X|a|#else|b|#endif|#endif|c", "c"),
        ("#define FIR_A 0|#if FIR_A|a|#elif defined(FIR_B)|b|#elif defined(FIR_A)|c|#endif", "c"),
        ("#if X|#define FIR_A 1|#else|#define FIR_A 0|#endif|#if FIR_A|a|#endif", None),
    ],
)
def test_branches_are_decided_as_far_as_the_core_is_known(text, left):
    def lines(joined):
        return re.sub(r"(?<!\|)\|(?!\|)", "\n", joined) + "\n"

    decided = Branches(CORES["cortex-m3"], "FIR_", has_gnu_c=True).of_source(lines(text))
    assert decided.text == lines(left or text)

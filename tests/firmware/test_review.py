"""What a reviewer asks of the C: the MISRA rules, plain C99, and a name or a comment for every number."""

import re
from pathlib import Path

import pytest

from sdfir_codegen import __version__
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from tests.chains import CHAINS, any_design
from tests.firmware.cases import CASES
from tests.firmware.harness import STRICT, run
from tests.support import write_target

PORTABLE, SIZE = {"core": "portable"}, {"optimize": "size"}
# Between them they have every line of the plain templates.
REVIEWED = [
    *((PORTABLE, name) for name in ("q15_half_band", "q15_left_shift", "q31_nearest", "f32_half_band")),
    *((PORTABLE, name) for name in ("notch_q31_even", "sections_by_4", "stereo_sections_up")),
    *((SIZE, name) for name in ("q15_two_sums_even", "zeros_q31_loud", "sections_by_3_f32", "three_for_two")),
]
MANUAL = (Path(__file__).parents[2] / "docs" / "review.md").read_text()


def findings(folder):
    """The rules that are broken. Without -D, cppcheck tries each branch of the preprocessor."""
    checks = ["--addon=misra", "--enable=style", "--std=c99", "--quiet", "--template={id}"]
    return set(
        run("cppcheck", *checks, *sorted(path.name for path in folder.glob("*.c")), cwd=folder).stderr.split()
    )


@pytest.mark.parametrize(("options", "name"), REVIEWED, ids=[name for _, name in REVIEWED])
def test_cppcheck_finds_only_the_advisory_deviations_that_the_manual_lists(options, name, tmp_path):
    listed = {f"misra-c2012-{rule}" for rule in re.findall(r"^\| (\d+\.\d+) \|", MANUAL, re.MULTILINE)}
    # Both are advisory in MISRA C:2012.
    assert listed == {"misra-c2012-2.5", "misra-c2012-8.9"}
    assert (
        findings(write_target(any_design(name, name="fir", target={"c": options}), "c", tmp_path)) <= listed
    )


def test_cppcheck_finds_a_broken_required_rule(tmp_path):
    folder = write_target(any_design("q15", name="fir", target={"c": PORTABLE}), "c", tmp_path)
    (folder / "fir_self_test.c").unlink()
    source = (folder / "fir.c").read_text()
    (folder / "fir.c").write_text(
        source.replace("slot + 1u", "slot + 1").replace("(uint32_t)mirrored >>", "value >>")
    )
    assert findings(folder) >= {"misra-c2012-10.1", "misra-c2012-10.4"}


def sources(name, options, target="c"):
    files = render(any_design(name, name="fir", target={target: options}), load_target(target)).files
    return {Path(path).name: text for path, text in files.items()}


def without_comments(text):
    return re.sub(r"(?s)/\*.*?\*/", "", text)


@pytest.mark.parametrize("options", [PORTABLE, SIZE], ids=["portable", "size"])
def test_plain_sources_have_no_extension_and_cast_no_pointer(options):
    for name in (*CASES, *CHAINS):
        code = without_comments(sources(name, options)["fir.c"]).replace("defined(__AVR__)", "")
        assert not re.findall(r"__\w+|\basm\b|[#_][Pp]ragma|\bunion\b|\*\s*\)|#error", code), name
        assert "core" not in options or "#if" not in code


def test_plain_sources_shift_no_signed_number(tmp_path):
    """By Clang's own types. That no narrowing loses a bit is part of the proofs."""
    whole = ""
    for options, name in REVIEWED:
        folder = write_target(any_design(name, target={"c": options}), "c", tmp_path)
        whole += (folder / f"fir_{name}.c").read_text()
    (folder / "whole.c").write_text(whole)
    tree = run(
        "clang", "-std=c99", *STRICT, "-fsyntax-only", "-Xclang", "-ast-dump", folder / "whole.c"
    ).stdout
    assert set(re.findall(r"BinaryOperator .*'(\w+)[\w ]*' '(?:>>|<<|&|\||\^)'", tree)) == {"unsigned"}


def unexplained_numbers(source):
    """Lines with a number above 2 and no comment. The rows of a table have theirs above them."""
    lines = []
    for line in re.sub(
        r"(?s)/\*.*?\*/", lambda comment: "@" + "\n@" * comment[0].count("\n"), source
    ).splitlines():
        numbers = re.findall(r"(?<![\w.%])(?:0x[\da-fA-F]+|\d+(?:\.\d+)?)", line)
        is_table = re.fullmatch(r"(?:[-+\d.,ef{} ]|INT32_MIN)*", line)
        if (
            any(float.fromhex(n) > 2 for n in numbers)
            and "@" not in line
            and not is_table
            and "#error" not in line
        ):
            lines.append(line)
    return lines


@pytest.mark.parametrize(
    ("target", "options"),
    [("c", {}), ("c", PORTABLE), ("c", SIZE), ("c", {"core": "cortex-m4"}), ("cmsis", {})],
)
def test_every_number_has_a_name_or_a_comment(target, options):
    names = [name for _, name in REVIEWED] + ["q15_two_sums_long", "q15_interpolator", "q15_high_gain", "q31"]
    for name in (*names, "f32_137_taps", "stereo_f32", "weighting", "by_4", "by_5_f32"):
        for file, text in sources(name, options, target).items():
            assert unexplained_numbers(text) == [], f"{file} of {name}"


def test_a_bare_number_is_noticed():
    assert unexplained_numbers("/* 59 */\nint history[59];\nint x[24]; /* taps */\n1, 25,") == [
        "int history[59];"
    ]


def test_the_banner_names_the_version():
    for text in sources("q15", {}).values():
        assert f"generated by sdfir-gen {__version__}." in text.splitlines()[1]

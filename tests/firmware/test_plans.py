"""What the C targets choose, say and refuse."""

import re

import pytest

from sdfir_codegen.emit.registry import make_plan
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from tests.firmware.cases import CASES, case, noise_taps
from tests.support import make_design


@pytest.mark.parametrize("name", CASES)
def test_cmsis_calls_the_library_where_it_can_and_says_which_call(name):
    design, function = case(name), CASES[name][3]
    rendered = render(design, load_target("cmsis"))
    source, note = rendered.files[f"cmsis/{design.name}.c"], rendered.plan.notes[0]
    if function:
        assert f"{function}(" in source
        assert note.startswith(f"Calls {function} ")
    else:
        assert not re.search(r"arm_(fir|dot)\w+\(", source)
        assert note.startswith("Uses the generated kernel and no CMSIS-DSP call, because")
    assert note[:30] in source


@pytest.mark.parametrize(
    ("name", "products"),
    [
        ("q15", 32),
        ("q15_symmetric", 20),
        ("q15_half_band", 9),
        ("q15_every_other_tap", 12),
        ("q15_delayed", 10),
    ],
)
def test_the_scalar_kernel_skips_zeros_and_folds_symmetry(name, products):
    design = case(name)
    phases = make_plan(design, load_target("c")).values.schedule.phases
    counted = sum(run.count for runs in phases for run in runs)
    assert counted * design.arithmetic.upsample // len(phases) == products


@pytest.mark.parametrize(("last", "sum_type"), [(-32767, "int32_t"), (-32768, "int64_t")])
def test_a_sum_is_narrow_exactly_as_long_as_it_is_safe(last, sum_type):
    assert make_plan(make_design([-32768, last]), load_target("c")).values.output.sum_type == sum_type


def lines_of_code(taps, options):
    design = make_design(noise_taps(taps, 30000), 2, target={"c": options})
    lines = render(design, load_target("c")).files["c/fir.c"].splitlines()
    return sum(not re.fullmatch(r"[-\d, ]+", line) for line in lines)


@pytest.mark.parametrize(
    ("options", "most_lines"),
    [
        ({"core": "cortex-m4"}, 400),
        ({"core": "x86-64"}, 400),
        ({"core": "portable", "optimize": "size"}, 120),
    ],
)
def test_the_longest_filter_is_a_table_and_loops(options, most_lines):
    assert lines_of_code(8192, options) < most_lines


@pytest.mark.parametrize("optimize", ["speed", "size"])
def test_the_code_for_every_core_does_not_grow_with_the_taps(optimize):
    assert lines_of_code(8192, {"optimize": optimize}) <= lines_of_code(200, {"optimize": optimize})


def test_a_float_that_is_only_rounding_residue_counts_as_zero():
    taps = [0.25, 1e-17, 0.5, 1e-9, 0.25]
    (row,) = make_plan(make_design(taps, format="f32"), load_target("c")).values.window.rows
    assert [bool(tap) for tap in row] == [True, True, True, False, True]

"""The integer search, word lengths, and budgets as gates."""

import re
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from benchmarks.word_lengths import rounded_ratio, terms
from sdfir_codegen import BudgetError, design_filter, load_spec, quantize
from sdfir_codegen.chain.integers import signed_digits
from sdfir_codegen.design.solver.error_cones import Ellipsoids
from sdfir_codegen.design.solver.problem import Problem
from sdfir_codegen.quantization.quantizer import Quantization
from tests.cases import make_spec, reference_design, reference_spec, run
from tests.design.test_constraints import deviation, mask
from tests.random_specs import random_spec


@cache
def quantized(name, *overrides):
    """The reference design under other word lengths and budgets."""
    return quantize(replace(reference_design(name), spec=reference_spec(name, *overrides)))


def running(design):
    return np.array(design.arithmetic.taps)


@pytest.mark.parametrize(
    ("name", "bits", "ratio"),
    [
        ("elliptic", 6, 1.008),
        ("lowpass", 5, 1.004),
        ("deemphasis", 6, 1.001),
        ("smith", 9, 1.007),
        ("equalizer", 5, 1.0005),
    ],
)
def test_the_search_meets_the_known_ratios(name, bits, ratio):
    design = quantized(name, f"fixed_point.coeff_bits={bits}")
    assert design.figures.error_bound <= ratio * design.error.bound
    assert all(-(2 ** (bits - 1)) <= c < 2 ** (bits - 1) for c in design.arithmetic.coefficients)
    assert design == quantized.__wrapped__(name, f"fixed_point.coeff_bits={bits}")


@pytest.mark.parametrize("seed", range(16))
def test_never_worse_than_rounding(seed):
    bits = 2 + seed * 5 % 14
    design = design_filter(
        load_spec(random_spec(seed, taps=3 + 2 * seed), [f"fixed_point.coeff_bits={bits}"])
    )
    assert quantize(design).figures.error_bound / design.error.bound <= rounded_ratio(design, bits)


@pytest.mark.parametrize(("taps", "bits"), [(2, 6), (3, 5), (4, 4), (5, 3), (6, 3)])
@pytest.mark.parametrize("seed", [1, 4, 7])
def test_short_filters_match_exhaustive_search(seed, taps, bits):
    design = design_filter(load_spec(random_spec(seed, taps=taps), [f"fixed_point.coeff_bits={bits}"]))
    found, system = quantize(design), Problem(design.spec, taps, design.delay).system
    points = np.array(list(product(range(-(2 ** (bits - 1)), 2 ** (bits - 1)), repeat=taps)))
    points = points / 2.0**found.arithmetic.frac_bits
    # A filter whose load passes 1 at any frequency has a larger error there, so only the rest is measured.
    cones = Ellipsoids(system, system.on_grid).cones(found.figures.error_bound, running(found))
    responses = np.stack([cones.apply(row) for row in np.eye(taps)], axis=-1)
    for response, centre, offset in zip(responses, cones.centre, cones.offset, strict=True):
        points = points[(np.abs(points @ response.T - centre) ** 2).sum(axis=1) + offset**2 <= 1]
    best = min(system.bound(point) for point in points)
    assert found.figures.error_bound <= 1.0015 * best


@pytest.mark.parametrize(("taps", "upsample"), [(23, 1), (24, 1), (24, 2), (25, 3), (22, 4)])
@pytest.mark.parametrize("words", ["coeff_bits=6", "coeff_bits=16", "multiplierless=true", "max_terms=2"])
def test_dc_gain_and_symmetry_are_exact_in_integers(taps, upsample, words):
    overrides = ["design.dc_gain=exact", "design.linear_phase=true", f"fixed_point.{words}"]
    spec = make_spec(
        "1/(s + 1)", None, 1, *overrides, taps=taps, upsample=upsample, delay=taps / upsample / 2 - 1
    )
    arithmetic = quantize(design_filter(spec)).arithmetic
    assert arithmetic.coefficients == arithmetic.coefficients[::-1]
    assert [sum(phase) for phase in arithmetic.phases] == [2**arithmetic.frac_bits] * upsample


@pytest.mark.parametrize("name", ["lowpass", "deemphasis", "smith"])
def test_auto_width_is_the_shortest_within_the_budget(name):
    design = quantized(name, "fixed_point.coeff_bits=auto")
    shorter = quantized(name, f"fixed_point.coeff_bits={design.arithmetic.coeff_bits - 1}")

    def growth(d):
        return max(d.figures.error_bound / d.error.bound, d.figures.rms / d.error.rms)

    assert growth(design) <= 1.01 < growth(shorter)
    looser = quantized(name, "fixed_point.coeff_bits=auto", "budget.max_increase=30%")
    assert looser.arithmetic.coeff_bits < design.arithmetic.coeff_bits


@pytest.mark.parametrize("name", ["lowpass", "smith", "equalizer"])
def test_multiplierless_has_fewer_terms_within_the_budget(name):
    sparse = quantized(name, "fixed_point.multiplierless=true")
    assert terms(sparse) < terms(quantized(name, "fixed_point.coeff_bits=auto"))
    assert sparse.figures.error_bound <= 1.01 * sparse.error.bound
    assert sparse.figures.rms <= 1.01 * sparse.error.rms


@pytest.mark.parametrize(("limit", "ratio"), [(1, 1.1), (2, 1.01)])
def test_a_limit_on_the_terms_of_each_tap(limit, ratio):
    design = quantized("elliptic", f"fixed_point.max_terms={limit}")
    assert max(len(signed_digits(c)) for c in design.arithmetic.coefficients) == limit
    assert design.figures.error_bound <= ratio * design.error.bound


def test_the_quantized_filter_keeps_the_mask():
    design = reference_design("lowpass", mask(0.1), "digital.taps=24", "fixed_point.coeff_bits=auto")
    found = quantize(design)
    assert found.arithmetic.coeff_bits <= 11
    assert deviation(replace(design, taps=tuple(running(found)))) <= 0.1


@pytest.mark.parametrize(
    ("name", "overrides", "key", "change"),
    [
        (
            "smith",
            ["fixed_point.coeff_bits=5", "budget.max_increase=1%"],
            "max_increase",
            "fixed_point.coeff_bits",
        ),
        (
            "smith",
            ["fixed_point.coeff_bits=5", "budget.max_error=0.037"],
            "max_error",
            "fixed_point.coeff_bits",
        ),
        (
            "smith",
            ["fixed_point.max_terms=1", "budget.max_increase=1%"],
            "max_increase",
            "fixed_point.max_terms",
        ),
        ("lowpass", ["fixed_point.coeff_bits=2", mask(0.5)], "mask", "fixed_point.coeff_bits"),
        ("elliptic", ["budget.max_error=0.35"], "max_error", "digital.taps"),
    ],
)
def test_a_missed_budget_names_the_smallest_change_that_passes(name, overrides, key, change):
    with pytest.raises(BudgetError) as refusal:
        quantize(reference_design(name, *overrides))
    assert refusal.value.key == f"budget.{key}"
    value = int(re.search(rf"{change} = (\d+)", refusal.value.fix)[1])
    quantize(reference_design(name, *overrides, f"{change}={value}"))
    assert f"budget.{key}" in Quantization(reference_design(name, *overrides, f"{change}={value - 1}")).misses


def test_an_unstated_budget_only_warns():
    assert any("quantization adds" in w for w in quantized("smith", "fixed_point.coeff_bits=5").warnings)


@pytest.mark.parametrize(
    ("filter", "overrides"),
    [
        (
            "butter(3, 0.15 Hz)",
            ["digital.upsample=2", "digital.taps=14", "fixed_point.coeff_bits=6", "budget.max_error=0.01917"],
        ),
        ("1/(s + 0.3)", ["digital.taps=20", "digital.delay=4", "budget.max_error=0.01146"]),
    ],
)
def test_every_change_that_a_refusal_names_passes(filter, overrides):
    def designed(*more):
        return run(make_spec(filter, "butter(8, 0.2 Hz)", 1, *overrides, *more, delay=1, output="samples"))

    with pytest.raises(BudgetError) as refusal:
        designed()
    options = refusal.value.fix.removeprefix("it passes with ").split(", or with ")
    assert len(options) == 2
    for option in options:
        design = designed(*(change.replace(" = ", "=") for change in option.split(" and ")))
        assert design.figures.error_bound <= design.settings.budget.max_error


@pytest.mark.parametrize("bits", ["auto", 8])
def test_the_quantized_filter_keeps_max_gain(bits):
    spec = make_spec(
        "1 + 3*s", None, 1, "design.max_gain=6 dB", f"fixed_point.coeff_bits={bits}", taps=24, delay=4
    )
    assert 20 * np.log10(np.abs(np.fft.rfft(running(quantize(design_filter(spec))), 8192)).max()) <= 6.01

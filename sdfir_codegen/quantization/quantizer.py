"""From a design to the filter that runs, held to its budget."""

import math
from dataclasses import replace

import numpy as np

from sdfir_codegen.design.arrays import one_thread
from sdfir_codegen.design.refusals import changed, passing, sizes_that_pass
from sdfir_codegen.design.result import Design
from sdfir_codegen.errors import BudgetError, InputError
from sdfir_codegen.figures import at_least, percent
from sdfir_codegen.progress import Progress, silent
from sdfir_codegen.quantization.arithmetic import Arithmetic
from sdfir_codegen.quantization.budget import DEFAULT_MAX_INCREASE, Budget, Measurement, Miss
from sdfir_codegen.quantization.error_budget import error_budget
from sdfir_codegen.quantization.result import FixedPointFigures, QuantizedDesign
from sdfir_codegen.quantization.widths import Widths
from sdfir_codegen.spec.limits import MAX_BITS

_PASSES_DC = 0.01  # of the filter's own gain
_FAR_OFF = 0.2
_LOW_CLIP_LEVEL = 0.5  # most filters overshoot a little on a full-scale step; this much is worth a warning


def quantize(design: Design, progress: Progress = silent) -> QuantizedDesign:
    """Raises `BudgetError` if a stated budget is missed."""
    with one_thread():
        progress("quantizing")
        budget = Budget(design)
        arithmetic, measured = _choose(budget)
        if misses := budget.misses(measured):
            progress("looking for a change that meets the budget")
            raise _refusal(budget, arithmetic, misses, progress)
        figures = error_budget(budget.problem, arithmetic, measured)
    warnings = design.warnings + _warnings(budget, measured, figures)
    return QuantizedDesign(
        design.spec.settings, design.taps, design.delay, design.error, arithmetic, figures, warnings
    )


def meets_budget(design: Design) -> bool:
    budget = Budget(design)
    return not budget.misses(_choose(budget)[1])


def _choose(budget: Budget) -> tuple[Arithmetic, Measurement]:
    fixed = budget.design.spec.settings.fixed_point
    if fixed.format == "f32":
        arithmetic = _single_precision(budget)
        return arithmetic, budget.measure(np.array(arithmetic.coefficients))
    arithmetic, choice = Widths(budget).arithmetic(fixed.coeff_bits)
    return arithmetic, choice.measured


def _single_precision(budget: Budget) -> Arithmetic:
    settings, taps = budget.design.spec.settings, budget.taps
    upsample, headroom = settings.digital.upsample, settings.fixed_point.headroom
    if headroom == "auto":
        headroom = max(math.ceil(math.log2(budget.widest_phase or 1)), 0)
    if np.abs(taps).max() > float(np.finfo(np.float32).max):
        raise InputError(
            "the taps are too large for f32", key="fixed_point.format", fix="scale analog.filter down"
        )
    # Subnormal coefficients are dropped, since many cores would flush them to zero anyway.
    single = np.where(np.abs(taps) * 2.0**-headroom < float(np.finfo(np.float32).tiny), 0, taps).astype(
        np.float32
    )
    return Arithmetic("f32", upsample, tuple(single.tolist()), 0, headroom, 32, 32, 32, "even", headroom)


def _refusal(budget: Budget, arithmetic: Arithmetic, misses: list[Miss], progress: Progress) -> BudgetError:
    design, fixes = budget.design, []
    settings, fixed = design.spec.settings, design.spec.settings.fixed_point

    def first(key: str, values: range) -> list[str]:
        trials = ((v, replace(design, spec=changed(design.spec, "fixed_point", **{key: v}))) for v in values)
        return next(([f"fixed_point.{key} = {v}"] for v, trial in trials if meets_budget(trial)), [])

    if budget.misses(budget.measure(budget.taps)):  # no word length can mend the design
        if settings.digital.coefficients is None and settings.design.method == "exact":
            fixes = sizes_that_pass(design.spec, len(design.taps), design.delay, progress)
    elif not arithmetic.is_float:
        if fixed.max_terms:
            fixes = first("max_terms", range(fixed.max_terms + 1, arithmetic.coeff_bits // 2 + 1))
        if fixed.coeff_bits != "auto" and not fixes:
            fixes = first("coeff_bits", range(fixed.coeff_bits + 1, MAX_BITS + 1))
    fixes.append(" and ".join(miss.enough for miss in misses))
    return BudgetError("; ".join(miss.cause for miss in misses), key=misses[0].key, fix=passing(fixes))


def _warnings(budget: Budget, measured: Measurement, figures: FixedPointFigures) -> tuple[str, ...]:
    found = []
    stated, searched = budget.stated, budget.design.spec.settings.fixed_point.coeff_bits == "auto"
    if (
        stated.max_increase is None
        and measured.increase > DEFAULT_MAX_INCREASE
        and not (searched and stated.max_error)
    ):
        found.append(
            f"quantization adds {percent(measured.increase)} to the error, more than the default "
            "budget.max_increase of 1%; raise fixed_point.coeff_bits"
        )
    dc, analog_dc = figures.dc_gain, figures.analog_dc_gain
    passes_dc = abs(analog_dc) > _PASSES_DC * budget.problem.system.nominal_gain
    if (
        passes_dc
        and abs(dc / analog_dc - 1) > _FAR_OFF
        and budget.design.spec.settings.digital.coefficients is None
    ):
        found.append(
            f"the DC gain is {dc:.3g}, and the analog filter's is {analog_dc:.3g}; "
            'if it matters, as in a control loop, set design.dc_gain = "exact"'
        )
    if figures.max_input < _LOW_CLIP_LEVEL:
        found.append(
            f"inputs above {at_least(100 * figures.max_input, 3)}% of full scale can clip; "
            'fixed_point.headroom = "auto" prevents it by scaling the output down'
        )
    if figures.rounding_term > budget.problem.system.nominal_gain / 10:
        found.append("rounding the samples can cost over a tenth of the signal; use more bits, or more gain")
    return tuple(found)

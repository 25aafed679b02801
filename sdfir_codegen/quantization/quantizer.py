"""From a design to the filter that runs, held to its budget."""

import math

from sdfir_codegen.design.arrays import one_thread
from sdfir_codegen.design.result import Design
from sdfir_codegen.figures import at_least, at_most, percent
from sdfir_codegen.progress import Progress, silent
from sdfir_codegen.quantization.budget import DEFAULT_MAX_INCREASE, GAIN_ALLOWANCE, Budget, Measurement
from sdfir_codegen.quantization.error_budget import error_budget
from sdfir_codegen.quantization.remedies import budget_refusal
from sdfir_codegen.quantization.result import FixedPointFigures, QuantizedDesign
from sdfir_codegen.quantization.widths import choose_arithmetic

_PASSES_DC = 0.01  # of the filter's own gain
_FAR_OFF = 0.2
_LOW_CLIP_LEVEL = 0.5  # most filters overshoot a little on a full-scale step; this much is worth a warning


def quantize(design: Design, progress: Progress = silent) -> QuantizedDesign:
    """Raises `BudgetError` if a stated budget is missed."""
    with one_thread():
        progress("quantizing")
        budget = Budget(design)
        arithmetic, measured = choose_arithmetic(budget)
        if budget.misses(measured):
            raise budget_refusal(budget, measured, progress)
        figures = error_budget(budget.problem, arithmetic, measured)
    warnings = design.warnings + _warnings(budget, measured, figures)
    return QuantizedDesign(
        design.spec.settings, design.taps, design.delay, design.error, arithmetic, figures, warnings
    )


def _warnings(budget: Budget, measured: Measurement, figures: FixedPointFigures) -> tuple[str, ...]:
    found = []
    stated, searched = budget.stated, budget.design.spec.settings.fixed_point.coeff_bits == "auto"
    if (
        stated.max_increase is None
        and measured.increase > DEFAULT_MAX_INCREASE
        and not (searched and stated.max_error)
    ):
        kind = (
            "in-band error"
            if measured.bound < (1 + measured.increase / 2) * budget.design.error.bound
            else "error"
        )
        found.append(
            f"quantization adds {percent(measured.increase)} to the {kind}, more than the default "
            "budget.max_increase of 1%; raise fixed_point.coeff_bits"
        )
    if measured.gain_excess > GAIN_ALLOWANCE:
        over = at_most(20 * math.log10(1 + measured.gain_excess), 2)
        found.append(
            f"the quantized filter passes design.max_gain by {over} dB; raise fixed_point.coeff_bits"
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

"""The whole error budget in words, for the summary and the report."""

from sdfir_codegen.figures import at_least, at_most, percent, percent_at_most, si
from sdfir_codegen.quantization.result import QuantizedDesign, RoundingError


def error_lines(design: QuantizedDesign) -> list[tuple[str, str]]:
    """Labelled lines, from the design's own error to what the samples' word length adds."""
    error, figures, arithmetic = design.error, design.figures, design.arithmetic
    unit = "of full scale" if arithmetic.is_float else "LSB"

    def rounding(part: RoundingError) -> str:
        return f"at most {at_most(part.worst, 3)} {unit}, {part.rms:.2g} rms"

    rows = [("Design", _standing(error.bound, None if error.band else error.lower_bound, error.floor))]
    if error.band and design.settings.design.band and figures.band_error_bound is not None:
        standing = _standing(error.band.bound, error.band.lower_bound, error.band.floor)
        quantized = f"quantized {at_most(figures.band_error_bound)}"
        rows.append(("In band", f"{standing}; {quantized}, {_range(design.settings.design.band)}"))
    if error.lmi_gamma is not None:
        rows.append(("LMI gamma", f"{error.lmi_gamma:.4g}, on the fast-sampled model; it is no bound"))
    if error.term_sum is not None:
        rows.append(
            ("Sum of terms", f"{at_most(error.term_sum)}, the bounds of the separate designs added up")
        )
    increase = figures.error_bound / error.bound - 1
    added = "add under 0.01%" if increase < 1e-4 else f"add {percent(increase)}"
    bias = f", DC bias {figures.dc_bias:.2g} {unit}" if abs(figures.dc_bias) >= 1e-3 else ", no DC bias"
    clipping = (
        f"none up to {at_least(100 * figures.max_input, 3)}% of full scale"
        if arithmetic.can_clip
        else "never"
    )
    return [
        *rows,
        ("Coefficients", added),
        ("Mean square", f"rms error {figures.rms:.3g}; noise gain {error.noise_gain:.3g}"),
        ("Deviation", f"at most {at_most(figures.max_deviation_db, 2)} dB {_range(figures.deviation_band)}"),
        ("Input rounding", rounding(figures.input_rounding)),
        ("Output rounding", rounding(figures.output_rounding) + bias),
        ("Clipping", clipping),
    ]


def _standing(bound: float, lower_bound: float | None, floor: float) -> str:
    parts = [at_most(bound)]
    if lower_bound and bound < 2 * lower_bound:
        parts.append(f"within {percent_at_most(bound / lower_bound - 1, 2)} of the optimum")
    if bound < 2 * floor:
        parts.append(f"{percent(bound / floor - 1)} above the floor of {at_least(floor)}")
    elif bound < 1000 * floor:
        parts.append(f"{bound / floor:.3g} times the floor of {at_least(floor)}")
    else:
        parts.append("the floor is near zero")
    return ", ".join(parts)


def _range(band: tuple[float, float]) -> str:
    low, high = (si(float(f"{edge:.3g}"), "Hz") for edge in band)
    return f"from {low} to {high}"

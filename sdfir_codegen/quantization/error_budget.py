"""Everything that separates the running filter from the analog one, as figures."""

import math

import numpy as np

from sdfir_codegen.design.limits import deviation_db
from sdfir_codegen.design.problem import Problem
from sdfir_codegen.design.searches import first_passing
from sdfir_codegen.design.truncation import peak_response
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_bits
from sdfir_codegen.quantization.budget import Measurement
from sdfir_codegen.quantization.model import F32_ROUNDOFF, float_tolerance
from sdfir_codegen.quantization.result import FixedPointFigures, RoundingError

_PASSBAND = 10 ** (-10 / 20)


def error_budget(problem: Problem, arithmetic: Arithmetic, measured: Measurement) -> FixedPointFigures:
    gains = np.abs(np.array(arithmetic.float_phases))  # output LSBs for each input LSB
    half_step = F32_ROUNDOFF if arithmetic.is_float else 0.5
    from_input = RoundingError(
        half_step * float(gains.sum(axis=1).max()), half_step * math.sqrt((gains**2).sum(axis=1).mean() / 3)
    )
    from_output, bias = _output_rounding(arithmetic)
    full_scale = 2.0 ** (arithmetic.headroom - (0 if arithmetic.is_float else arithmetic.output_bits - 1))
    band = _deviation_band(problem)
    return FixedPointFigures(
        error_bound=measured.bound,
        rms=measured.rms,
        band_error_bound=measured.band_bound,
        input_rounding=from_input,
        output_rounding=from_output,
        rounding_term=(from_input.worst + from_output.worst)
        * full_scale
        * peak_response(problem.plant.reconstruction),
        dc_bias=bias,
        max_input=_max_input(arithmetic),
        max_deviation_db=deviation_db(problem.plant, np.array(arithmetic.taps), problem.radians(band)),
        deviation_band=band,
    )


def _output_rounding(arithmetic: Arithmetic) -> tuple[RoundingError, float]:
    """The error and its mean, when the bits that are dropped are evenly spread."""
    if arithmetic.is_float:
        worst = float_tolerance(arithmetic)
        return RoundingError(worst, worst), 0.0
    if arithmetic.shift <= 0:
        return RoundingError(0.0, 0.0), 0.0
    step = 2.0**-arithmetic.shift
    variance = (1 - step**2) / 12
    if arithmetic.rounding == "floor":
        bias = -(1 - step) / 2
        return RoundingError(1 - step, math.sqrt(variance + bias**2)), bias
    return RoundingError(
        0.5, math.sqrt(variance + step**2 / 4)
    ), step / 2 if arithmetic.rounding == "nearest" else 0.0


def _max_input(arithmetic: Arithmetic) -> float:
    """The largest amplitude, as a share of full scale, at which no input clips."""
    if not arithmetic.can_clip:
        return 1.0
    widest, full = max(sum(map(abs, phase)) for phase in arithmetic.phases), 1 << (arithmetic.input_bits - 1)

    def clips(amplitude: int) -> bool:
        return (
            signed_bits(arithmetic.scale(widest * amplitude), arithmetic.scale(-widest * amplitude))
            > arithmetic.output_bits
        )

    return (first_passing(clips, 0, full) - 1) / full


def _deviation_band(problem: Problem) -> tuple[float, float]:
    """In Hz: `design.band`, else the first mask's, else where |Kc·F| is within 10 dB of its peak."""
    settings = problem.spec.settings
    if stated := settings.design.band or next((mask.band for mask in settings.budget.mask), None):
        return stated
    omega = problem.system.grid.theta
    gain = np.abs(problem.plant.target.response(omega))
    weak, top = np.flatnonzero(gain < _PASSBAND * gain.max()), gain.argmax()
    first, last = weak[weak < top].max(initial=-1) + 1, weak[weak > top].min(initial=len(omega)) - 1
    hertz = omega * settings.digital.sample_rate / (2 * np.pi)
    return float(hertz[first]), float(hertz[last])

"""The bit-true reference model: what every target must compute, from a zero state."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_range

F32_ROUNDOFF = 2.0**-24
F32_SMALLEST_NORMAL = 2.0**-126


def exact_sums(arithmetic: Arithmetic, samples: ArrayLike) -> NDArray[np.int64]:
    """The accumulator at each output, for an integer format."""
    x = np.asarray(samples, np.int64)
    low, high = signed_range(arithmetic.input_bits)
    if x.size and not low <= x.min() <= x.max() <= high:
        raise ValueError(f"samples must lie in {low}..{high}")
    return _polyphase(np.array(arithmetic.phases, np.int64), x)


def run_model(arithmetic: Arithmetic, samples: ArrayLike) -> NDArray[np.int64] | NDArray[np.float64]:
    """L outputs for each input. For f32 they are the sums in double precision; see `float_tolerance`."""
    if arithmetic.is_float:
        x = np.asarray(samples, np.float32).astype(np.float64)
        return _polyphase(np.array(arithmetic.float_phases, np.float64), x)
    low, high = signed_range(arithmetic.output_bits)
    sums = exact_sums(arithmetic, samples).tolist()
    return np.array([min(max(arithmetic.scale(acc), low), high) for acc in sums], np.int64)


def float_tolerance(arithmetic: Arithmetic, peak: float = 1.0) -> float:
    """How far an f32 target may be from the model, for inputs up to `peak`.

    A dot product of n terms, in any order and with or without fused multiply-add, is off by at most
    n·u/(1 − n·u) · Σ|c·x|. Each of its 2n operations may also flush a subnormal result to zero.
    """
    n = arithmetic.phase_length
    largest = max(sum(map(abs, phase)) for phase in arithmetic.float_phases)
    return n * F32_ROUNDOFF / (1 - n * F32_ROUNDOFF) * largest * peak + 2 * n * F32_SMALLEST_NORMAL


def _polyphase(phases: NDArray[Any], x: NDArray[Any]) -> NDArray[Any]:
    if not x.size:
        return x
    return np.stack([np.convolve(x, phase)[: x.size] for phase in phases], axis=1).ravel()

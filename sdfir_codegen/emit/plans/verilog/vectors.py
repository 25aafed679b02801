"""The test bench's samples, and what the model makes of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.emit.plans.verilog.signals import stream_bits
from sdfir_codegen.emit.words import hex_words
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_range
from sdfir_codegen.quantization.model import exact_sums
from sdfir_codegen.quantization.stimulus import stimulus

# Icarus takes seconds for this many products, and a filter's stimulus grows with the square of its length.
_MAX_PRODUCTS = 200_000
_SHORT_NOISE = 32
_STALLED_OUTPUTS = 256


@dataclass(frozen=True)
class Vectors:
    """Hexadecimal words. The runs with stalls send only the first `short_run` inputs."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    short_run: int


def simulation_samples(arithmetic: Arithmetic) -> NDArray[np.int64]:
    """The whole stimulus; for a long filter, some noise and one worst case that pushes it past every tap."""
    samples, length = stimulus(arithmetic).astype(np.int64), arithmetic.phase_length
    if samples.size * len(arithmetic.coefficients) <= _MAX_PRODUCTS:
        return samples
    noise = stimulus(arithmetic, _SHORT_NOISE).astype(np.int64)[-_SHORT_NOISE:]
    return np.concatenate([noise, samples[length : 2 * length]])


def vectors(arithmetic: Arithmetic) -> Vectors:
    """Each output word is {tuser, tdata}."""
    samples = simulation_samples(arithmetic)
    low, high = signed_range(arithmetic.output_bits)
    bits = stream_bits(arithmetic.output_bits)
    words = []
    for value in map(arithmetic.scale, exact_sums(arithmetic, samples).tolist()):
        saturated = min(max(value, low), high)
        words.append((saturated != value) << bits | saturated % (1 << bits))
    return Vectors(
        inputs=hex_words(samples.tolist(), stream_bits(arithmetic.input_bits)),
        outputs=hex_words(words, bits + 1),
        short_run=min(samples.size, max(_STALLED_OUTPUTS // arithmetic.upsample, 8), 64),
    )

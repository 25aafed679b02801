"""The one arithmetic that every target implements, and the proof of its ranges.

y[m] = saturate(round(Σn c[m·M − n·L] · x[n] / 2^shift), output_bits)

Recursive sections run at the lower of the two rates. Before the taps, x is what they put out. After the
taps, they take the sum rounded down to their own word, and what they put out is rounded and saturated.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from sdfir_codegen.chain.integers import signed_bits, sum_range
from sdfir_codegen.chain.sections import MULTIPLICATIONS, Cascade, Section
from sdfir_codegen.spec.settings import Format, Rounding, Settings

MAX_ACC_BITS = 64

Feature = Literal["sections", "downsample", "channels"]


@dataclass(frozen=True)
class Rate:
    """`up` outputs for every `down` inputs: L and M, in lowest terms."""

    up: int = 1
    down: int = 1

    @staticmethod
    def of(settings: Settings) -> "Rate":
        return Rate(settings.digital.upsample, settings.digital.downsample)

    @property
    def stretch(self) -> int:
        """Taps for each sample at the lower rate."""
        return max(self.up, self.down)

    @property
    def is_falling(self) -> bool:
        return self.down > self.up

    @property
    def is_fractional(self) -> bool:
        """Whether neither rate is a multiple of the other."""
        return self.up > 1 and self.down > 1

    def outputs(self, inputs: int) -> int:
        """How many outputs have appeared after so many inputs."""
        return -(-inputs * self.up // self.down)


def cost(length: int, sections: int, rate: Rate) -> float:
    """Multiplications for each output. The sections run at the lower of the two rates."""
    return (length + MULTIPLICATIONS * sections * min(rate.up, rate.down)) / rate.up


@dataclass(frozen=True)
class Chain:
    """What runs: the rate, the coefficients in natural order, the word lengths around them, the channels.

    `shift` = frac_bits + input_bits − output_bits + headroom, plus the guard bits of sections that come
    first. It may be zero, negative, or larger than the accumulator.
    For f32 the coefficients are floats, `shift` is the headroom, and nothing saturates.
    """

    format: Format
    rate: Rate
    coefficients: tuple[int, ...] | tuple[float, ...]
    frac_bits: int
    shift: int
    coeff_bits: int
    input_bits: int
    output_bits: int
    rounding: Rounding
    headroom: int
    cascade: Cascade | None = None
    channels: int = 1

    @property
    def upsample(self) -> int:
        """The library's name for `rate.up`."""
        return self.rate.up

    @property
    def features(self) -> frozenset[Feature]:
        """What a target must handle to run this chain, beyond upsampling and taps."""
        used: dict[Feature, bool] = {
            "sections": self.cascade is not None,
            "downsample": self.rate.down > 1,
            "channels": self.channels > 1,
        }
        return frozenset(feature for feature, is_used in used.items() if is_used)

    @property
    def sections(self) -> tuple[Section, ...]:
        """The recursive filter that runs."""
        return tuple(recursion.section for recursion in self.cascade.recursions) if self.cascade else ()

    @property
    def sections_come_last(self) -> bool:
        return self.cascade is not None and self.rate.is_falling

    @cached_property
    def fir(self) -> "Chain":
        """The taps alone, as a chain that takes its input from the sections or hands its output to them.

        It knows nothing of the sections' proof. So it may seem able to clip, and yet never does before them.
        """
        if self.cascade is None:
            return self
        word, guard_bits = self.cascade.sample_bits, self.cascade.guard_bits
        if self.sections_come_last:
            return replace(
                self, cascade=None, shift=self.shift - guard_bits, output_bits=word, rounding="floor"
            )
        return replace(self, cascade=None, input_bits=word)

    @cached_property
    def last_stage(self) -> "Chain":
        """What rounds and saturates the output: the taps, or a single tap of 1 after the sections."""
        if self.cascade is None or not self.sections_come_last:
            return self.fir
        word, guard_bits = self.cascade.sample_bits, self.cascade.guard_bits
        return replace(
            self, cascade=None, rate=Rate(), coefficients=(1,), frac_bits=0, shift=guard_bits, input_bits=word
        )

    @property
    def cost(self) -> float:
        """Multiplications for each output."""
        return cost(len(self.coefficients), len(self.sections), self.rate)

    @property
    def is_float(self) -> bool:
        return self.format == "f32"

    @property
    def phase_length(self) -> int:
        """How many inputs one output depends on."""
        return -(-len(self.coefficients) // self.rate.up)

    @property
    def taps(self) -> tuple[float, ...]:
        """The filter that runs."""
        return tuple(c * 2.0**-self.frac_bits for c in self.coefficients)

    @cached_property
    def phases(self) -> tuple[tuple[int, ...], ...]:
        """phases[p][k] multiplies x[n − k]; short phases are padded with zeros. Integer formats only."""
        return tuple(tuple(int(c) for c in phase) for phase in self._split())

    @cached_property
    def float_phases(self) -> tuple[tuple[float, ...], ...]:
        """The same layout with 2^−shift multiplied in: what an f32 target stores."""
        return tuple(tuple(c * 2.0**-self.shift for c in phase) for phase in self._split())

    def _split(self) -> list[list[float]]:
        padded = [*self.coefficients, *[0] * (-len(self.coefficients) % self.rate.up)]
        return [padded[p :: self.rate.up] for p in range(self.rate.up)]

    @cached_property
    def acc_range(self) -> tuple[int, int]:
        """The least and the greatest exact sum of any phase, before rounding."""
        lows, highs = zip(*(sum_range(phase, self.fir.input_bits) for phase in self.phases), strict=True)
        return min(lows), max(highs)

    @property
    def acc_bits(self) -> int:
        """The narrowest accumulator that no input overflows. A rounding offset is not counted."""
        return 32 if self.is_float else signed_bits(*self.acc_range)

    def scale(self, acc: int) -> int:
        """round(acc / 2^shift), before saturation."""
        if self.shift <= 0:
            return acc << -self.shift
        if self.rounding == "floor":
            return acc >> self.shift
        half = 1 << (self.shift - 1)
        if self.rounding == "nearest":
            return (acc + half) >> self.shift
        return (acc + half - 1 + ((acc >> self.shift) & 1)) >> self.shift

    @property
    def can_clip(self) -> bool:
        """Whether any input saturates the output. With sections: whether that could not be ruled out."""
        if self.is_float:
            return False
        if self.cascade:
            return bool(self.safe_share < 1)
        return signed_bits(*map(self.scale, self.acc_range)) > self.output_bits

    @property
    def safe_share(self) -> float:
        """With sections, the share of full scale that is proven never to clip. It may be above 1."""
        assert self.cascade
        full_scale = 1 << (self.output_bits - 1)
        room = max(full_scale - 1 - self.cascade.rounding, 0)
        peak = self.cascade.peak_gain * 2.0**-self.headroom * full_scale
        return room / peak if peak else math.inf

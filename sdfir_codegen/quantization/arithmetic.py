"""The one arithmetic that every target implements, and the proof of its ranges.

y[n·L + p] = saturate(round(Σk c[k·L + p] · x[n − k] / 2^shift), output_bits)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sdfir_codegen.spec.settings import Format, Rounding

MAX_ACC_BITS = 64


def signed_range(bits: int) -> tuple[int, int]:
    return -(1 << (bits - 1)), (1 << (bits - 1)) - 1


def signed_bits(*values: int) -> int:
    """The width of the narrowest two's-complement word that holds all the values."""
    return 1 + max((value if value >= 0 else ~value).bit_length() for value in values)


def sum_range(coefficients: Sequence[int], input_bits: int) -> tuple[int, int]:
    """The least and the greatest Σ c·x. Some input reaches each, and every partial sum lies between."""
    low, high = signed_range(input_bits)
    positive = sum(c for c in coefficients if c > 0)
    negative = sum(c for c in coefficients if c < 0)
    return positive * low + negative * high, positive * high + negative * low


def signed_digits(value: int) -> list[tuple[int, int]]:
    """The fewest (sign, power) pairs with value = Σ sign · 2^power: the canonical signed-digit form."""
    digits = []
    for power in range(value.bit_length() + 1):
        if value & 1:
            sign = 2 - (value & 3)
            digits.append((sign, power))
            value -= sign
        value >>= 1
    return digits


@dataclass(frozen=True)
class Arithmetic:
    """Coefficients in natural order and the word lengths around them.

    `shift` = frac_bits + input_bits − output_bits + headroom. It may be zero, negative, or larger than
    the accumulator. For f32 the coefficients are floats, `shift` is the headroom, and nothing saturates.
    """

    format: Format
    upsample: int
    coefficients: tuple[int, ...] | tuple[float, ...]
    frac_bits: int
    shift: int
    coeff_bits: int
    input_bits: int
    output_bits: int
    rounding: Rounding
    headroom: int

    @property
    def is_float(self) -> bool:
        return self.format == "f32"

    @property
    def phase_length(self) -> int:
        """How many inputs one output depends on."""
        return -(-len(self.coefficients) // self.upsample)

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
        padded = [*self.coefficients, *[0] * (-len(self.coefficients) % self.upsample)]
        return [padded[p :: self.upsample] for p in range(self.upsample)]

    @cached_property
    def acc_range(self) -> tuple[int, int]:
        """The least and the greatest exact sum of any phase, before rounding."""
        lows, highs = zip(*(sum_range(phase, self.input_bits) for phase in self.phases), strict=True)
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
        """Whether any input saturates the output."""
        return not self.is_float and signed_bits(*map(self.scale, self.acc_range)) > self.output_bits

"""Sums of taps that pass the longest word that a core multiplies well."""

from dataclasses import dataclass, replace

from sdfir_codegen.chain import MAX_ACC_BITS, Chain, Rate

# Bits below the output that a rounding looks at. The last for "even" says whether any lower bit is set.
_ROUNDING_BITS = {"floor": 0, "nearest": 1, "even": 2}


@dataclass(frozen=True)
class Split:
    """Each sample is cut in two at `bits`, and the products of each part have a sum of their own."""

    bits: int

    @property
    def unit(self) -> int:
        return 1 << self.bits

    @property
    def mask(self) -> int:
        return self.unit - 1


@dataclass(frozen=True)
class WideSum:
    """A 128-bit sum, and the way to 64 bits that give the same output.

    It loses `dropped_bits`. If it `is_sticky`, the lowest bit left is set when any of those was.
    `narrowed` is the arithmetic from there on.
    """

    split: Split | None
    dropped_bits: int
    is_sticky: bool
    saturates: bool
    narrowed: Chain


def split(chain: Chain, sum_bits: int) -> Split | None:
    """A cut that leaves two 32-bit parts, neither of whose sums can pass `sum_bits`; if there is one."""
    growth = max(sum(map(abs, phase)) for phase in chain.phases).bit_length()
    low_bits = min(sum_bits - 1 - growth, chain.input_bits - 1, 30)
    high_bits = chain.input_bits - low_bits
    return Split(low_bits) if low_bits > 0 and high_bits <= min(sum_bits - growth, 32) else None


def wide_sum(chain: Chain) -> WideSum | None:
    """For an arithmetic that has been through `with_plain_shift`. None if 64 bits hold its sums."""
    excess = chain.acc_bits - MAX_ACC_BITS
    if excess <= 0:
        return None
    dropped = max(min(excess, chain.shift - _ROUNDING_BITS[chain.rounding]), 0)
    narrowed = replace(
        chain, rate=Rate(), coefficients=(1,), input_bits=MAX_ACC_BITS, shift=chain.shift - dropped
    )
    return WideSum(
        split=split(chain, MAX_ACC_BITS),
        dropped_bits=dropped,
        is_sticky=chain.rounding == "even" and dropped > 0,
        saturates=dropped < excess,
        narrowed=narrowed,
    )

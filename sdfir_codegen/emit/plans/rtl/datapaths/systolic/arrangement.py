"""Which products the chain makes: the ways to share the taps out among its blocks.

The chain works in turns, one for each sample of each channel at the higher of the two rates. In a turn, each
block makes one product:

    coefficient · (newer + partner · older)

`newer` and `older` are samples, and `partner` is 1, −1 or 0. The coefficient and the partner may change with
the phase. L and M are the rate's two factors, and C is the number of channels.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_bits, sum_range

# Older samples reach the last few blocks of a decimator too late to be paired, but never more than these.
_MOST_UNPAIRED = 4


class Form(Enum):
    """Where a block gets its samples."""

    DELAYED = auto()  # at fixed delays of the turns' own samples
    PICKED = auto()  # at a rising ratio: one of two neighbours, by the phase
    IN_PLACE = auto()  # at a falling rate: the newest, for a sum that stays in the block for several turns


@dataclass(frozen=True)
class Term:
    """What a block does in one phase."""

    coefficient: int
    partner: int = 0


@dataclass(frozen=True)
class Share:
    """The work of one block, with a term for each phase. `tap` is the one that it takes in phase 0.

    `newer` and `older` say how many turns before the sum's own turn its samples are at hand.
    """

    tap: int
    terms: tuple[Term, ...]
    newer: int
    older: int | None = None

    @property
    def partners(self) -> set[int]:
        return {term.partner for term in self.terms if term.coefficient} or {0}

    @property
    def shift(self) -> int | None:
        """n, if the coefficient is always the same ±2^n and so needs no multiplier."""
        size = abs(self.terms[0].coefficient)
        return size.bit_length() - 1 if len(self.terms) == 1 and size.bit_count() == 1 else None


@dataclass(frozen=True)
class Arrangement:
    """`shares` starts at the block that hands over the sum.

    If there are `mirrors`, the chain works out the sum and the difference of the phases p and mirrors[p].
    A decimator's older samples come in reversed groups of M, taken `reversal_delay` turns after they enter.
    """

    form: Form
    shares: tuple[Share, ...]
    sum_bits: int
    mirrors: tuple[int, ...] = ()
    reversal_delay: int | None = None

    @property
    def has_pairs(self) -> bool:
        return any(share.partners != {0} for share in self.shares)

    @property
    def coefficient_bits(self) -> int:
        return signed_bits(*(term.coefficient for share in self.shares for term in share.terms))


class _Taps:
    """The coefficients, with zeros beyond the last. Tap i mirrors tap `span` − i.

    `symmetry` is 1 if all mirrored taps are equal, −1 if they are opposite, and else 0.
    """

    def __init__(self, chain: Chain) -> None:
        self._values = {index: int(c) for index, c in enumerate(chain.coefficients) if c}
        self.last = max(self._values, default=0)
        self.span = min(self._values, default=0) + self.last
        self.symmetry = _symmetry([self[index] for index in range(self.span + 1)])

    def __getitem__(self, index: int) -> int:
        return self._values.get(index, 0)


def arrangements(chain: Chain) -> list[Arrangement]:
    """Each one that can work, the fewest blocks first, and the simplest first among equals."""
    found = _falling(chain) if chain.rate.is_falling else _rising(chain)
    return sorted(found, key=lambda each: len(each.shares))


def _rising(chain: Chain) -> Iterator[Arrangement]:
    """Phase p multiplies x[n − age] by the tap p + L · age."""
    taps, up, down = _Taps(chain), chain.rate.up, chain.rate.down
    shares = [
        Share(age * up, tuple(Term(taps[age * up + p]) for p in range(up)), age * up // down * chain.channels)
        for age in range(taps.last // up + 1)
    ]
    plain = Arrangement(Form.PICKED if down > 1 else Form.DELAYED, _without_zeros(shares), chain.acc_bits)
    yield plain
    if down > 1 or not taps.symmetry:
        return
    folded = _folded_phases(chain, taps)
    # With channels, an output is due before the turn of its mirrored phase. Without, taking the phases apart
    # again costs about two sums' registers for each phase, which a few saved blocks do not pay for.
    if not folded.mirrors or (chain.channels == 1 and len(plain.shares) - len(folded.shares) >= up):
        yield folded


def _folded_phases(chain: Chain, taps: _Taps) -> Arrangement:
    """Each phase of a linear-phase filter is another one reversed, or itself reversed.

    The sum of two such phases is symmetric, and their difference is antisymmetric, or the other way round.
    """
    up, span = chain.rate.up, taps.span
    phases = [[taps[index] for index in range(p, span + 1, up)] for p in range(up)]
    mirrors = tuple(p if _symmetry(phases[p]) else (span - p) % up for p in range(up))
    rows = [
        phases[p]
        if mirror == p
        else [
            other + own if p < mirror else other - own
            for own, other in zip(phases[p], phases[mirror], strict=True)
        ]
        for p, mirror in enumerate(mirrors)
    ]
    partners = [_symmetry(row) for row in rows]

    def term(p: int, age: int) -> Term:
        older_age = len(rows[p]) - 1 - age
        return Term(rows[p][age], partners[p] if age < older_age else 0) if age <= older_age else Term(0)

    # The first phases are one tap longer than the rest. So their older sample is one input further back,
    # which is just what a fixed delay of the turns' samples gives.
    shares = [
        Share(
            tap=age * up,
            terms=tuple(term(p, age) for p in range(up)),
            newer=age * up * chain.channels,
            older=(span + 1 - (age + 1) * up) * chain.channels,
        )
        for age in range(span // up // 2 + 1)
    ]
    return Arrangement(
        Form.DELAYED,
        _without_zeros([_without_idle_older(share) for share in shares]),
        sum_bits=signed_bits(*(limit for row in rows for limit in sum_range(row, chain.input_bits))),
        mirrors=mirrors if mirrors != tuple(range(up)) else (),
    )


def _falling(chain: Chain) -> Iterator[Arrangement]:
    """The input of phase p is the one that the next output multiplies by tap p."""
    taps, up, down = _Taps(chain), chain.rate.up, chain.rate.down
    if chain.channels == 1:
        shares = [
            Share(first, tuple(Term(taps[first + p]) for p in range(down)), newer=0)
            for first in range(0, taps.last + 1, down)
        ]
        yield Arrangement(Form.IN_PLACE, tuple(shares), chain.acc_bits)

    # Every output has at least `inputs` turns. At a ratio, some have one more, in which the chain rests.
    inputs = down // up
    shares = [
        Share(
            tap=first,
            terms=tuple(Term(taps[first + p] if p < inputs * up else 0) for p in range(down)),
            newer=first // up * chain.channels,
        )
        for first in range(0, taps.last + 1, inputs * up)
    ]
    yield Arrangement(Form.DELAYED, _without_zeros(shares), chain.acc_bits)
    if up == 1 and taps.symmetry:
        half = taps.span // 2 // down + 1
        for paired in range(half, max(half - _MOST_UNPAIRED, 1) - 1, -1):
            folded = _folded_groups(chain, taps, paired)
            if all(each.older is None or each.older >= place for place, each in enumerate(folded.shares)):
                yield folded


def _folded_groups(chain: Chain, taps: _Taps, paired: int) -> Arrangement:
    """Block j takes the taps from j·M on. In the first `paired` blocks, it takes their mirrored taps too.

    While the newer samples move forward through a group of M, the older ones move backward through theirs.
    """
    down, span, channels = chain.rate.down, taps.span, chain.channels

    def term(index: int) -> Term:
        mirror = span - index
        if min(index, mirror) >= paired * down or index == mirror:
            return Term(taps[index])
        return Term(taps[index], taps.symmetry) if index < mirror else Term(0)

    # The reversal takes two groups less one frame, and one turn for the register after its RAM.
    shares = [
        Share(
            tap=j * down,
            terms=tuple(term(j * down + p) for p in range(down)),
            newer=j * down * channels,
            older=((span // down - 2 - j) * down + 1) * channels - 1 if j < paired else None,
        )
        for j in range(taps.last // down + 1)
    ]
    shares = [share if share.partners != {0} else replace(share, older=None) for share in shares]
    return Arrangement(
        Form.DELAYED, _without_zeros(shares), chain.acc_bits, reversal_delay=span % down * channels
    )


def _symmetry(values: Sequence[int]) -> int:
    if list(values) == list(reversed(values)):
        return 1
    return -1 if list(values) == [-value for value in reversed(values)] else 0


def _without_zeros(shares: Sequence[Share]) -> tuple[Share, ...]:
    """A filter that is all zeros keeps one block."""
    used = tuple(share for share in shares if any(term.coefficient for term in share.terms))
    return used or (replace(shares[0], older=None),)


def _without_idle_older(share: Share) -> Share:
    """The middle tap's block has no use for an older sample, but may still pass it on to the next block."""
    passes_it_on = share.shift is None and share.older is not None and share.older >= share.newer
    return share if share.partners != {0} or passes_it_on else replace(share, older=None)

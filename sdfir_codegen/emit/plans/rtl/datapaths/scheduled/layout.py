"""How many lanes the sums need in a given number of clocks, and which slots each sum gets."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sdfir_codegen.chain import Chain, Rate
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.summands import Sum, Sums


class LaneCount(NamedTuple):
    """A shifter is a lane that only takes powers of two. A multiplier takes anything."""

    multipliers: int
    shifters: int

    @property
    def total(self) -> int:
        return self.multipliers + self.shifters


_NO_LANES = LaneCount(0, 0)


class Clocks(NamedTuple):
    """The time that there is for a cycle. It has at least one slot for each sum."""

    turns: int
    least_steps: int
    most_steps: int


@dataclass(frozen=True)
class Span:
    """The sum `index` has all lanes in `slots`. Slots before 0 belong to the cycle before.

    But it leaves the last `spare` lanes of each kind to the next sum in its last slot, and has the `early`
    ones that the sum before it left.
    """

    index: int
    slots: range
    early: LaneCount = _NO_LANES
    spare: LaneCount = _NO_LANES


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """A cycle is `turns` turns of `steps` slots. The channels alternate turn by turn.

    If it `is_reordered`, the sums go through a memory. Else each ends exactly when its output is due.
    """

    sums: Sums
    lanes: LaneCount
    spans: tuple[Span, ...]
    turns: int
    steps: int
    is_reordered: bool

    @property
    def slots(self) -> int:
        return self.turns * self.steps

    @property
    def shares_slots(self) -> bool:
        return any(span.early.total for span in self.spans)


def newest_input(rate: Rate, output: int) -> int:
    return output * rate.down // rate.up


def aligned(chain: Chain, sums: Sums, most_steps: int) -> Layout:
    """Each sum has whole turns: its own at a rising rate, and all since the last output at a falling one."""
    rate = chain.rate
    last_turns = [newest_input(rate, m) if rate.is_falling else m for m in range(-1, rate.up)]
    turns = [range(last_turns[m] + 1, last_turns[m + 1] + 1) for m in range(rate.up)]
    given = [(each, len(own)) for each, own in zip(sums.sums, turns, strict=True)]

    multipliers = max(_shares(each.multiplications, count * most_steps) for each, count in given)
    total = max(_shares(each.length, count * most_steps) for each, count in given)
    lanes = LaneCount(multipliers, total - multipliers)
    steps = max(_shares(_slots_for(each, lanes, _NO_LANES), count) for each, count in given)
    spans = tuple(Span(index, range(own.start * steps, own.stop * steps)) for index, own in enumerate(turns))
    return Layout(sums, lanes, spans, rate.stretch, steps, is_reordered=False)


def reordered(sums: Sums, clocks: Clocks, *, share_slots: bool) -> Layout:
    """For a whole-number rise in rate: the sums follow each other with no regard for the turns.

    With `share_slots`, the lanes that one sum does not need in its last slot start on the next.
    """

    def packed(lanes: LaneCount) -> list[Span]:
        return _packed(sums.sums, lanes, share_slots=share_slots)

    def fits(multipliers: int, shifters: int) -> bool:
        if multipliers + shifters == 0 or (multipliers == 0 and most_multiplications):
            return False
        return packed(LaneCount(multipliers, shifters))[-1].slots.stop <= clocks.turns * clocks.most_steps

    most_multiplications = max(each.multiplications for each in sums.sums)
    longest = max(each.length for each in sums.sums)
    multipliers = bisect_left(range(most_multiplications), True, key=lambda count: fits(count, longest))
    shifters = bisect_left(range(longest), True, key=lambda count: fits(multipliers, count))
    lanes = LaneCount(multipliers, shifters)
    spans = packed(lanes)
    steps = max(_shares(spans[-1].slots.stop, clocks.turns), clocks.least_steps)
    return Layout(sums, lanes, tuple(spans), clocks.turns, steps, is_reordered=True)


def _packed(sums: Sequence[Sum], lanes: LaneCount, *, share_slots: bool) -> list[Span]:
    """Only one sum can end in a slot. So one that cannot fill a slot goes first, and leaves the rest."""
    order = list(range(len(sums)))
    if share_slots:
        order.sort(key=lambda index: sums[index].multiplications >= lanes.multipliers)
    spans: list[Span] = []
    start, early = 0, _NO_LANES
    for index in order:
        each = sums[index]
        count = _slots_for(each, lanes, early)
        spare = _NO_LANES
        if share_slots and index != order[-1]:
            shifts = early.shifters + count * lanes.shifters
            shifted = min(each.length - each.multiplications, shifts)
            unused = early.multipliers + count * lanes.multipliers - (each.length - shifted)
            spare = LaneCount(min(unused, lanes.multipliers), min(shifts - shifted, lanes.shifters))
        spans.append(Span(index, range(start, start + count), early, spare))
        start, early = start + count, spare
    return spans


def _slots_for(each: Sum, lanes: LaneCount, early: LaneCount) -> int:
    """At least one, since even a sum of nothing has to end."""
    for_multiplications = _shares(each.multiplications - early.multipliers, lanes.multipliers)
    return max(for_multiplications, _shares(each.length - early.total, lanes.total), 1)


def _shares(work: int, among: int) -> int:
    """The largest share, if the work is split as evenly as it can be."""
    return -(-work // among) if work > 0 else 0

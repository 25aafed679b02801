"""Which summand each lane makes in each slot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sdfir_codegen.chain import Rate
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.layout import Layout, Span, newest_input
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.summands import Sum, Summand

# A summand, and the lane and the slot that it gets.
_Place = tuple[Summand, int, int]


@dataclass(frozen=True, eq=False, repr=False)
class Lane:
    """A summand for each slot, or None. Its ages count from the newest input that the slot has seen.

    In `early_slots` it works for the next sum, while other lanes finish the current one.
    """

    has_multiplier: bool
    summands: list[Summand | None]
    early_slots: set[int] = field(default_factory=set)

    @property
    def coefficients(self) -> list[int]:
        return [summand.coefficient if summand else 0 for summand in self.summands]

    @property
    def has_pairs(self) -> bool:
        return any(summand and summand.older is not None for summand in self.summands)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """The lanes with multipliers come first. `ends[i]` is the slot in which sum i ends."""

    layout: Layout
    rate: Rate
    lanes: Sequence[Lane]
    ends: Sequence[int]

    @property
    def slots(self) -> int:
        return self.layout.slots

    @property
    def multipliers(self) -> int:
        return sum(lane.has_multiplier for lane in self.lanes)

    @property
    def has_pairs(self) -> bool:
        return any(lane.has_pairs for lane in self.lanes)

    @property
    def has_early_work(self) -> bool:
        return any(lane.early_slots for lane in self.lanes)

    def newest(self, slot: int) -> int:
        """The number of the newest input in a slot, which may lie in another cycle."""
        return _newest(self.layout, self.rate, slot)

    def takes_input(self, slot: int) -> bool:
        return self.newest(slot) != self.newest(slot - 1)


def schedule(layout: Layout, rate: Rate) -> Schedule:
    lanes = [Lane(k < layout.lanes.multipliers, [None] * layout.slots) for k in range(layout.lanes.total)]
    has_one_slot_each = layout.slots == len(layout.spans) and not layout.shares_slots
    # The sum that needs the most lanes decides which samples each lane is wired to.
    for span in sorted(layout.spans, key=lambda span: -layout.sums.sums[span.index].multiplications):
        each = layout.sums.sums[span.index]
        places = _matched(each, span, lanes) if has_one_slot_each else _dealt(each, span, layout)
        due = newest_input(rate, span.index) if rate.down > 1 else 0
        for summand, k, slot in places:
            lanes[k].summands[slot] = _seen_earlier(summand, due - _newest(layout, rate, slot))
            if slot < span.slots.start:
                lanes[k].early_slots.add(slot)
    ends = [span.slots[-1] for span in sorted(layout.spans, key=lambda span: span.index)]
    return Schedule(layout, rate, [lane for lane in lanes if any(lane.summands)], ends)


def _newest(layout: Layout, rate: Rate, slot: int) -> int:
    if rate.down == 1:
        return slot // layout.slots
    turn = slot // layout.steps
    return turn if rate.is_falling else newest_input(rate, turn)


def _seen_earlier(summand: Summand, inputs: int) -> Summand:
    """The same samples, so many inputs before the one that completes the sum."""
    older = None if summand.older is None else summand.older - inputs
    return replace(summand, newer=summand.newer - inputs, older=older)


def _split(each: Sum, room: int) -> tuple[list[Summand], list[Summand]]:
    """What the multipliers make if they have `room` for so many summands, and what is left to shifters."""
    powers = [summand for summand in each.summands if not summand.needs_multiplier]
    shifted = powers[: max(each.length - room, 0)]
    taken = set(shifted)
    return [summand for summand in each.summands if summand not in taken], shifted


def _dealt(each: Sum, span: Span, layout: Layout) -> Iterator[_Place]:
    """Each lane gets a run of neighbours, so that it needs only a short stretch of the samples.

    The newest of a run comes last. So no summand is made before its sample has arrived.
    """

    def free(count: int, early: int, spare: int, first_lane: int) -> list[tuple[int, int]]:
        return [
            (first_lane + k, slot)
            for k in range(count)
            for slot in reversed(
                range(span.slots.start - (k >= count - early), span.slots.stop - (k >= count - spare))
            )
        ]

    lanes = layout.lanes
    multiplying = free(lanes.multipliers, span.early.multipliers, span.spare.multipliers, first_lane=0)
    shifting = free(lanes.shifters, span.early.shifters, span.spare.shifters, first_lane=lanes.multipliers)
    for summands, places in zip(_split(each, len(multiplying)), (multiplying, shifting), strict=True):
        for summand, (k, slot) in zip(summands, places[: len(summands)], strict=True):
            yield summand, k, slot


def _matched(each: Sum, span: Span, lanes: Sequence[Lane]) -> list[_Place]:
    """Where it can, a summand gets a lane that has its newer sample already, which saves a multiplexer."""
    multipliers = [k for k, lane in enumerate(lanes) if lane.has_multiplier]
    shifters = [k for k, lane in enumerate(lanes) if not lane.has_multiplier]
    places: list[_Place] = []
    for summands, own in zip(_split(each, len(multipliers)), (multipliers, shifters), strict=True):
        wired = {other.newer: k for k in own for other in lanes[k].summands if other}
        chosen = {wired[summand.newer]: summand for summand in summands if summand.newer in wired}
        placed = set(chosen.values())
        others = [summand for summand in summands if summand not in placed]
        free = [k for k in own if k not in chosen]
        chosen.update(zip(free[: len(others)], others, strict=True))
        places += [(summand, k, span.slots[0]) for k, summand in chosen.items()]
    return places

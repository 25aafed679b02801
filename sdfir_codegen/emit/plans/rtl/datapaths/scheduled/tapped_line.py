"""The samples in a delay line that shows all of them at once. A multiplexer picks a port's for each slot."""

from collections.abc import Callable, Mapping, Sequence

from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.lanes import Lanes
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.line import Controls, Line
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.copies import Copy, copies
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ports import ABSENT, Port, Samples, Word, oldest_age
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.selection import selected
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Number
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Element
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed, Flag

# The stages at which the ports have their samples.
ONE_CHANNEL_STAGE = 1
CHANNELS_STAGE = 2
# Beside the places of the line and ABSENT, a port can pick the sample that is about to enter.
_ENTERING = -2
# What a port picks in each slot: a place of the line, one of the two above, or None for any.
_Picks = tuple[int | None, ...]


def one_channel(schedule: Schedule, turns: Turns, ports: list[Port]) -> Samples:
    """A line of registers. A port that always wants the same age is wired straight to it."""
    feed = turns.feed
    ages = {port: {age for age in port.ages if age is not None} for port in ports}
    fixed = {port: min(ages[port]) for port in ports if len(ages[port]) == 1}
    picks = {port: _before_the_shift(schedule, port) for port in ports if port not in fixed}
    places = [*fixed.values(), *(place for each in picks.values() for place in each if place is not None)]
    line = Array(feed.sample.type, "line_q", max(places) + 1)

    pick_items, words = _picked(turns, picks, line.__getitem__, ONE_CHANNEL_STAGE)
    words |= {port: Word(line, age) for port, age in fixed.items()}
    heading = Heading(f"Stage {ONE_CHANNEL_STAGE}: delay line")
    return Samples.of([heading, *_registers(line, feed), *pick_items], words)


def channels(turns: Turns, ports: list[Port]) -> Samples:
    """For turns of one step. Each place of the line is a RAM with a word for each channel."""
    line = Line("line", turns.feed.sample.type, Lanes(oldest_age(ports) + 1, 1), turns.channels, stage=1)
    moves = turns.moves()
    moving = None if moves is None else Flag("moving_q", moves, line.stage)
    picks = {port: port.ages for port in ports}
    pick_items, words = _picked(turns, picks, line.updated.__getitem__, CHANNELS_STAGE)
    items = [
        Heading(f"Stages 1 and {CHANNELS_STAGE}: delay line"),
        *(moving.items if moving else []),
        Comment("Place k has x[n - k] of the channel whose turn it is. A new sample moves them on."),
        *line.items(Controls(turns.busy, None, moving), entering=turns.feed.sample),
        *pick_items,
    ]
    return Samples.of(items, words, line.memory_bits)


def _before_the_shift(schedule: Schedule, port: Port) -> _Picks:
    """The multiplexer loads on the same edge as the line, so it sees a slot's new sample outside it."""

    def place(slot: int, age: int | None) -> int | None:
        if age is None or age == ABSENT or not schedule.takes_input(slot):
            return age
        return age - 1 if age else _ENTERING

    return tuple(place(slot, age) for slot, age in enumerate(port.ages))


def _registers(line: Array, feed: Feed) -> list[Item]:
    def shift(target: Element, source: Expression) -> Process:
        return Process([Assign(target, source)], enable=ADVANCE & feed.new, reset=clear(target))

    if line.length < 1:
        return []
    return [
        Comment(f"{line.name}[k] is x[n - k]."),
        declare(line),
        shift(line[0], feed.sample),
        *loops("line", K, range(1, line.length), shift(line[K], line[K - 1])),
    ]


def _picked(
    turns: Turns, picks: Mapping[Port, _Picks], place: Callable[[Expression], Expression], stage: int
) -> tuple[list[Item], dict[Port, Word]]:
    """A register of `stage` for each port."""
    if not picks:
        return [], {}
    samples = Array(turns.feed.sample.type, "sample_q", len(picks))

    def multiplexer(copy: Copy[_Picks]) -> list[Item]:
        def value(pick: int) -> Expression:
            if pick == ABSENT:
                return Number(samples.type, 0)
            return turns.feed.sample if pick == _ENTERING else place(copy.numbers[pick])

        load = selected(samples[copy.index], lambda: turns.slot(stage - 1), copy.shape, value)
        return [Process([load], enable=ADVANCE)]

    wanted = {index: _pattern(turns.by_address(each)) for index, each in enumerate(picks.values())}
    items = [
        Comment("The samples that the lanes take in this slot."),
        declare(samples),
        *copies("sample", wanted, multiplexer),
    ]
    return items, {port: Word(samples, index) for index, port in enumerate(picks)}


def _pattern(picks: Sequence[int | None]) -> tuple[_Picks, tuple[int, ...]]:
    """The picks with each place replaced by its rank, and the places. Neighbours differ only in those."""
    places = sorted({pick for pick in picks if pick is not None and pick >= 0})
    ranks: dict[int | None, int] = {place: rank for rank, place in enumerate(places)}
    return tuple(ranks.get(pick, pick) for pick in picks), tuple(places)

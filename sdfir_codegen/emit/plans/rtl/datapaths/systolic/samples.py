"""The samples that each block takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Form
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.delays import Line, Staged, Wish
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.phases import Phases
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.placement import Block
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import Move, rolled
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Turns
from sdfir_codegen.emit.plans.rtl.model.expressions import (
    HIGH,
    Expression,
    Named,
    Number,
    choose,
    concatenate,
)
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, If, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, Wire, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """`newer` has a sample for each block, and `older` one for each delay that was asked for."""

    items: list[Item]
    newer: list[Staged]
    older: dict[int, Staged] = field(default_factory=dict)
    memory_bits: int = 0


def samples(
    arrangement: Arrangement, blocks: Sequence[Block], older: Sequence[Wish], turns: Turns, phases: Phases
) -> Samples:
    if arrangement.form is Form.PICKED:
        return _picked(blocks, turns, phases)
    newer = [Wish(block.newer_delay, block.lag) for block in blocks]
    reversal = arrangement.reversal_delay
    if reversal is None or not older:
        items, line = _line([*newer, *older], turns)
        older_line, memory_bits = line, line.memory_bits
    else:
        items, line = _line([*newer, Wish(reversal)], turns)
        reversing, backward, ram_bits = _reversed(line[reversal].word, turns)
        older_line = Line("older", backward, older, turns)
        items += [*reversing, *older_line.items]
        memory_bits = line.memory_bits + ram_bits + older_line.memory_bits
    return Samples(
        items,
        [line[wish.delay] for wish in newer],
        {wish.delay: older_line[wish.delay] for wish in older},
        memory_bits,
    )


def _line(wishes: Sequence[Wish], turns: Turns) -> tuple[list[Item], Line]:
    """A line of the turns' own samples."""
    if not turns.repeats_frames:
        line = Line("line", turns.feed.sample, wishes, turns, turns.hold)
        return line.items, line
    own = Wire(turns.feed.sample.type, "sample")
    line = Line("line", own, [*wishes, Wish(turns.channels)], turns)
    return [
        Comment("A turn that takes no new sample has the one that its channel had a frame ago."),
        declare(own),
        *line.items,
        Drive([Assign(own, choose(turns.moves, turns.feed.sample, line[turns.channels].word))]),
    ], line


def _reversed(source: Named, turns: Turns) -> tuple[list[Item], Register, int]:
    """Each group of M frames comes out backward, while the next group goes in."""
    frame, channel = Counter("group_frame", turns.phases), Counter("group_channel", turns.channels)
    half = Register(BIT, "half_q", "the half of the RAM that is written")
    turn, counting = turns.enable(0), list[Item]()
    ends_frame: Expression = turn
    low_bits = []
    if turns.channels > 1:
        counting = [*channel.declarations, channel.process(turn)]
        ends_frame, low_bits = turn & channel.is_last, [channel.value]
    written = wire("group_written", concatenate(half, frame.value, *low_bits))
    read = wire("group_read", concatenate(~half, frame.final - frame.value, *low_bits))
    ram = Array(source.type, "group_ram", 1 << read.type.width, "ram_no_collision")
    backward = Register(source.type, "backward_q")
    is_stale = Register(BIT, "group_stale_q", "no group has been written since the reset")
    ends_group = ends_frame & frame.is_last
    return (
        [
            Comment(
                f"Mirrored taps run the other way. So each group of {turns.phases} inputs of a channel is "
                "written to one half of this RAM, and read backward while the other half fills."
            ),
            *counting,
            *frame.declarations,
            declare(half, is_stale, backward, ram),
            declare(written, read),
            frame.process(ends_frame),
            Process(
                [Assign(half, ~half), *clear(is_stale)],
                enable=ends_group,
                reset=[*clear(half), Assign(is_stale, HIGH)],
            ),
            Process([Assign(ram[written], source)], enable=turn),
            Process([If((Branch(is_stale, clear(backward)), Branch(turn, [Assign(backward, ram[read])])))]),
        ],
        backward,
        ram.length * ram.type.width,
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Row:
    """One age of the samples. In a turn, it is `younger` if a sample enters, and else `same`."""

    current: Named
    younger: Expression
    same: Expression


@dataclass(frozen=True, eq=False, repr=False)
class _Pick:
    """What a `block` takes: `usual` in the phases below `limit`, and else `sooner`. Perhaps only `usual`."""

    block: Named
    usual: Expression
    sooner: Expression | None = None
    phase: Expression | None = None
    limit: Expression | None = None


def _picked(blocks: Sequence[Block], turns: Turns, phases: Phases) -> Samples:
    """At a rising ratio, a block's sum leaves q frames later, and q·M/L more inputs have come by then.

    That count is rounded down or up, by the phase.
    """
    channels, up, word = turns.channels, turns.phases, turns.feed.sample.type
    ahead = [phases.ahead(block) for block in blocks]
    inputs = [divmod(each.frames * turns.stride, up) for each in ahead]
    ages = [block.share.tap // up - whole for block, (whole, _) in zip(blocks, inputs, strict=True)]
    current = Array(word, "current", max(ages) + 1, "wire")
    past = Array(word, "past_q", current.length * channels)
    picked = Array(word, "picked", len(blocks), "wire")

    def at(age: int, delay: int) -> Named:
        return past[age * channels + delay - 1] if delay else current[age]

    rows = [
        _Row(current[age], at(age - 1, channels) if age else turns.feed.sample, at(age, channels))
        for age in range(current.length)
    ]
    moves = [Move(at(age, d + 1), at(age, d)) for age in range(current.length) for d in range(channels)]
    picks = [
        _Pick(
            picked[k],
            at(age, own.delay),
            at(age - 1, own.delay),
            own.phase,
            Number(own.phase.type, up - rest),
        )
        if rest
        else _Pick(picked[k], at(age, own.delay))
        for k, (age, own, (_, rest)) in enumerate(zip(ages, ahead, inputs, strict=True))
    ]

    def row_items(row: _Row, _: str) -> list[Item]:
        return [Drive([Assign(row.current, choose(turns.moves, row.younger, row.same))])]

    def move_items(move: Move, _: str) -> list[Item]:
        return [Process([Assign(move.target, move.value)], enable=turns.enable(0), reset=clear(move.target))]

    before = (
        f"past_q[{channels} k + i] is what that was i + 1 turns"
        if channels > 1
        else "past_q[k] is what that was a turn"
    )
    items = [
        Comment(f"current[k] is x[n - k] for this turn, and {before} ago."),
        declare(current, past),
        *rolled("current", rows, row_items),
        *rolled("past", moves, move_items),
        Comment(
            "picked[k] is for block k, whose sum leaves some turns from now. In some phases, one input more "
            "has come by then."
        ),
        declare(picked),
        *rolled("pick", picks, _pick_items),
    ]
    return Samples(items, [Staged(picked[k]) for k in range(len(blocks))])


def _pick_items(pick: _Pick, prefix: str) -> list[Item]:
    if pick.sooner is None or pick.phase is None or pick.limit is None:
        return [Drive([Assign(pick.block, pick.usual)])]
    is_usual = wire(f"{prefix}usual", pick.phase.below(pick.limit))
    return [declare(is_usual), Drive([Assign(pick.block, choose(is_usual, pick.usual, pick.sooner))])]

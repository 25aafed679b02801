"""When the chain moves: the turns, their phases, and the enables that follow from them."""

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Cast, Expression, Named
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Item, Unused, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.model.types import BIT, counter
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed, Flag


class Turns:
    """A turn is at stage 0 for one clock. Its sum leaves the chain at `last_stage`.

    `phase` moves on by `stride` after each frame of turns. `moves` is as in the `Sequencer`.
    With one channel and a whole ratio, each sample stays in `feed` for `hold` turns. With several channels,
    a rising rate `repeats_frames` of turns that take no new sample.

    Ask for `items` last: they have only what has been asked for by then.
    """

    def __init__(self, chain: Chain, last_stage: int) -> None:
        self.channels, self.phases = chain.channels, chain.rate.stretch
        self.hold = 1 if chain.features else chain.rate.up
        self.repeats_frames = chain.channels > 1 and chain.rate.up > chain.rate.down
        self.feed = Feed(chain.input_bits, self.hold)
        self._sequencer = Sequencer(self.feed, chain, 1) if chain.features else None
        self.phase = self._sequencer.phase if self._sequencer else self.feed.slot
        self.stride = self._sequencer.stride if self._sequencer else 1
        self._busy = Flag("working_q", (self._sequencer or self.feed).busy, last_stage)
        self._turn = Array(BIT, "turn", last_stage, "wire")
        self._turn_in_slot = Array(BIT, "turn_in_slot", self.hold, "wire")
        self._uses_slots = False
        self._marks: dict[int, Register] = {}

    @property
    def moves(self) -> Expression:
        assert self._sequencer
        assert self._sequencer.moves is not None
        return self._sequencer.moves

    @property
    def gives_output(self) -> Expression:
        assert self._sequencer
        return self._sequencer.gives_output

    def is_at(self, stage: int) -> Expression:
        """Whether `stage` holds a turn."""
        return self._busy.at(stage)

    def enable(self, stage: int) -> Named:
        """High on the clock on which a turn leaves `stage`."""
        return self._turn[stage]

    def load(self, delay: int, stage: int = 0) -> Named:
        """The enable of a register that takes the samples `delay` turns late: high when that one is new."""
        if self.hold == 1:
            return self.enable(stage)
        assert stage == 0  # Samples that are held leave the cascades enough turns to need no lag.
        self._uses_slots = True
        return self._turn_in_slot[delay % self.hold]

    def first(self, count: int) -> Register:
        """High from a reset until `count` turns have passed."""
        return self._marks.setdefault(count, Register(BIT, f"first_{count}_turns_q"))

    @property
    def items(self) -> list[Item]:
        enables = [Assign(self._turn[s], ADVANCE & self._busy.at(s)) for s in range(self._turn.length)]
        return [
            *(self._sequencer.items if self._sequencer else []),
            *([Unused("unused_new", [self.feed.new])] if self.hold > 1 else []),
            Comment("Which stages hold a turn. turn[s] is high when one leaves stage s."),
            *self._busy.items,
            declare(self._turn),
            Drive(enables),
            *self._slot_items(),
            *self._mark_items(),
        ]

    def _slot_items(self) -> list[Item]:
        if not self._uses_slots:
            return []
        is_slot = self.phase.equals(Cast(self.phase.type, K))
        return [
            Comment(f"A sample lasts for {self.hold} turns, so one register can delay it by as many."),
            declare(self._turn_in_slot),
            *loops(
                "slot", K, range(self.hold), Drive([Assign(self._turn_in_slot[K], self._turn[0] & is_slot)])
            ),
        ]

    def _mark_items(self) -> list[Item]:
        if not self._marks:
            return []
        marks = dict(sorted(self._marks.items()))
        count = Register(counter(max(marks)), "turns_q", "since the reset; it may wrap")
        endings = [when(count.equals(turns - 1), *clear(mark)) for turns, mark in marks.items()]
        reset = [*clear(count), *(Assign(mark, HIGH) for mark in marks.values())]
        return [
            Comment(
                "Reset cannot clear a RAM, or a shift register that is to fit in LUTs. So what comes out of "
                "one counts as zero until it has filled."
            ),
            declare(count, *marks.values()),
            Process(
                [Assign(count, count + 1), *endings],
                enable=self._turn[0],
                reset=reset,
            ),
        ]

"""When the chain moves: the turns, their phases, and the enables that follow from them."""

from collections.abc import Hashable

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import identity
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Cast, Expression, Named
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Item, Unused, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.model.types import BIT
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed, Flag


class Ring:
    """The `address` of RAMs that delay by `words` enables. They hold nothing new while `is_stale` is high."""

    def __init__(self, name: str, words: int, enable: Expression) -> None:
        self._counter, self._enable = Counter(name, words), enable
        self.address = self._counter.value
        self.is_stale = Register(BIT, f"{name}_stale_q")

    @property
    def items(self) -> list[Item]:
        counter, stale = self._counter, self.is_stale
        return [
            *counter.declarations,
            declare(stale),
            counter.process(self._enable),
            Process(clear(stale), enable=self._enable & counter.is_last, reset=[Assign(stale, HIGH)]),
        ]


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
        self._rings: dict[Hashable, Ring] = {}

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

    def ring(self, words: int, enable: Named) -> Ring:
        """All delays of one length with one enable share their addresses."""
        key = words, identity(enable)
        if key not in self._rings:
            self._rings[key] = Ring(f"ring{len(self._rings)}", words, enable)
        return self._rings[key]

    @property
    def items(self) -> list[Item]:
        enables = [Assign(self._turn[s], ADVANCE & self._busy.at(s)) for s in range(self._turn.length)]
        return [
            *(self._sequencer.items if self._sequencer else []),
            Comment("Which stages hold a turn. turn[s] is high when one leaves stage s."),
            *self._busy.items,
            declare(self._turn),
            Drive(enables),
            *([Unused("unused_new", [self.feed.new])] if self.hold > 1 else []),
            *self._slot_items(),
            *self._ring_items(),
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

    def _ring_items(self) -> list[Item]:
        if not self._rings:
            return []
        note = Comment(
            "A long delay is a RAM whose address goes round. Reset cannot clear a RAM, so what comes out in "
            "the first round counts as zero."
        )
        return [note, *(item for ring in self._rings.values() for item in ring.items)]

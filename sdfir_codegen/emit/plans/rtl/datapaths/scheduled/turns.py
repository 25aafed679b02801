"""Where in the schedule each stage of the pipeline is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from sdfir_codegen.chain import Chain, Rate
from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.layout import Layout
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Item
from sdfir_codegen.emit.plans.rtl.model.processes import Assign
from sdfir_codegen.emit.plans.rtl.model.signals import Register
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed, Flag, data_stage

Entry = TypeVar("Entry")


class Turns:
    """Counts slots and channels at stage 0, and hands later stages a copy. `busy` reaches `last_stage`.

    It builds only what has been asked for, so `items` is to be read after all else is built.
    """

    def __init__(self, chain: Chain, layout: Layout, last_stage: int) -> None:
        self.channels, self._steps, self._last_slot = chain.channels, layout.steps, layout.slots - 1
        self._slot_items: list[Item] = []
        self._addresses = list(range(layout.slots))
        self._sequencer: Sequencer | None = None
        self._step: Counter | None = None
        self._moves_line = False
        slot: Expression | None
        if chain.features:
            self.feed = Feed(chain.input_bits, 1)
            # With one turn for each input, there are no phases to count.
            counted = replace(chain, rate=Rate()) if layout.turns == 1 else chain
            self._sequencer = Sequencer(self.feed, counted, layout.steps)
            self._slot_items, slot, _ = self._sequencer.rom_address()
            if layout.steps == 1:  # The phase serves as the slot's address.
                self._addresses = [turn * self._sequencer.stride % layout.turns for turn in self._addresses]
            self.busy = Flag("valid_q", self._sequencer.busy, last_stage)
        else:
            self.feed = Feed(chain.input_bits, layout.slots)
            slot = self.feed.slot
            self.busy = Flag("valid_q", self.feed.busy, last_stage)
        self._slots = _Copies("slot", slot)
        self._channels = _Copies("channel", self._sequencer.channel.value if self._sequencer else None)

    def slot(self, stage: int) -> Expression:
        """The address of the stage's slot."""
        return self._slots.at(stage)

    def channel(self, stage: int) -> Expression:
        return self._channels.at(stage)

    def by_address(self, by_slot: Sequence[Entry]) -> list[Entry]:
        """A value for each slot, in the order in which `slot` addresses them."""
        entries = dict(zip(self._addresses, by_slot, strict=True))
        return [entries[address] for address in range(len(entries))]

    def is_at(self, stage: int, slot: int, channel: int) -> Expression:
        """Whether a stage is at work on that slot of that channel."""
        condition = self.busy.at(stage)
        if self._last_slot:
            condition &= self.slot(stage).equals(self._addresses[slot])
        return condition & self.channel(stage).equals(channel) if self.channels > 1 else condition

    def moves(self) -> Expression | None:
        """With channels: whether the turn at stage 0 has a new sample. None if every turn has."""
        assert self._sequencer
        self._moves_line = True
        return self._sequencer.moves

    def gives_output(self) -> Expression:
        """At stage 0, in the last slot of a sum that has several, and is not reordered."""
        if self._sequencer:
            return self._sequencer.gives_output
        if self.feed.period == self._steps:
            return self.feed.busy & self.feed.last
        self._step = Counter("step", self._steps)
        return self.feed.busy & self._step.is_last

    @property
    def items(self) -> list[Item]:
        items: list[Item] = []
        if self._sequencer:
            items += self._sequencer.counters(moves=self._moves_line, channel=self._channels.is_used)
        if self._step:
            note = Comment(f"A sum takes {self._steps} steps of one clock.")
            items += [note, *self._step.declarations, self._step.process(ADVANCE & self.feed.busy)]
        if self._slots.is_used:
            items += self._slot_items
        items += [Comment("Which stages hold work."), *self.busy.items]
        return [*items, *self._slots.items, *self._channels.items]


class _Copies:
    """A counter of stage 0, and as many delayed copies as are asked for."""

    def __init__(self, stem: str, source: Expression | None) -> None:
        self._stem, self._source = stem, source
        self._registers: list[Register] = []
        self.is_used = False

    def at(self, stage: int) -> Expression:
        assert self._source is not None
        self.is_used = True
        for later in range(len(self._registers) + 1, stage + 1):
            self._registers.append(Register(self._source.type, f"{self._stem}_s{later}_q"))
        return self._registers[stage - 1] if stage else self._source

    @property
    def items(self) -> list[Item]:
        if not self._registers:
            return []
        loads = [Assign(copy, self.at(stage)) for stage, copy in enumerate(self._registers)]
        note = Comment(f"The {self._stem} that each later stage is in.")
        return [note, Declare(self._registers), *data_stage(loads, ends_row=True)]

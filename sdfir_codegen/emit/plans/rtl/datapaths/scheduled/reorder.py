"""Keeps a frame's sums in a RAM, and gives the outputs from them in order, at the pace that Timing states."""

from collections.abc import Mapping, Sequence

from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.selection import (
    selected_bit,
    selected_number,
    sum_or_difference,
)
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named, Number, choose, concatenate
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Heading, Item, Unused, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, If, Process, Statement, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, counter, signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Flag, Result
from sdfir_codegen.emit.plans.rtl.timing import Timing

# From the clock in which an output is due: one for its addresses, and one to read the RAM.
_READ_CLOCKS = 2


class Reorder:
    """`total` has the sums at `stage`. An input's first output is in `result` `delay` clocks after it loads.

    The RAM has two banks, since the next frame's sums arrive while this frame's outputs leave.
    """

    def __init__(self, schedule: Schedule, turns: Turns, timing: Timing, total: Result, stage: int) -> None:
        self._schedule, self._turns, self._timing = schedule, turns, timing
        self._total, self._stage = total, stage
        self._outputs, self._mixes = schedule.layout.sums.outputs, schedule.layout.sums.mixes_phases
        self._phase, self._channel = (
            Counter("out_phase", len(self._outputs)),
            Counter("sum_channel", turns.channels),
        )
        self._bank = Register(BIT, "read_bank_q")
        self._is_due = Register(BIT, "due_q", "an output is due")
        self._valid = Flag("reordered_q", self._is_due, _READ_CLOCKS + self._mixes)
        channel_bits = self._channel.value.type.width if turns.channels > 1 else 0
        words = 2 << (self._phase.value.type.width + channel_bits)
        self._ram = Array(total.value.type, "sums", words, "ram_no_collision")

        self._start = self._first_due()
        first_input = -(turns.channels - 1) * timing.spacing
        self.delay = self._start - first_input + stage + self._valid.stages
        self.adders, self.memory_bits = int(self._mixes), words * self._ram.type.width
        output_items, value = self._output()
        self.result = Result(value, self._valid.at(self._valid.stages))
        self.items = [Heading("The outputs in their order"), *self._store(), *self._pace(), *output_items]

    def _first_due(self) -> int:
        """When the first output must be due, so that no output is due before its sums have ended.

        Times count from the frame's last input. All of the frame's work after that follows without a pause.
        """
        timing, channels, steps = self._timing, self._turns.channels, self._schedule.layout.steps
        earliest = 0
        for phase, output in enumerate(self._outputs):
            turn, step = divmod(
                max(self._schedule.ends[output.first], self._schedule.ends[output.second]), steps
            )
            for channel in range(channels):
                ended = (1 + (turn - 1) * channels + channel) * steps + step
                due = min(phase * channels + channel, channels - 1) * timing.spacing
                due += max((phase - 1) * channels + channel + 1, 0) * timing.steps
                earliest = max(earliest, ended - due)
        return earliest

    def _store(self) -> list[Item]:
        turns, stage, schedule = self._turns, self._stage, self._schedule
        bank = Register(BIT, "write_bank_q")
        index = Register(self._phase.value.type, "sum_index_q", "which of the frame's sums has ended")
        ending = {slot: each for each, slot in enumerate(schedule.ends)}
        indices = turns.by_address([ending.get(slot) for slot in range(schedule.slots)])
        address = _address(bank, index, turns.channel(stage) if turns.channels > 1 else None)
        ends_frame = turns.is_at(stage, schedule.slots - 1, turns.channels - 1)
        return [
            Comment("One bank takes a frame's sums while the other gives the outputs of the frame before."),
            declare(self._ram, bank, index),
            Process([selected_number(index, lambda: turns.slot(stage - 1), indices)], enable=ADVANCE),
            Process([Assign(self._ram[address], self._total.value)], enable=ADVANCE & self._total.valid),
            Process([Assign(bank, ~bank)], enable=ADVANCE & ends_frame, reset=clear(bank)),
        ]

    def _pace(self) -> list[Item]:
        turns, phase, channel, is_due = self._turns, self._phase, self._channel, self._is_due
        # From the last input on, the turns are the last channel's first, and then all channels' later ones.
        later_turns, step = divmod(self._start, self._schedule.layout.steps)
        turn, its_channel = divmod(turns.channels - 1 + later_turns, turns.channels)
        slot = turn * self._schedule.layout.steps + step
        starts = wire("starts_outputs", turns.is_at(self._stage - 1, slot, its_channel))
        counters = [phase, channel] if turns.channels > 1 else [phase]
        gives = ADVANCE & is_due
        items: list[Item] = [
            Comment("The outputs start as soon as none of them can catch up with its sums."),
            declare(is_due, self._bank),
            *(item for each in counters for item in each.declarations),
        ]
        last = wire("last_output", phase.is_last & channel.is_last) if turns.channels > 1 else phase.is_last
        items += [declare(starts, last) if turns.channels > 1 else declare(starts)]
        if turns.channels > 1:
            items += [channel.process(gives), phase.process(gives & channel.is_last)]
        else:
            items.append(phase.process(gives))
        items.append(Process([Assign(self._bank, ~self._bank)], enable=gives & last, reset=clear(self._bank)))
        return [*items, *self._pauses(starts, last), *self._valid.items]

    def _pauses(self, starts: Expression, last: Expression) -> list[Item]:
        """The first outputs of the channels are as far apart as their inputs, and the others a turn."""
        timing, is_due = self._timing, self._is_due
        first_gap = timing.spacing if timing.channels > 1 else timing.steps
        goes_on = is_due & ~last
        if first_gap == 1:
            return [Process([Assign(is_due, starts | goes_on)], enable=ADVANCE, reset=clear(is_due))]
        left = Register(counter(first_gap), "out_pause_q", "the clocks that are left before the next output")
        pause: Expression = Number(left.type, timing.steps - 1)
        pause_ends: Expression = left.equals(1)
        if first_gap > timing.steps:
            is_first = self._phase.value.equals(0) & ~self._channel.is_last
            pause = choose(is_first, Number(left.type, first_gap - 1), pause)
            if timing.steps == 1:
                pause_ends |= goes_on & ~is_first
        count = If(
            (Branch(goes_on, [Assign(left, pause)]), Branch(left.differs(0), [Assign(left, left - 1)]))
        )
        body: list[Statement] = [count, Assign(is_due, starts | pause_ends)]
        return [declare(left), Process(body, enable=ADVANCE, reset=clear(is_due, left))]

    def _output(self) -> tuple[list[Item], Named]:
        firsts = [output.first for output in self._outputs]
        if not self._mixes:
            items, (only,) = self._readers({"output": firsts})
            return items, only
        seconds = [output.second for output in self._outputs]
        items, (first, second) = self._readers({"first": firsts, "second": seconds})
        width = first.type.width + 1
        subtracts = [Register(BIT, name) for name in ("will_subtract_q", "subtracts_second_q")]
        twice = Register(signed(width), "twice_q")
        total = wire("unmixed", twice.resized(width - 1, shift=-1))
        signs = [output.is_difference for output in self._outputs]
        loads = [
            selected_bit(subtracts[0], lambda: self._phase.value, signs),
            Assign(subtracts[1], subtracts[0]),
            sum_or_difference(twice, first, second, subtracts[1]),
        ]
        return [
            *items,
            Comment(
                "Two phases that mirror each other were worked out as their sum and their difference. Those "
                "add up to twice the one, and differ by twice the other. Any other phase is added to itself."
            ),
            Declare([*subtracts, twice]),
            Process(loads, enable=ADVANCE),
            declare(total),
            Unused("unused_twice", [twice.bit(0)]),
        ], total

    def _readers(self, indices: Mapping[str, Sequence[int]]) -> tuple[list[Item], list[Register]]:
        """Each reads the sum that its `indices` name for the phase."""
        bank = Register(BIT, "output_bank_q")
        channel = Register(self._channel.value.type, "output_channel_q") if self._turns.channels > 1 else None
        chosen = [Register(self._phase.value.type, f"{name}_index_q") for name in indices]
        words = [Register(self._ram.type, f"{name}_sum_q") for name in indices]
        loads: list[Statement] = [Assign(bank, self._bank)]
        if channel is not None:
            loads.append(Assign(channel, self._channel.value))
        for index, word, by_phase in zip(chosen, words, indices.values(), strict=True):
            loads.append(selected_number(index, lambda: self._phase.value, by_phase))
            loads.append(when(self._valid.at(1), Assign(word, self._ram[_address(bank, index, channel)])))
        registers = [bank, *([] if channel is None else [channel]), *chosen, *words]
        note = Comment("Where the output's sums lie, and a clock later their values.")
        return [note, Declare(registers), Process(loads, enable=ADVANCE)], words


def _address(bank: Expression, index: Expression, channel: Expression | None) -> Expression:
    return concatenate(bank, index) if channel is None else concatenate(bank, index, channel)

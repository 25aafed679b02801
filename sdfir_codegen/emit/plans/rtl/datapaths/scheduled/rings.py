"""The samples in RAM: a ring buffer for each port, and a ROM that has the age that it reads in each slot."""

from typing import NamedTuple

from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.copies import Copy, copies
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ports import ABSENT, Port, Samples, Word, oldest_age
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ring_plan import (
    COPY_STAGE,
    INPUT_STAGE,
    READ_STAGE,
    Ring,
    ring_plan,
)
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.selection import selected_bit
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K, linear, number_rows
from sdfir_codegen.emit.plans.rtl.model.expressions import (
    HIGH,
    LOW,
    Expression,
    Named,
    Number,
    all_set,
    choose,
    concatenate,
)
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, RomExcerpt, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, Statement, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, Signal, Table, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, INTEGER, counter, unsigned
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE

# The stage at which the ports have their samples.
RINGS_STAGE = 4
_SLOT = Signal(INTEGER, "slot")


class _Shape(NamedTuple):
    """`copies` has a flag for each slot, and is empty for a ring that the input fills."""

    size: int
    copies: tuple[bool, ...]


def rings(schedule: Schedule, turns: Turns, ports: list[Port]) -> Samples:
    plan = ring_plan(schedule, ports, turns.channels)
    logic = _Rings(turns, plan, oldest_age(ports))
    words = {ring.port: Word(logic.samples, index) for index, ring in enumerate(plan)}
    ring_bits = sum(ring.size for ring in plan) * turns.channels * logic.samples.type.width
    return Samples.of(logic.items, words, ring_bits + len(plan) * schedule.slots * logic.age.width)


class _Rings:
    def __init__(self, turns: Turns, plan: list[Ring], oldest: int) -> None:
        self._turns, self._plan = turns, plan
        word = turns.feed.sample.type
        # It addresses the largest ring, and its greatest value is no age.
        self.age = counter(max(oldest + 2, *(ring.size for ring in plan)))
        self._no_age = (1 << self.age.width) - 1
        self._newest = Register(unsigned(self.age.width + 1), "newest_q", "the number of the newest sample")
        self._filled = Register(BIT, "filled_q", "no age reaches back to before the reset")
        self._entering = Register(word, "entering_q")
        self._enters = Register(BIT, "enters_q", "entering_q holds a new sample")
        self._addresses = Array(self.age, "address_q", len(plan))
        self._read = Array(word, "ring_q", len(plan))
        self.samples = Array(word, "sample_q", len(plan))

    @property
    def items(self) -> list[Item]:
        wanted = {
            index: (self._shape(ring), () if ring.source is None else (ring.source,))
            for index, ring in enumerate(self._plan)
        }
        copying = " A ring of older samples copies each one when a ring before it reads it."
        return [
            Heading(f"Stages 1 to {RINGS_STAGE}: read the samples from their ring buffers"),
            *self._count(),
            declare(self._addresses, self._read, self.samples),
            *self._readers(),
            Comment(
                "Sample n lies at n modulo the ring's size. No word that counts is read while it is written."
                + copying * any(ring.copy_slots for ring in self._plan)
            ),
            *copies("ring", wanted, self._ring),
        ]

    def _count(self) -> list[Item]:
        turns, newest, filled = self._turns, self._newest, self._filled
        starts_frame = turns.feed.new & turns.channel(0).equals(0) if turns.channels > 1 else turns.feed.new
        minus_one = Number(newest.type, (1 << newest.type.width) - 1)
        return [
            declare(self._entering, self._enters, newest, filled),
            Process([Assign(self._entering, turns.feed.sample)], enable=ADVANCE),
            Process(
                reset=[Assign(newest, minus_one), *clear(self._enters, filled)],
                enable=ADVANCE,
                body=[
                    Assign(self._enters, turns.feed.new),
                    when(starts_frame, Assign(newest, newest + 1)),
                    when(newest.equals(self._no_age), Assign(filled, HIGH)),
                ],
            ),
        ]

    def _readers(self) -> list[Item]:
        """From the slot to each ring's address, and from the word that it reads to the sample."""
        turns, slots = self._turns, len(self._plan[0].port.ages)
        rows = [
            row
            for index, ring in enumerate(self._plan)
            for row in number_rows(self._ages(ring.port), f"ring {index}, from slot")
        ]
        table = Table(self.age, "AGES", tuple(rows))
        rom, age = Array(self.age, "age_rom", slots, "rom"), Register(self.age, "age_q")
        number = wire("number", self._newest - concatenate(LOW, age), "of the sample")
        silent = [Register(BIT, f"silent_s{stage}_q") for stage in (READ_STAGE, READ_STAGE + 1)]
        moves = [
            Assign(age, rom[turns.slot(0)]),
            Assign(self._addresses[K], number.trimmed(self.age)),
            Assign(silent[0], all_set(age) | (number.top_bit & ~self._filled)),
            Assign(silent[1], silent[0]),
            Assign(self.samples[K], choose(silent[1], Number(self.samples.type, 0), self._read[K])),
        ]
        reader = (
            declare(rom, age, *silent),
            declare(number),
            RomExcerpt(rom, _SLOT, table.entry(linear(0, slots) + _SLOT)),
            Process(moves, enable=ADVANCE),
        )
        return [
            Comment(f"In each slot, a ring reads x[n - age]. An age of {self._no_age} stands for no sample."),
            table,
            Comment(
                "Reset cannot clear a RAM, so a sample from before it counts as zero. So does no sample."
            ),
            *loops("reader", K, range(len(self._plan)), *reader),
        ]

    def _ages(self, port: Port) -> list[int]:
        return self._turns.by_address(
            [self._no_age if age in (None, ABSENT) else age or 0 for age in port.ages]
        )

    def _shape(self, ring: Ring) -> _Shape:
        if ring.source is None:
            return _Shape(ring.size, ())
        flags = [slot in ring.copy_slots for slot in range(len(ring.port.ages))]
        return _Shape(ring.size, tuple(self._turns.by_address(flags)))

    def _ring(self, copy: Copy[_Shape]) -> list[Item]:
        turns, place = self._turns, counter(copy.shape.size)
        ram = Array(
            self.samples.type, copy.name("ring", ""), copy.shape.size * turns.channels, "ram_no_collision"
        )

        def word(number: Named, stage: int) -> Named:
            address: Expression = number.trimmed(place)
            return ram[concatenate(turns.channel(stage), address) if turns.channels > 1 else address]

        moves: list[Statement] = [
            Assign(self._read[copy.index], word(self._addresses[copy.index], READ_STAGE))
        ]
        if not copy.shape.copies:
            write = when(ADVANCE & self._enters, Assign(word(self._newest, INPUT_STAGE), self._entering))
            return [declare(ram), Process([write, when(ADVANCE, *moves)])]
        (source,) = copy.numbers
        address, is_due = Register(place, copy.name("copy_address")), Register(BIT, copy.name("copies"))
        enable = ADVANCE & turns.busy.at(COPY_STAGE) & is_due
        write = when(enable, Assign(word(address, COPY_STAGE), self._read[source]))
        moves += [
            Assign(address, self._addresses[source].trimmed(place)),
            selected_bit(is_due, lambda: turns.slot(COPY_STAGE - 1), copy.shape.copies),
        ]
        return [declare(ram, address, is_due), Process([write, when(ADVANCE, *moves)])]

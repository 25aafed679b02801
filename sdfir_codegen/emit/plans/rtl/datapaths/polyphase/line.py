"""A row of words for each channel, which a turn can shift by one place: old samples, or partial sums."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.lanes import Lanes, PerLane
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Expression, Number, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Item, Unused, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.model.types import BIT, Type
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Flag


@dataclass(frozen=True, eq=False, repr=False)
class Controls:
    """What a line follows. Without `first_step` a turn has one step, and without `moves` each turn shifts."""

    busy: Flag
    first_step: Flag | None
    moves: Flag | None

    @staticmethod
    def following(
        sequencer: Sequencer, stage: int, *, first_step_until: int = 0, always_moves: bool = False
    ) -> "Controls":
        """For a line at `stage`. The first step may be needed further down the pipeline too."""
        first_step, moves = None, None
        if sequencer.steps > 1:
            first_step = Flag("first_step_q", sequencer.first_step, max(stage - 1, first_step_until))
        if sequencer.moves is not None and not always_moves:
            moves = Flag("moving_q", sequencer.moves, stage)
        return Controls(Flag("busy_q", sequencer.busy, stage), first_step, moves)

    @property
    def items(self) -> list[Item]:
        flags = (flag for flag in (self.busy, self.first_step, self.moves) if flag)
        return [Comment("Each stage's copy of these bits."), *(item for flag in flags for item in flag.items)]


class Line:
    """`rows` of them take turns. At `stage`, a step's words are in `held`, and their successors in `updated`.

    A single row of one step stays in `held` for good. Anything longer is in a RAM for each lane.
    """

    def __init__(self, name: str, word: Type, lanes: Lanes, rows: int, stage: int) -> None:
        self.name, self.word, self.lanes, self.stage = name, word, lanes, stage
        self.depth = rows * lanes.steps
        self.is_memory = self.depth > 1
        self.held, self.updated = lanes.registers(word, f"{name}_q"), lanes.wires(word, f"{name}_d")

    @property
    def memory_bits(self) -> int:
        return self.lanes.count * self.depth * self.word.width if self.is_memory else 0

    def items(
        self,
        controls: Controls,
        entering: Expression,
        addends: PerLane | None = None,
        adding: Sequence[int] = (),
    ) -> list[Item]:
        """A shift puts `entering`, of the stage before, in the first place.

        The lanes in `adding`, of which the first is one, add the `addends` in their order.
        """
        lanes, held, updated = self.lanes, self.held, self.updated
        items: list[Item] = [declare(held.declared, updated.declared)]
        if controls.first_step or not isinstance(entering, Number):
            first = Register(self.word, f"{self.name}_entering_q")
            if controls.first_step:
                entering = choose(controls.first_step.at(self.stage - 1), entering, held[lanes.last])
                first = Register(self.word, first.name, "the word before the first lane's")
            items += [declare(first), Process([Assign(first, entering)], enable=ADVANCE)]
            entering = first

        def update(lane: Expression | int, before: Expression, addend: Expression | int | None) -> Drive:
            value = choose(controls.moves.at(self.stage), before, held[lane]) if controls.moves else before
            if addends is None or addend is None:
                return Drive([Assign(updated[lane], value)])
            own = addends[addend].resized(self.word.width)
            return Drive([Assign(updated[lane], own if isinstance(value, Number) else value + own)])

        items.append(update(0, entering, 0))
        if len(adding) in (0, lanes.count):
            items += loops(f"{self.name}_shift", K, range(1, lanes.count), update(K, held[K - 1], K))
        else:
            ranks = {lane: rank for rank, lane in enumerate(adding)}
            items += [update(lane, held[lane - 1], ranks.get(lane)) for lane in range(1, lanes.count)]
        if not (controls.moves or controls.first_step):
            items.append(Unused(f"unused_{self.name}", [held[lanes.last]]))
        if self.is_memory:
            return [*items, *self._memories(controls.busy)]
        store = Process(
            [Assign(held.own, updated.own)],
            enable=ADVANCE & controls.busy.at(self.stage),
            reset=clear(held.own),
        )
        return [*items, *lanes.each(self.name, store)]

    def _memories(self, busy: Flag) -> list[Item]:
        reading = Counter(f"{self.name}_address", self.depth)
        writing = Register(reading.value.type, f"{self.name}_written_q", "the address, one clock later")
        silent = Register(BIT, f"{self.name}_silent_q", "the RAMs hold words from before the reset")
        ram = Array(self.word, f"{self.name}_ram", self.depth, "ram_no_collision")
        is_read = ADVANCE & busy.at(self.stage - 1)
        read = Assign(self.held.own, choose(silent, Number(self.word, 0), ram[reading.value]))
        write = when(ADVANCE & busy.at(self.stage), Assign(ram[writing], self.updated.own))
        return [
            Comment(
                "Each step reads the next address, and writes it back one clock later. Reset cannot clear a "
                "RAM, so the first pass over the addresses reads zeros instead."
            ),
            *reading.declarations,
            declare(writing, silent),
            reading.process(is_read),
            Process([Assign(writing, reading.value)], enable=ADVANCE),
            Process(clear(silent), enable=is_read & reading.is_last, reset=[Assign(silent, HIGH)]),
            *self.lanes.each(self.name, declare(ram), Process([write, when(ADVANCE, read)])),
        ]

"""Delays outside the blocks: by turns, and by the clocks that a cascade lags.

Each row of registers here has a reset, even where its words need none. Without one, synth_xilinx of Yosys
up to 0.67 packs three registers in a row into a shift register that ignores their enable.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import Move, identity, rolled
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Ring, Turns
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, If, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE

# From this many words on, a delay is a RAM. On the 7 series, that takes half a LUT for each bit of a word.
_LEAST_RAM_WORDS = 4


def stored_bits(words: int, width: int) -> int:
    """The bits of RAM that `waiting` takes."""
    return words * width if words >= _LEAST_RAM_WORDS else 0


def move_on(target: Named, value: Expression) -> Process:
    """One register of a row that moves with the pipeline."""
    return Process([Assign(target, value)], enable=ADVANCE, reset=clear(target))


def waiting(
    name: str, value: Expression, words: int, enable: Expression, address: Expression | None
) -> tuple[list[Item], Expression]:
    """`value` as it was `words` enables ago. With an `address` that goes round, it waits in a RAM."""
    if address is not None:
        ram = Array(value.type, f"{name}_ram", words, "ram")
        return [declare(ram), Process([Assign(ram[address], value)], enable=enable)], ram[address]
    if not words:
        return [], value
    row = [Register(value.type, f"{name}{place + 1}_q") for place in range(words)]
    moves = [Assign(target, source) for target, source in zip(row, [value, *row], strict=False)]
    return [Declare(row), Process(moves, enable=enable, reset=clear(*row))], row[-1]


@dataclass(frozen=True)
class Wish:
    """For a word as it was `delay` turns ago, at `stage` at the latest."""

    delay: int
    stage: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Staged:
    """`word` belongs to the turn that is at `stage`."""

    word: Named
    stage: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class _Stretch:
    """The part of a line up to one `tap`, with `words` before that. With a `ring`, they are in a RAM."""

    tap: Named
    source: Named
    enable: Named
    words: int
    ring: Ring | None


class Line:
    """line[d] is what `source` was d turns ago, for each wish. Before the first turn, that is zero.

    The line follows the wishes to later stages where it can. That is free: one stage later, a register shows
    what it has just loaded, which is one turn newer.
    """

    def __init__(self, name: str, source: Named, wishes: Sequence[Wish], turns: Turns, hold: int = 1) -> None:
        """The source changes only every `hold` turns."""
        self._name, self._source = name, source
        self._delays = sorted({wish.delay for wish in wishes} - {0})
        self._registers = Array(source.type, f"{name}_q", len(self._delays))
        self._taps = {0: Staged(source)}
        self._stretches = []
        latest = _latest_stages(wishes)
        for place, (earlier, delay) in enumerate(pairwise([0, *self._delays])):
            before = self._taps[earlier]
            steps_on = latest[delay] > before.stage
            self._taps[delay] = Staged(self._registers[place], before.stage + steps_on)
            words = (delay + steps_on - earlier - 1) // hold
            enable = turns.load(delay - 1) if hold > 1 else turns.enable(before.stage)
            ring = turns.ring(words, enable) if stored_bits(words, 1) else None
            self._stretches.append(_Stretch(self._registers[place], before.word, enable, words, ring))

    def __getitem__(self, delay: int) -> Staged:
        return self._taps[delay]

    @property
    def memory_bits(self) -> int:
        return sum(stored_bits(each.words, self._source.type.width) for each in self._stretches)

    @property
    def items(self) -> list[Item]:
        if not self._delays:
            return []
        note = f"{self._registers.name} has {self._source.name} as it was {_listed(self._delays)} turns ago"
        if self._delays == [1]:
            note = note.replace("turns", "turn")
        if any(stages := [self._taps[delay].stage for delay in self._delays]):
            note += f", for the turn at stage {_listed(stages)}"
        return [Comment(f"{note}."), declare(self._registers), *rolled(self._name, self._stretches, _stretch)]


def _latest_stages(wishes: Sequence[Wish]) -> dict[int, int]:
    """For each delay, the earliest stage among the wishes that the line has yet to serve from there on."""
    latest: dict[int, int] = {}
    stage = max((wish.stage for wish in wishes), default=0)
    for wish in sorted(wishes, key=lambda wish: -wish.delay):
        stage = latest[wish.delay] = min(stage, wish.stage)
    return latest


def _stretch(stretch: _Stretch, prefix: str) -> list[Item]:
    ring, enable = stretch.ring, stretch.enable
    items, value = waiting(
        f"{prefix}waiting", stretch.source, stretch.words, enable, ring.address if ring else None
    )
    load, cleared = [Assign(stretch.tap, value)], clear(stretch.tap)
    if ring is None:
        return [*items, Process(load, enable=enable, reset=cleared)]
    return [*items, Process([If((Branch(ring.is_stale, cleared), Branch(enable, load)))])]


def _listed(numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return str(numbers[0])
    if len(numbers) > 4 and len({later - earlier for earlier, later in pairwise(numbers)}) == 1:
        return f"{numbers[0]}, {numbers[1]} and so on to {numbers[-1]}"
    return f"{', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"


class Late:
    """Words as they are at later stages. Each word has one row of registers, for all who ask."""

    def __init__(self, name: str, wanted: Iterable[tuple[Staged, int]]) -> None:
        """`wanted` has each word with the stage at which it is needed. All the words have one type."""
        self._name = name
        rows: dict[Hashable, tuple[Staged, int]] = {}
        for early, stage in wanted:
            if stage > rows.get(identity(early.word), (early, early.stage))[1]:
                rows[identity(early.word)] = early, stage
        self._steps = [(early, stage) for early, last in rows.values() for stage in range(early.stage, last)]
        self._places = {(identity(early.word), stage + 1): i for i, (early, stage) in enumerate(self._steps)}

    @property
    def _registers(self) -> Array:
        first, _ = self._steps[0]
        return Array(first.word.type, f"{self._name}_q", len(self._steps))

    def at(self, early: Staged, stage: int) -> Named:
        return (
            early.word if stage == early.stage else self._registers[self._places[identity(early.word), stage]]
        )

    @property
    def items(self) -> list[Item]:
        if not self._steps:
            return []
        moves = [Move(self.at(early, stage + 1), self.at(early, stage)) for early, stage in self._steps]
        return [
            Comment("Copies for the blocks that work at later stages."),
            declare(self._registers),
            *rolled(self._name, moves, lambda move, _: [move_on(move.target, move.value)]),
        ]

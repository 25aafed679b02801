"""Delays outside the blocks: by turns, and by the clocks that a cascade lags."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import Move, rolled
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Turns
from sdfir_codegen.emit.plans.rtl.model.expressions import Cast, Expression, Named, concatenate
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, If, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.model.types import vector
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE

# Two of AMD's 32-bit shift registers for each bit. Beyond that, a RAM is smaller.
_LONGEST_SHIFT_REGISTER = 64


def stored_bits(words: int, width: int) -> int:
    """The bits of RAM that `waiting` takes."""
    return words * width if words > _LONGEST_SHIFT_REGISTER else 0


def waiting(name: str, value: Expression, words: int, enable: Expression) -> tuple[list[Item], Expression]:
    """`value` as it was `words` enables ago. Reset does not clear it."""
    word = value.type
    if words == 0:
        return [], value
    if stored_bits(words, word.width):
        address, ram = Counter(f"{name}_address", words), Array(word, f"{name}_ram", words, "ram")
        return [
            *address.declarations,
            declare(ram),
            address.process(enable),
            Process([Assign(ram[address.value], value)], enable=enable),
        ], ram[address.value]
    if words == 1:
        register = Register(word, f"{name}_q")
        return [declare(register), Process([Assign(register, value)], enable=enable)], register
    row = Register(vector(words * word.width), f"{name}_q", f"{words} words, the oldest at the top")
    rest = row.type.width - word.width
    shifted = concatenate(row.slice(rest - 1), value, like=row.type)
    return [declare(row), Process([Assign(row, shifted)], enable=enable)], Cast(
        word, row.slice(row.type.msb, rest)
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Stretch:
    """The part of a line up to one `tap`. Its `words` before the tap are stale while `is_filling` is high."""

    tap: Named
    source: Expression
    enable: Expression
    words: int
    is_filling: Expression | None


class Line:
    """line[d] is what `source` was d turns ago, for each of `delays`. Before the first turn, that is zero."""

    def __init__(self, name: str, source: Named, delays: Iterable[int], turns: Turns, hold: int = 1) -> None:
        """The source changes only every `hold` turns."""
        self._name, self._source = name, source
        self._delays = sorted(set(delays) - {0})
        self._places = {delay: place for place, delay in enumerate(self._delays)}
        self._taps = Array(source.type, f"{name}_q", len(self._delays))
        self._stretches = []
        for earlier, delay in pairwise([0, *self._delays]):
            words = (delay - earlier - 1) // hold
            self._stretches.append(
                _Stretch(
                    tap=self[delay],
                    source=self[earlier],
                    enable=turns.load(delay - 1) if hold > 1 else turns.enable(0),
                    words=words,
                    is_filling=turns.first(words * hold) if words else None,
                )
            )

    def __getitem__(self, delay: int) -> Named:
        return self._taps[self._places[delay]] if delay else self._source

    @property
    def memory_bits(self) -> int:
        return sum(stored_bits(each.words, self._source.type.width) for each in self._stretches)

    @property
    def items(self) -> list[Item]:
        if not self._delays:
            return []
        note = f"{self._taps.name} has {self._source.name} as it was {_listed(self._delays)} ago."
        return [Comment(note), declare(self._taps), *rolled(self._name, self._stretches, _stretch_items)]


def _stretch_items(stretch: _Stretch, prefix: str) -> list[Item]:
    items, value = waiting(f"{prefix}waiting", stretch.source, stretch.words, stretch.enable)
    load, cleared = [Assign(stretch.tap, value)], clear(stretch.tap)
    if stretch.is_filling is None:
        return [Process(load, enable=stretch.enable, reset=cleared)]
    return [*items, Process([If((Branch(stretch.is_filling, cleared), Branch(stretch.enable, load)))])]


def _listed(delays: list[int]) -> str:
    if len(delays) == 1:
        return f"{delays[0]} turn{'s' * (delays[0] > 1)}"
    is_even = len({later - earlier for earlier, later in pairwise(delays)}) == 1
    if is_even and len(delays) > 4:
        return f"{delays[0]}, {delays[1]} and so on to {delays[-1]} turns"
    return f"{', '.join(map(str, delays[:-1]))} and {delays[-1]} turns"


class Late:
    """Words of stage 0 as they are at later stages. Each word has one row of registers, for all who ask."""

    def __init__(self, name: str, wanted: Iterable[tuple[Named, int]]) -> None:
        """`wanted` has each word with a stage. All the words have one type."""
        self._name = name
        last_stages: dict[object, tuple[Named, int]] = {}
        for word, stage in wanted:
            if stage > last_stages.get(_identity(word), (word, 0))[1]:
                last_stages[_identity(word)] = word, stage
        self._rows = list(last_stages.values())
        places = [(_identity(word), s) for word, last in self._rows for s in range(1, last + 1)]
        self._places = {place: index for index, place in enumerate(places)}

    @property
    def _registers(self) -> Array:
        return Array(self._rows[0][0].type, f"{self._name}_q", len(self._places))

    def at(self, word: Named, stage: int) -> Named:
        return self._registers[self._places[_identity(word), stage]] if stage else word

    @property
    def items(self) -> list[Item]:
        if not self._rows:
            return []
        moves = [
            Move(self.at(word, stage + 1), self.at(word, stage))
            for word, last in self._rows
            for stage in range(last)
        ]
        return [
            Comment("Copies for the blocks that work at later stages."),
            declare(self._registers),
            *rolled(self._name, moves, lambda m, _: [Process([Assign(m.target, m.value)], enable=ADVANCE)]),
        ]


def _identity(word: Named) -> object:
    """Each mention of an array's word is a node of its own."""
    return word.name, getattr(getattr(word, "index", None), "value", None)

"""A module, and the items of its body in the order in which they are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from sdfir_codegen.emit.plans.rtl.model.expressions import Call, Expression, Named
from sdfir_codegen.emit.plans.rtl.model.primitives import Primitive
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process
from sdfir_codegen.emit.plans.rtl.model.signals import (
    Array,
    Constant,
    Entry,
    Port,
    Register,
    Signal,
    Table,
    Wire,
)
from sdfir_codegen.emit.plans.rtl.model.types import Type, require

# Verilator unrolls no longer loop unless it is told to.
_MAX_ITERATIONS = 1024

Declared = Register | Wire | Constant | Array
# Pairs of a name and a text, for the tools that know that name.
Attributes = tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Comment:
    """A paragraph about the item that follows."""

    kind: ClassVar[str] = "comment"
    text: str


class Heading(Comment):
    """The title of a section."""

    kind = "heading"


@dataclass(frozen=True, eq=False, repr=False)
class Declare:
    """Declarations that belong together, and are aligned as one block."""

    kind: ClassVar[str] = "declare"
    signals: Sequence[Declared]

    @property
    def name_length(self) -> int:
        return max(len(signal.name) for signal in self.signals)

    @property
    def has_signed(self) -> bool:
        return any(signal.type.family == "signed" for signal in self.signals)

    @property
    def has_wire(self) -> bool:
        return any(signal.role == "wire" for signal in self.signals)

    @property
    def top_length(self) -> int:
        """The longest index of a top bit, in characters. It is 0 if none is a word."""
        words = {signal.type for signal in self.signals if signal.type.is_word}
        return max((len(str(word.top)) for word in words), default=0)


@dataclass(frozen=True, eq=False, repr=False)
class Drive:
    """Assignments that hold at all times."""

    kind: ClassVar[str] = "drive"
    assignments: Sequence[Assign]

    @property
    def name_length(self) -> int:
        return max(each.target.name_length for each in self.assignments)


@dataclass(frozen=True, eq=False, repr=False)
class Unused:
    """Bits that nothing reads, on purpose. A printer tells the linter so, under `name`."""

    kind: ClassVar[str] = "unused"
    name: str
    parts: Sequence[Expression]


@dataclass(frozen=True, eq=False, repr=False)
class RomListing:
    """The words of `rom` are the entries of `table`, one in each row. It is not declared by itself."""

    kind: ClassVar[str] = "rom_listing"
    rom: Array
    table: Table

    def __post_init__(self) -> None:
        fits = (self.rom.type, self.rom.length) == (self.table.type, self.table.length)
        require(fits, "a table must fill its ROM")


@dataclass(frozen=True, eq=False, repr=False)
class RomExcerpt:
    """Inside a loop: each copy of `rom` holds a part of a declared table, with `word` at each `address`."""

    kind: ClassVar[str] = "rom_excerpt"
    rom: Array
    address: Signal
    word: Entry

    @property
    def passes(self) -> list["Loop"]:
        """Empty loops that cover the addresses, for a language in which a ROM is filled word by word."""
        return loops(self.rom.name, self.address, range(self.rom.length))


@dataclass(frozen=True, eq=False, repr=False)
class Function:
    """Logic that is used in several places: `value` in terms of `argument`."""

    kind: ClassVar[str] = "function"
    name: str
    argument: Signal
    value: Expression

    def __call__(self, argument: Expression) -> Call:
        require(argument.type == self.argument.type, "an argument must have the function's type")
        return Call(self.value.type, self.name, (argument,))


@dataclass(frozen=True, eq=False, repr=False)
class Gcd:
    """The function that gives the greatest common divisor of two constants. Each printer has its body."""

    kind: ClassVar[str] = "gcd"
    name: str
    type: Type

    def __call__(self, first: Constant, second: Constant) -> Call:
        require(first.type == second.type == self.type, "an argument must have the function's type")
        return Call(self.type, self.name, (first, second))


@dataclass(frozen=True, eq=False, repr=False)
class Refusal:
    """Stops the elaboration if `condition` is high. `message` is an identifier."""

    kind: ClassVar[str] = "refusal"
    label: str
    condition: Expression
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Another module on the same clock and reset. `connections` pairs its ports with our signals."""

    kind: ClassVar[str] = "instance"
    module: str
    label: str
    connections: Sequence[tuple[Port, Named]]

    def __post_init__(self) -> None:
        require(all(port.type == ours.type for port, ours in self.connections), "a port needs its own type")

    @property
    def name_length(self) -> int:
        return max(len(port.name) for port, _ in self.connections)


@dataclass(frozen=True, eq=False, repr=False)
class Loop:
    """A copy of `items` for each `index` from `first` to `last`. What they declare belongs to that copy."""

    kind: ClassVar[str] = "loop"
    label: str
    index: Signal
    first: int
    last: int
    items: "Sequence[Item]"


Item = (
    Comment
    | Declare
    | Table
    | Drive
    | Unused
    | Process
    | Loop
    | RomListing
    | RomExcerpt
    | Function
    | Gcd
    | Refusal
    | Instance
    | Primitive
)


@dataclass(frozen=True, eq=False, repr=False)
class Caution:
    """A simulator prints `lines` as one warning at the start, if the constant `condition` is high."""

    condition: Expression
    lines: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Module:
    """Before its groups of `ports` come the clock and the reset. `description` is in paragraphs.

    `attributes` are those of the ports, the clock and the reset included, by the port's name.
    """

    name: str
    description: tuple[str, ...]
    ports: tuple[tuple[Port, ...], ...]
    items: tuple[Item, ...]
    parameters: tuple[Constant, ...] = ()
    attributes: Mapping[str, Attributes] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()

    @property
    def last_port(self) -> Port:
        return self.ports[-1][-1]

    @property
    def loop_indices(self) -> list[str]:
        return sorted({item.index.name for item in self.items if isinstance(item, Loop)})


def declare(*signals: Declared) -> Declare:
    return Declare(signals)


def loops(label: str, index: Signal, values: range, *items: Item) -> list[Loop]:
    """One loop over `values`: none if there are no values, and several in a row if there are very many."""
    parts = [values[start : start + _MAX_ITERATIONS] for start in range(0, len(values), _MAX_ITERATIONS)]
    return [
        Loop(f"{label}_{part[0]}" if len(parts) > 1 else label, index, part[0], part[-1], items)
        for part in parts
    ]

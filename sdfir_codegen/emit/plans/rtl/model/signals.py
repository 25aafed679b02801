"""What a module declares: ports, parameters, constants, tables, registers, wires and arrays."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named, Number
from sdfir_codegen.emit.plans.rtl.model.types import INTEGER, Type, require


@dataclass(frozen=True, eq=False, repr=False)
class Signal(Named):
    """In an expression it is a name. `role` says how it is declared, and `comment` stands beside that."""

    kind = "name"
    role: ClassVar[str] = "argument"
    comment: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Port(Signal):
    """A process loads an output that is `registered`."""

    role = "port"
    direction: Literal["in", "out"] = "in"
    registered: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Register(Signal):
    """Flip-flops. `value` is what they hold before the first reset, where that matters."""

    role = "register"
    value: Number | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Wire(Signal):
    """It follows `value`. Without one, a `Drive` or an instance drives it."""

    role = "wire"
    value: Expression | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Constant(Signal):
    """A value that is fixed at elaboration. Among a module's parameters, `value` is the default."""

    role = "constant"
    value: Expression


def wire(name: str, value: Expression, comment: str = "") -> Wire:
    return Wire(value.type, name, comment, value)


def constant(name: str, value: Expression, comment: str = "") -> Constant:
    return Constant(value.type, name, comment, value=value)


def _index(index: Expression | int) -> Expression:
    position = Number(INTEGER, index) if isinstance(index, int) else index
    require(position.type.family in ("integer", "unsigned"), "an index is an integer or unsigned")
    return position


@dataclass(frozen=True, eq=False, repr=False)
class Array:
    """`length` words, numbered from 0. A signal may address a RAM or a ROM, or read registers.

    A `ram_no_collision` is a RAM in which no address is read and written in the same clock.
    """

    kind: ClassVar[str] = "array"
    value: ClassVar[None] = None
    type: Type
    name: str
    length: int
    role: Literal["registers", "wire", "ram", "ram_no_collision", "rom"] = "registers"
    comment: str = ""

    @property
    def last(self) -> int:
        return self.length - 1

    def __getitem__(self, index: Expression | int) -> "Element":
        return Element(self.type, self.name, _index(index), self.length)


@dataclass(frozen=True, eq=False, repr=False)
class Element(Named):
    """One word of the array `name`, which has `length` of them."""

    kind = "element"
    index: Expression
    length: int

    @property
    def name_length(self) -> int:
        return len(f"{self.name}[k]")


@dataclass(frozen=True, eq=False, repr=False)
class Row:
    """The entries of a table that share a line."""

    values: tuple[int, ...]
    comment: str


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Constants of one type, numbered from 0 in reading order."""

    kind: ClassVar[str] = "table"
    type: Type
    name: str
    rows: tuple[Row, ...]

    @property
    def length(self) -> int:
        return sum(len(row.values) for row in self.rows)

    @property
    def last(self) -> int:
        return self.length - 1

    @property
    def longest_row(self) -> int:
        return max(len(row.values) for row in self.rows)

    @property
    def largest(self) -> int:
        """The greatest magnitude, from which a printer takes the width of its columns."""
        return max(abs(value) for row in self.rows for value in row.values)

    def entry(self, index: Expression | int, narrowed: Type | None = None) -> "Entry":
        """The entry at an index that is fixed at elaboration, or only its low bits."""
        return Entry(narrowed or self.type, self, _index(index))


@dataclass(frozen=True, eq=False, repr=False)
class Entry(Expression):
    """One entry of a table, cut to this node's type."""

    kind = "entry"
    table: Table
    index: Expression

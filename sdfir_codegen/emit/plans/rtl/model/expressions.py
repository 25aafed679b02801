"""Expressions. No width or signedness changes unless a node says so, and arithmetic wraps."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from sdfir_codegen.emit.plans.rtl.model.types import BIT, Type, require, signed, unsigned, vector

UnaryOperator = Literal["not", "negate", "all"]
Operator = Literal["and", "or", "xor", "add", "subtract", "times", "divide", "equal", "differ", "less"]
_LOGICAL = ("and", "or", "xor")
_COMPARISONS = ("equal", "differ", "less")


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """Python's operators build nodes. An `int` beside an expression becomes a number of its type.

    A node `is_compound` if it has an operator between operands, and so may need parentheses.
    """

    kind: ClassVar[str]
    is_compound: ClassVar[bool] = False
    type: Type

    def __invert__(self) -> "Unary":
        return Unary(self.type, "not", self)

    def __neg__(self) -> "Unary":
        return Unary(self.type, "negate", self)

    def __and__(self, other: "Expression") -> "Binary":
        if isinstance(other, Binary) and other.operator == "and":  # one chain, which needs no parentheses
            return (self & other.left) & other.right
        return self._binary("and", other)

    def __or__(self, other: "Expression") -> "Binary":
        return self._binary("or", other)

    def __xor__(self, other: "Expression") -> "Binary":
        return self._binary("xor", other)

    def __add__(self, other: "Expression | int") -> "Binary":
        return self._binary("add", other)

    def __sub__(self, other: "Expression | int") -> "Binary":
        return self._binary("subtract", other)

    def __rmul__(self, factor: int) -> "Binary":
        return Number(self.type, factor)._binary("times", self)

    def __floordiv__(self, other: "Expression") -> "Binary":
        return self._binary("divide", other)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value in Python; use &, | and ~")

    def equals(self, other: "Expression | int") -> "Binary":
        return self._binary("equal", other)

    def differs(self, other: "Expression | int") -> "Binary":
        return self._binary("differ", other)

    def below(self, other: "Expression") -> "Binary":
        return self._binary("less", other)

    def _binary(self, operator: Operator, other: "Expression | int") -> "Binary":
        right = Number(self.type, other) if isinstance(other, int) else other
        return Binary(BIT if operator in _COMPARISONS else self.type, operator, self, right)


@dataclass(frozen=True, eq=False, repr=False)
class Number(Expression):
    """A literal value."""

    kind = "number"
    value: int

    def __post_init__(self) -> None:
        least = -(1 << self.type.msb) if self.type.family in ("signed", "integer") else 0
        require(least <= self.value < least + (1 << self.type.width), "a number must fit its type")


LOW, HIGH = Number(BIT, 0), Number(BIT, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Named(Expression):
    """What has a name. Only its bits can be selected, since Verilog selects none from an expression."""

    name: str

    @property
    def name_length(self) -> int:
        """The room that it takes as a target, for a printer to align."""
        return len(self.name)

    def bit(self, index: int) -> "Bit":
        return Bit(BIT, self, index)

    @property
    def top_bit(self) -> "Bit":
        return Bit(BIT, self, None)

    def slice(self, high: int, low: int = 0) -> "Slice":
        """The bits of a vector are a vector, and those of a number are unsigned."""
        word = vector if self.type.family == "vector" else unsigned
        return Slice(word(high - low + 1), self, low)

    def trimmed(self, to: Type) -> "Named | Slice":
        """The low bits, as many as `to` has."""
        return self if to == self.type else Slice(to, self, 0)

    def resized(self, width: int, shift: int = 0) -> "Named | Resize":
        """The low `width` bits of floor(self · 2^shift), for a signed word."""
        if width == self.type.width and not shift:
            return self
        padding, low = min(max(shift, 0), width), max(-shift, 0)
        kept = max(min(width - padding, self.type.width - low), 0)
        return Resize(signed(width), self, width - padding - kept, kept, low, padding)


@dataclass(frozen=True, eq=False, repr=False)
class Bit(Expression):
    """One bit of a word. An `index` of None is the top bit, wherever that is."""

    kind = "bit"
    word: Named
    index: int | None

    def __post_init__(self) -> None:
        require(self.word.type.is_word and 0 <= (self.index or 0) < self.word.type.width, "no such bit")


@dataclass(frozen=True, eq=False, repr=False)
class Slice(Expression):
    """The bits of a word from `low` to `high`, read as this node's type."""

    kind = "slice"
    word: Named
    low: int

    def __post_init__(self) -> None:
        require(self.word.type.is_word and self.low >= 0 and self.high <= self.word.type.msb, "no such bits")

    @property
    def high(self) -> int:
        return self.low + self.type.msb


@dataclass(frozen=True, eq=False, repr=False)
class Resize(Expression):
    """From the top: `extension` copies of a word's sign, `kept` bits of it from `low` up, `padding` zeros."""

    kind = "resize"
    word: Named
    extension: int
    kept: int
    low: int
    padding: int

    def __post_init__(self) -> None:
        require(self.word.type.family == "signed", "only a signed word is resized")

    @property
    def high(self) -> int:
        return self.low + self.kept - 1

    @property
    def keeps_all(self) -> bool:
        return self.kept == self.word.type.width


@dataclass(frozen=True, eq=False, repr=False)
class Cast(Expression):
    """The same bits as another kind of word, or an integer as a word."""

    kind = "cast"
    operand: Expression

    def __post_init__(self) -> None:
        source = self.operand.type
        require(source.family == "integer" or source.width == self.type.width, "a cast keeps the width")


@dataclass(frozen=True, eq=False, repr=False)
class Concatenation(Expression):
    """Bits and words side by side, the most significant first."""

    kind = "concatenation"
    parts: tuple[Expression, ...]

    def __post_init__(self) -> None:
        require(sum(part.type.width for part in self.parts) == self.type.width, "parts must fill the word")


@dataclass(frozen=True, eq=False, repr=False)
class Unary(Expression):
    """`all` is the bit that says whether every bit of the operand is set."""

    kind = "unary"
    operator: UnaryOperator
    operand: Expression

    def __post_init__(self) -> None:
        require(self.operator != "negate" or self.type.is_number, "only a number is negated")


@dataclass(frozen=True, eq=False, repr=False)
class Binary(Expression):
    """Two operands of one type. A comparison gives a bit, and the rest give that type."""

    kind = "binary"
    is_compound = True
    operator: Operator
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        operands = self.left.type
        require(operands == self.right.type, "operands must have one type")
        if self.operator == "less":
            require(
                operands.family in ("unsigned", "integer"), "only unsigned words and integers are ordered"
            )
        elif self.operator not in (*_LOGICAL, *_COMPARISONS):
            require(operands.is_number, "arithmetic needs numbers")


@dataclass(frozen=True, eq=False, repr=False)
class Product(Expression):
    """A multiplier. Its operands keep their own widths, and the product must fit this node's type."""

    kind = "product"
    is_compound = True
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        for operand in (self.left.type, self.right.type):
            require(operand.family == self.type.family, "a product has the signedness of its operands")
            require(operand.width <= self.type.width, "a product is no narrower than an operand")


@dataclass(frozen=True, eq=False, repr=False)
class Choice(Expression):
    """A multiplexer."""

    kind = "choice"
    is_compound = True
    condition: Expression
    if_high: Expression
    if_low: Expression

    def __post_init__(self) -> None:
        require(self.condition.type == BIT, "a condition is a bit")
        require(self.if_high.type == self.if_low.type, "both choices must have one type")


@dataclass(frozen=True, eq=False, repr=False)
class Call(Expression):
    """A function of the module, or `ceil_log2`, which each printer supplies."""

    kind = "call"
    function: str
    arguments: tuple[Expression, ...]


def choose(condition: Expression, if_high: Expression, if_low: Expression) -> Choice:
    return Choice(if_high.type, condition, if_high, if_low)


def concatenate(*parts: Expression, like: Type | None = None) -> Concatenation:
    """An unsigned word, unless it is to be `like` another."""
    return Concatenation(like or unsigned(sum(part.type.width for part in parts)), parts)


def pre_added(newer: Named, older: Named, sign: int) -> Binary:
    """newer + sign · older, one bit wider than they are, for a multiplier to take.

    The casts make the sum signed in Verilog too. Yosys's synth_xilinx moves it into a DSP block's wider
    pre-adder, and would extend an unsigned one with zeros.
    """
    word = signed(newer.type.width + 1)
    first, second = (Cast(word, each.resized(word.width)) for each in (newer, older))
    return first + second if sign > 0 else first - second


def all_set(word: Expression) -> Unary:
    return Unary(BIT, "all", word)


def zeros(width: int) -> Number:
    return Number(vector(width), 0)


def as_unsigned(word: Expression) -> Cast:
    return Cast(replace(word.type, family="unsigned"), word)

"""Prints expressions with the operators of numeric_std, and with as few conversions as their types allow.

A bit is a `std_logic` everywhere. VHDL-2008 takes one as a condition, and its matching operators, such as
`?=`, give one. Unlike `=`, they pass unknown bits on without a warning.
"""

from sdfir_codegen.emit.plans.rtl.model.expressions import (
    Binary,
    Bit,
    Call,
    Cast,
    Choice,
    Concatenation,
    Expression,
    Named,
    Number,
    Product,
    Resize,
    Slice,
    Unary,
)
from sdfir_codegen.emit.plans.rtl.model.processes import InReset, Reset
from sdfir_codegen.emit.plans.rtl.model.signals import Constant, Element, Entry, Port, Signal
from sdfir_codegen.emit.plans.rtl.model.types import BIT, Family, Type
from sdfir_codegen.emit.plans.vhdl.code import Binding, Code
from sdfir_codegen.emit.plans.vhdl.literals import TYPE_MARKS, decimal_bits, integer, plain_bits
from sdfir_codegen.emit.plans.vhdl.names import Names
from sdfir_codegen.emit.plans.vhdl.survey import INTEGER_BITS, Survey, holds_naturals

_LOGICAL = ("and", "or", "xor")
_RELATIONS = {"equal": "=", "differ": "/=", "less": "<"}
_OPPOSITES = {"equal": "/=", "differ": "=", "less": ">="}
_MIRRORED = str.maketrans("<>", "><")
_SUMS = {"add": "+", "subtract": "-"}
_PRODUCTS = {"times": "*", "divide": "/"}


def declared_family(named: Named) -> Family:
    """Ports are plain bits, whatever they mean, since tools that join blocks expect that."""
    return "vector" if isinstance(named, Port) and named.type.is_word else named.type.family


class Expressions:
    """The printer for one module.

    It collects what the printed text calls: in `muxes` the types of `mux`, and in `helpers` other functions.
    """

    def __init__(self, survey: Survey, names: Names, reset: Reset) -> None:
        self._naturals, self._names, self._reset = survey.naturals, names, reset
        self.muxes: set[str] = set()
        self.helpers: set[str] = set()

    def text(self, node: Expression) -> str:
        return self._code(node, node.type.family).text

    def value(self, node: Expression, family: Family) -> str:
        """For a target of that family, which tells VHDL the type and the width."""
        if isinstance(node, Number) and node.type.is_word and node.value == 0:
            return "(others => '0')"
        if isinstance(node, Concatenation) and len(node.parts) == 1 and node.parts[0].type == BIT:
            return f"(0 => {self.text(node.parts[0])})"
        return self._code(node, family).text

    def is_low(self, node: Expression) -> str:
        """A boolean, for a condition that is known at elaboration."""
        if isinstance(node, Binary) and node.operator in _RELATIONS:
            return self._relation(node, _OPPOSITES[node.operator]).text
        return f"{self._code(node, 'bit').above(Binding.NOT)} = '0'"

    def subtype(self, word: Type, family: Family | None = None) -> str:
        return TYPE_MARKS[family or word.family] + (self.range(word) if word.is_word else "")

    def mode_and_subtype(self, port: Port) -> str:
        return f"{port.direction:<3} {self.subtype(port.type, declared_family(port))}"

    def range(self, word: Type) -> str:
        return f"({self._top(word)} downto 0)"

    def place(self, named: Named) -> str:
        """A signal, or one word of an array, as it is declared."""
        name = self._names[named.name]
        return f"{name}({self.index(named.index)})" if isinstance(named, Element) else name

    def index(self, node: Expression) -> str:
        if isinstance(node, Binary) and node.operator in _SUMS and node.type.is_word:
            left, right = self._whole_number(node.left), self._whole_number(node.right)
            if left and right:
                return _summed(left, node.operator, right).text
        whole = self._whole_number(node)
        return whole.text if whole else f"to_integer({self.text(node)})"

    def _top(self, word: Type) -> str:
        return self._names[word.msb_name] if word.msb_name else str(word.msb)

    def _width(self, word: Type) -> str:
        return f"{self._top(word)} + 1" if word.msb_name else str(word.width)

    def _whole_number(self, node: Expression) -> Code | None:
        """The node as an integer, if VHDL can have that without a conversion."""
        match node:
            case Number() if node.type.is_number and node.value.bit_length() <= INTEGER_BITS:
                return _integer(node.value)
            case Signal() if node.name in self._naturals:
                return Code(self.place(node))
            case Entry() if holds_naturals(node.table):
                return Code(self._entry(node))
            case Cast() if node.operand.type.family == "integer" and node.type.family == "unsigned":
                return self._code(node.operand, "integer")
        return self._code(node, "integer") if node.type.family == "integer" else None

    def _entry(self, node: Entry) -> str:
        return f"{self._names[node.table.name]}({self.index(node.index)})"

    def _code(self, node: Expression, family: Family) -> Code:
        """The node's bits as a value of `family`."""
        if isinstance(node, Number):
            return self._number(node, family)
        if node.type.is_word and (whole := self._whole_number(node)):
            return Code(f"to_unsigned({whole.text}, {self._width(node.type)})").converted("unsigned", family)
        match node:
            case Named():
                return Code(self.place(node)).converted(declared_family(node), family)
            case Bit():
                position = self._top(node.word.type) if node.index is None else node.index
                return Code(f"{self.place(node.word)}({position})")
            case Slice():
                high = self._top(node.type) if node.type.msb_name else node.high
                bits = Code(f"{self.place(node.word)}({high} downto {node.low})")
                return bits.converted(declared_family(node.word), family)
            case Cast():
                return self._cast(node, family)
            case Concatenation():
                return self._concatenation(node, family)
            case Unary():
                return self._unary(node, family)
            case Binary():
                return self._binary(node, family)
        return self._in_own_family(node).converted(node.type.family, family)

    def _in_own_family(self, node: Expression) -> Code:
        match node:
            case Resize():
                return self._resize(node)
            case Product():
                return self._product(node)
            case Entry():
                entry, is_narrowed = self._entry(node), node.type != node.table.type
                return Code(f"resize({entry}, {self._width(node.type)})" if is_narrowed else entry)
            case Choice():
                self.muxes.add(TYPE_MARKS[node.type.family])
                return self._call("mux", node.condition, node.if_high, node.if_low)
            case Call(function="ceil_log2"):
                self.helpers.add(node.function)
                return self._call(node.function, *node.arguments)
            case Call():
                return self._call(self._names[node.function], *node.arguments)
            case InReset():
                name = self._reset.name
                return Code(f"not {name}", Binding.NOT) if self._reset.active_low else Code(name)
        raise TypeError(f"VHDL has no printer for the expression {type(node).__name__}")

    def _call(self, function: str, *arguments: Expression) -> Code:
        return Code(f"{function}({', '.join(map(self.text, arguments))})")

    def _number(self, node: Number, family: Family) -> Code:
        value, width = node.value, node.type.width
        if family == "bit":
            return Code(f"'{value}'")
        if not node.type.is_word:
            return _integer(value)
        if family == "vector" or family != node.type.family:
            return Code(plain_bits(value, width))
        if value.bit_length() <= INTEGER_BITS:
            return Code(f"to_{family}({integer(value)}, {self._width(node.type)})")
        return Code(f"{family}'({decimal_bits(value, width)})")

    def _cast(self, node: Cast, family: Family) -> Code:
        if node.operand.type.family != "integer":
            return self._code(node.operand, family)
        number: Family = "signed" if node.type.family == "signed" else "unsigned"
        return Code(f"to_{number}({self.text(node.operand)}, {node.type.width})").converted(number, family)

    def _concatenation(self, node: Concatenation, family: Family) -> Code:
        if len(node.parts) == 1:
            (part,) = node.parts
            is_word = part.type.is_word
            return (
                self._code(part, family)
                if is_word
                else Code(f"{TYPE_MARKS[family]}'(0 => {self.text(part)})")
            )
        parts = [self._part(part, family).above(Binding.SUM) for part in node.parts]
        return Code(" & ".join(parts), Binding.CONCATENATION)

    def _part(self, part: Expression, family: Family) -> Code:
        if not part.type.is_word:
            return self._code(part, "bit")
        if isinstance(part, Number):
            return Code(plain_bits(part.value, part.type.width))
        return self._code(part, family)

    def _resize(self, node: Resize) -> Code:
        """numeric_std's `resize` keeps the sign of a word that it narrows, so only a slice drops top bits."""
        word, width, msb = node.word, node.type.width, node.word.type.msb
        if not node.kept and not node.extension:
            return Code(f"to_signed(0, {width})")
        high, low = (node.high, node.low) if node.kept else (msb, msb)
        bits = self.place(word)
        if node.extension and 0 < low < high:
            bits = f"shift_right({bits}, {low})"
        elif (high, low) != (msb, 0):
            bits = f"{bits}({high} downto {low})"
        if high - low + 1 != width:
            bits = f"resize({bits}, {width})"
        return Code(f"shift_left({bits}, {node.padding})" if node.padding else bits)

    def _product(self, node: Product) -> Code:
        """VHDL's product is as wide as both its operands together."""
        left, right = node.left, node.right
        product = " * ".join(
            self._code(each, each.type.family).above(Binding.PRODUCT) for each in (left, right)
        )
        whole_width = left.type.width + right.type.width
        if whole_width == node.type.width and not (left.type.msb_name or right.type.msb_name):
            return Code(product, Binding.PRODUCT)
        if whole_width <= node.type.width or node.type.family == "unsigned":
            return Code(f"resize({product}, {self._width(node.type)})")
        self.helpers.add("low_bits")
        return Code(f"low_bits({product}, {self._width(node.type)})")

    def _unary(self, node: Unary, family: Family) -> Code:
        if node.operator == "all":
            return Code(f"(and {self._code(node.operand, node.operand.type.family).above(Binding.NOT)})")
        if node.operator == "not":
            return Code(f"not {self._code(node.operand, family).above(Binding.NOT)}", Binding.NOT)
        own: Family = "signed" if node.type.is_word else "integer"  # an unsigned word has no minus
        operand = self._code(node.operand, own).above(Binding.PRODUCT)
        return Code(f"-{operand}", Binding.SUM).converted(own, family)

    def _binary(self, node: Binary, family: Family) -> Code:
        own = node.type.family
        if node.operator in _LOGICAL:
            return self._logical(node, family)
        if node.operator in _RELATIONS:
            symbol = _RELATIONS[node.operator]
            if node.left.type.family not in ("integer", "flag"):
                return self._relation(node, f"?{symbol}")
            self.helpers.add("to_std_logic")
            return Code(f"to_std_logic({self._relation(node, symbol).text})")
        if node.operator in _PRODUCTS:
            return self._scaled(node).converted(own, family)
        converted = self._sum(node, own).converted(own, family)
        if family in (own, "vector"):
            return converted
        # A sum of whole words has the same bits whether they are signed or not.
        return min(converted, self._sum(node, family), key=lambda code: len(code.text))

    def _logical(self, node: Binary, family: Family) -> Code:
        left, right = self._code(node.left, family), self._code(node.right, family)
        is_chain = isinstance(node.left, Binary) and node.left.operator == node.operator
        first = left.text if is_chain else left.above(Binding.SUM)
        return Code(f"{first} {node.operator} {right.above(Binding.SUM)}", Binding.LOGICAL)

    def _relation(self, node: Binary, symbol: str) -> Code:
        left, right, family = node.left, node.right, node.left.type.family
        match left, right:
            case Number(), _:  # on the right, it can be a plain integer
                left, right, symbol = right, left, symbol.translate(_MIRRORED)
            case Resize(kept=1) as one, Resize(kept=1) as other if left.type.width == 1:
                left, right, family = one.word.bit(one.low), other.word.bit(other.low), "bit"
            case Slice(word=word), Number(value=0) if word.type.is_number and node.operator != "less":
                family = word.type.family  # bits are all zero, or not, whatever their sign
        second = self._whole_number(right) if left.type.is_number else None
        second = second or self._code(right, family)
        first = self._code(left, family).above(Binding.CONCATENATION)
        return Code(f"{first} {symbol} {second.above(Binding.CONCATENATION)}", Binding.RELATION)

    def _scaled(self, node: Binary) -> Code:
        """An integer times another, or a quotient."""
        if node.operator == "times" and node.type.is_word:
            return self._product(Product(node.type, node.left, node.right))
        left, right = (self._code(each, node.type.family) for each in (node.left, node.right))
        text = f"{left.above(Binding.SUM)} {_PRODUCTS[node.operator]} {right.above(Binding.PRODUCT)}"
        return Code(text, Binding.PRODUCT)

    def _sum(self, node: Binary, family: Family) -> Code:
        """One operand gives the sum its width, and numeric_std extends the other."""
        left, right = self._code(node.left, family), self._code(node.right, family)
        if node.type.is_word and family == node.type.family:
            if short := self._unextended(node.right):
                right = short
            elif short := self._unextended(node.left):
                left = short
        return _summed(left, node.operator, right)

    def _unextended(self, node: Expression) -> Code | None:
        """The integer, shorter word or single bit that `node` only extends."""
        if whole := self._whole_number(node):
            return whole
        match node:
            # GHDL 2.0 would extend a constant wrongly; see factors.py.
            case Resize() if node.keeps_all and not node.padding and not isinstance(node.word, Constant):
                return Code(self.place(node.word))
            case Concatenation(parts=(Number(value=0), rest)):
                if rest.type == BIT:
                    return self._code(rest, "bit")
                return self._code(rest, "unsigned") if node.type.family == "unsigned" else None
        return None


def _integer(value: int) -> Code:
    return Code(integer(value), Binding.SUM if value < 0 else Binding.PRIMARY)


def _summed(left: Code, operator: str, right: Code) -> Code:
    return Code(
        f"{left.above(Binding.CONCATENATION)} {_SUMS[operator]} {right.above(Binding.SUM)}", Binding.SUM
    )

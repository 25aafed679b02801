"""VHDL's words for the model's types and numbers."""

from sdfir_codegen.emit.plans.rtl.model.types import Family

TYPE_MARKS: dict[Family, str] = {
    "bit": "std_logic",
    "vector": "std_logic_vector",
    "unsigned": "unsigned",
    "signed": "signed",
    "integer": "integer",
    "flag": "natural range 0 to 1",
}
# Longer bit strings, and longer runs of digits, are hard to count.
_MOST_BITS = 8
_LEAST_GROUPED = 100_000


def integer(value: int) -> str:
    return f"{value:_}" if abs(value) >= _LEAST_GROUPED else str(value)


def decimal_bits(value: int, width: int) -> str:
    """Such as -16d"900". The most negative number negates to itself, which is its value."""
    return f'{"-" * (value < 0)}{width}d"{abs(value)}"'


def plain_bits(value: int, width: int) -> str:
    bits = value % (1 << width)
    return f'"{bits:0{width}b}"' if width <= _MOST_BITS else decimal_bits(bits, width)

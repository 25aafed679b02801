"""The text of an expression, with what is needed to put parentheses around it only where they belong."""

from dataclasses import dataclass
from enum import IntEnum

from sdfir_codegen.emit.plans.rtl.model.types import Family
from sdfir_codegen.emit.plans.vhdl.literals import TYPE_MARKS


class Binding(IntEnum):
    """How tightly the outermost operator of an expression binds, from the loosest."""

    LOGICAL = 0
    RELATION = 1
    CONCATENATION = 2  # as tightly as a sum, but few readers know that
    SUM = 3
    PRODUCT = 4
    NOT = 5
    PRIMARY = 6


@dataclass(frozen=True)
class Code:
    text: str
    binding: Binding = Binding.PRIMARY

    def above(self, binding: Binding) -> str:
        """The text as an operand that must bind more tightly than `binding`."""
        return self.text if self.binding > binding else f"({self.text})"

    def converted(self, have: Family, want: Family) -> "Code":
        return self if have == want else Code(f"{TYPE_MARKS[want]}({self.text})")

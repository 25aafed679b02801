"""The coefficient table, and the numbers that differ from one copy of a loop to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_bits
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Number
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Item
from sdfir_codegen.emit.plans.rtl.model.signals import Constant, Row, Signal, Table, constant
from sdfir_codegen.emit.plans.rtl.model.types import INTEGER, Type, counter, signed

Value = TypeVar("Value")
# The index of every loop over samples or multipliers.
K = Signal(INTEGER, "k")
# So many of the widest coefficients fit a line beside their comment.
COEFFICIENTS_IN_A_ROW = 4
_NUMBERS_IN_A_ROW = 8


def coefficient_table(
    chain: Chain, groups: Sequence[Sequence[int]], row_length: int = COEFFICIENTS_IN_A_ROW
) -> Table:
    """The taps whose indices are in `groups`, each group on rows of its own. Beyond the last tap is zero."""
    taps = dict(enumerate(map(int, chain.coefficients)))
    word = signed(signed_bits(*(taps.get(index, 0) for group in groups for index in group)))
    rows = [
        Row(
            tuple(taps.get(index, 0) for index in indices),
            f"tap{'s' * (len(indices) > 1)} {_listed(indices)}",
        )
        for group in groups
        for indices in chunks(group, row_length)
    ]
    return Table(word, "COEFFS", tuple(rows))


def linear(first: int, step: int) -> Expression:
    """first + step · k, as a person would write it."""
    if step == 0:
        return Number(INTEGER, first)
    multiple = K if abs(step) == 1 else abs(step) * K
    if step < 0:
        return Number(INTEGER, first) - multiple
    if first < 0:
        return multiple - abs(first)
    return multiple + first if first else multiple


@dataclass(frozen=True, eq=False, repr=False)
class Lookup:
    """What a loop needs to look a number up: `tables` before it, and `constants` inside it."""

    tables: tuple[Item, ...] = ()
    constants: tuple[Constant, ...] = ()

    @property
    def declarations(self) -> list[Item]:
        return [Declare(self.constants)] if self.constants else []


def coefficient_type(widths: Sequence[int]) -> tuple[Type, Lookup]:
    """A word of widths[k] bits, so that multiplier k is no wider than its own coefficients."""
    widest = max(widths)
    if min(widths) == widest:
        return signed(widest), Lookup()
    meaning = "The top bit that the coefficients of multiplier k need. A narrower multiplier is smaller."
    return Type("signed", widest, "MSB"), _lookup("MSB", meaning, [w - 1 for w in widths], counter(widest))


def number_rows(values: Sequence[int], label: str) -> list[Row]:
    """Beside each row stand `label` and the index of its first value."""
    return [
        Row(tuple(values[i] for i in indices), f"{label} {indices[0]}")
        for indices in chunks(range(len(values)), _NUMBERS_IN_A_ROW)
    ]


def _lookup(name: str, meaning: str, values: Sequence[int], word: Type) -> Lookup:
    table = Table(word, f"{name}S", tuple(number_rows(values, "from k =")))
    return Lookup((Comment(meaning), table), (constant(name, table.entry(K)),))


def chunks(values: Sequence[Value], length: int) -> list[Sequence[Value]]:
    return [values[start : start + length] for start in range(0, len(values), length)]


def _listed(indices: Sequence[int]) -> str:
    return ", ".join(map(str, indices))

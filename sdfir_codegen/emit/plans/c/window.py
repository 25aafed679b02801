"""The coefficients as the C kernels read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import sum_range
from sdfir_codegen.emit.plans.c.literals import integer_type, table_rows

# A design tool leaves such residue where a tap is meant to be zero, as in a half-band filter. Dropping a
# tap spares the sum a rounding of 2^-24 of the largest, so the rounding bound still holds.
_RESIDUE = 2.0**-40


@dataclass(frozen=True)
class Window:
    """rows[p][k] multiplies the k-th oldest of the last `length` inputs.

    Taps that are zero in every phase are dropped from both ends. Those at the newest end are a plain
    delay, so a row may be shorter than `length`.
    """

    rows: tuple[tuple[float, ...], ...]
    length: int
    coeff_type: str
    product_type: str

    @property
    def taps(self) -> int:
        return len(self.rows[0])

    @property
    def delays(self) -> bool:
        return self.taps != self.length

    @cached_property
    def table(self) -> tuple[tuple[str, ...], ...]:
        return table_rows(self.rows)


def window(chain: Chain) -> Window:
    phases = _without_residue(chain.float_phases) if chain.is_float else chain.phases
    used = [k for k, column in enumerate(zip(*phases, strict=True)) if any(column)] or [0]
    rows = tuple(phase[used[0] : used[-1] + 1][::-1] for phase in phases)
    if chain.is_float:
        return Window(rows, used[-1] + 1, "float", "float")
    extremes = int(min(chain.coefficients)), int(max(chain.coefficients))
    products = [end for c in extremes for end in sum_range([c], chain.input_bits)]
    product_type = "int64_t" if chain.input_bits > 32 else integer_type(*products)
    return Window(rows, used[-1] + 1, integer_type(*extremes, at_least=16), product_type)


def _without_residue(phases: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    least = _RESIDUE * max(abs(tap) for phase in phases for tap in phase)
    return tuple(tuple(tap if abs(tap) > least else 0.0 for tap in phase) for phase in phases)

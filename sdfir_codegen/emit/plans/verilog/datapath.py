"""What every architecture hands to the handshake and output logic around it."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.verilog.signals import Signal
from sdfir_codegen.quantization.arithmetic import Arithmetic

Column = tuple[int, ...]


@dataclass(frozen=True)
class Datapath:
    """Logic from the input register `x_q` to the exact sums, laid out by `template` from `values`.

    The first phase is in `total` `delay` clocks after `x_q` loads, and the others follow
    `clocks_per_output` apart.
    """

    template: str
    values: object
    summary: str
    total: Signal
    delay: int
    multipliers: int
    adders: int
    clocks_per_output: int = 1
    memory_bits: int = 0


def columns(arithmetic: Arithmetic) -> list[Column]:
    """columns[k][p] multiplies x[n − k] in phase p. Trailing zero columns are left out, but one remains."""
    found = list(zip(*arithmetic.phases, strict=True))
    while len(found) > 1 and not any(found[-1]):
        found.pop()
    return found

"""The plan of the `c` target."""

from dataclasses import dataclass

from sdfir_codegen.emit.plan import Options, Plan
from sdfir_codegen.emit.plans.c.interface import Interface, interface
from sdfir_codegen.emit.plans.c.literals import size_of
from sdfir_codegen.emit.plans.c.output_stage import OutputStage, output_stage, with_plain_shift
from sdfir_codegen.emit.plans.c.window import Window, window
from sdfir_codegen.quantization.result import QuantizedDesign

__all__ = ["OutputStage", "Values", "Window", "memory_cost", "plan", "ring_values"]

_COUNTER_BYTES = 4


@dataclass(frozen=True)
class Values:
    api: Interface
    window: Window
    output: OutputStage | None
    kernel: str = "ring"


def ring_values(design: QuantizedDesign) -> Values:
    """One loop over a ring buffer that holds each input twice."""
    arithmetic = with_plain_shift(design.arithmetic)
    output = None if arithmetic.is_float else output_stage(arithmetic)
    return Values(interface(design), window(arithmetic), output)


def memory_cost(api: Interface, samples: int, coefficient_bytes: int, other: int = 0) -> dict[str, str]:
    """For a 32-bit core, with `samples` in the state and `other` bytes beside them and the counters."""
    ram = samples * size_of(api.sample_type) + _COUNTER_BYTES + other
    return {"RAM": f"{ram} bytes a channel", "Coefficients": f"{coefficient_bytes} bytes"}


def plan(design: QuantizedDesign, options: Options) -> Plan:
    values = ring_values(design)
    table = values.api.upsample * values.window.taps * size_of(values.window.coeff_type)
    return Plan(values, cost=memory_cost(values.api, 2 * values.window.length, table))

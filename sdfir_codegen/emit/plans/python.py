"""The `python` target: a NumPy module whose 64-bit integers never overflow."""

from dataclasses import dataclass

import numpy as np

from sdfir_codegen.emit.plan import Options, Plan
from sdfir_codegen.quantization.arithmetic import MAX_ACC_BITS, signed_range
from sdfir_codegen.quantization.result import QuantizedDesign

_TABLE_WIDTH = 80
_SAMPLE_TYPES = {"q15": "int16", "q31": "int32", "f32": "float32"}


@dataclass(frozen=True)
class Module:
    """`table[p]` holds phase p as rows of aligned numbers."""

    table: tuple[tuple[tuple[str, ...], ...], ...]
    is_float: bool
    sample_type: str
    input_range: tuple[int, int]
    output_range: tuple[int, int]
    shift: int
    can_clip: bool


def plan(design: QuantizedDesign, options: Options) -> Plan:
    arithmetic = design.arithmetic
    if arithmetic.is_float:
        phases = [[str(np.float32(c)) for c in phase] for phase in arithmetic.float_phases]
    else:
        phases = [[str(c) for c in phase] for phase in arithmetic.phases]
    width = max(len(text) for phase in phases for text in phase)
    per_row = 8 if 8 * (width + 2) <= _TABLE_WIDTH else 4
    table = tuple(
        tuple(
            tuple(text.rjust(width) for text in phase[i : i + per_row]) for i in range(0, len(phase), per_row)
        )
        for phase in phases
    )
    # Beyond these limits a larger shift changes no output, and within them NumPy's shifts are defined.
    longest = MAX_ACC_BITS - 1 if arithmetic.rounding == "floor" else MAX_ACC_BITS
    shift = min(max(arithmetic.shift, -arithmetic.output_bits), longest)
    return Plan(
        Module(
            table=table,
            is_float=arithmetic.is_float,
            sample_type=_SAMPLE_TYPES[arithmetic.format],
            input_range=signed_range(arithmetic.input_bits),
            output_range=signed_range(arithmetic.output_bits),
            shift=shift,
            can_clip=arithmetic.can_clip,
        )
    )

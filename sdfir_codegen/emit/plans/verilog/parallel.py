"""One output a clock: a multiplier for each sample of the delay line, shared by the phases."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.verilog.datapath import Column, Datapath, columns
from sdfir_codegen.emit.plans.verilog.signals import Signal, Stage, literal
from sdfir_codegen.emit.plans.verilog.tree import adder_tree, term
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_bits, sum_range


@dataclass(frozen=True)
class Parallel:
    """`table[p]` holds the coefficient registers with their values in phase p."""

    delay_line: tuple[Signal, ...]
    table: tuple[tuple[Signal, ...], ...]
    folded: Stage | None
    products: Stage
    tree: tuple[Stage, ...]
    stages: int


def datapath(arithmetic: Arithmetic) -> Datapath:
    taps, bits = columns(arithmetic), arithmetic.input_bits
    line = [Signal(f"x{k}_q", bits, f"x{k - 1}_q" if k else "x_q") for k in range(len(taps))]
    used = [k for k, column in enumerate(taps) if any(column)] or [0]
    symmetry = _symmetry([taps[k] for k in used])
    if symmetry:
        groups = [sorted({k, used[~i]}) for i, k in enumerate(used[: (len(used) + 1) // 2])]
        operands = [_fold([line[k] for k in group], symmetry, f"pair{group[0]}_q") for group in groups]
    else:
        groups, operands = [[k] for k in used], [line[k] for k in used]

    table, products = [], []
    for group, operand in zip(groups, operands, strict=True):
        k = group[0]
        name, width = f"coeff{k}_q" if arithmetic.upsample > 1 else f"COEFF{k}", signed_bits(*taps[k])
        table.append([Signal(name, width, literal(c, width)) for c in taps[k]])
        ranges = tuple(sum_range(phase, bits) for phase in zip(*(taps[j] for j in group), strict=True))
        products.append(term(f"product{k}_q", f"{operand.name} * {name}", ranges, [operand, table[-1][0]]))

    stages = adder_tree(products, 3 if symmetry else 2)
    last = stages[-1]
    values = Parallel(
        delay_line=tuple(line),
        table=tuple(zip(*table, strict=True)),
        folded=Stage(2, tuple(operands)) if symmetry else None,
        products=stages[0],
        tree=tuple(stages[1:]),
        stages=last.number,
    )
    return Datapath(
        template="parallel",
        values=values,
        summary=f"a multiplier for each {'pair of mirrored taps' if symmetry else 'tap of a phase'}",
        total=last.registers[0],
        delay=last.number,
        multipliers=len(products),
        adders=len(used) - 1,
    )


def _symmetry(taps: list[Column]) -> str:
    """The operator that lets mirrored taps share a multiplier, if there is one phase and it is linear."""
    if len(taps) < 2 or len(taps[0]) > 1:
        return ""
    if taps == taps[::-1]:
        return "+"
    return "-" if taps == [(-c,) for (c,) in reversed(taps)] else ""


def _fold(samples: list[Signal], operator: str, name: str) -> Signal:
    width = samples[0].width + len(samples) - 1
    return Signal(name, width, f" {operator} ".join(sample.bits(width) for sample in samples))

"""A pipelined adder tree in which each adder is only as wide as its range."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.verilog.signals import Signal, Stage
from sdfir_codegen.quantization.arithmetic import signed_bits

Ranges = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Term:
    """A register, with the least and the greatest value that it holds in each time slot."""

    signal: Signal
    ranges: Ranges


def term(name: str, value: str, ranges: Ranges, operands: Sequence[Signal]) -> Term:
    """A register that holds its ranges, and is no narrower than an operand so that none is cut."""
    needed = signed_bits(min(low for low, _ in ranges), max(high for _, high in ranges))
    return Term(Signal(name, max(needed, *(operand.width for operand in operands)), value), ranges)


def adder_tree(terms: Sequence[Term], stage: int) -> list[Stage]:
    """The terms as `stage`, then a stage for each halving. The last holds only their sum."""
    stages = [Stage(stage, tuple(each.signal for each in terms))]
    while len(terms) > 1:
        stage += 1
        terms = [_add(f"sum{stage}_{i // 2}_q", terms[i : i + 2]) for i in range(0, len(terms), 2)]
        stages.append(Stage(stage, tuple(each.signal for each in terms)))
    return stages


def _add(name: str, terms: Sequence[Term]) -> Term:
    slots = zip(*(each.ranges for each in terms), strict=True)
    ranges = tuple((sum(low for low, _ in slot), sum(high for _, high in slot)) for slot in slots)
    operands = [each.signal for each in terms]
    width = term(name, "", ranges, operands).signal.width
    return Term(Signal(name, width, " + ".join(operand.bits(width) for operand in operands)), ranges)

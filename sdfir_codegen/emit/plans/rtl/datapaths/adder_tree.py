"""A pipelined adder tree in which each adder is only as wide as its range."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.chain.integers import signed_bits
from sdfir_codegen.emit.plans.rtl.model.expressions import Named
from sdfir_codegen.emit.plans.rtl.model.modules import Declare, Heading, Item
from sdfir_codegen.emit.plans.rtl.model.processes import Assign
from sdfir_codegen.emit.plans.rtl.model.signals import Register
from sdfir_codegen.emit.plans.rtl.model.types import signed
from sdfir_codegen.emit.plans.rtl.pipeline import data_stage

# The least and the greatest value that a register holds in each time slot.
Ranges = Sequence[tuple[int, int]]


@dataclass(frozen=True, eq=False, repr=False)
class Addend:
    """A register whose `ranges` lie in its low `width` bits. Any bits above those are copies of the sign."""

    register: Named
    ranges: Ranges
    width: int


@dataclass(frozen=True, eq=False, repr=False)
class AdderTree:
    """`total` is a register of stage `stage`."""

    items: list[Item]
    total: Named
    stage: int


def holding_width(ranges: Ranges, *operand_widths: int) -> int:
    """A width that holds the ranges, and is no less than an operand's so that none is cut."""
    needed = signed_bits(min(low for low, _ in ranges), max(high for _, high in ranges))
    return max(needed, *operand_widths)


def adder_tree(addends: Sequence[Addend], stage: int, *, stem: str = "sum", until: int = 0) -> AdderTree:
    """A stage for each halving of the addends, which are registers of `stage`, and any more `until` that."""
    items: list[Item] = []
    title = "adder tree" if stem == "sum" else f"{stem} adder tree"
    first_stage = stage
    while len(addends) > 1 or stage < until:
        stage += 1
        sums, registers, loads = [], [], []
        for index in range(0, len(addends), 2):
            pair = addends[index : index + 2]
            slots = zip(*(each.ranges for each in pair), strict=True)
            ranges = [(sum(low for low, _ in slot), sum(high for _, high in slot)) for slot in slots]
            width = holding_width(ranges, *(each.width for each in pair))
            register = Register(signed(width), f"{stem}{stage}_{index // 2}_q")
            first, *second = (each.register.resized(width) for each in pair)
            loads.append(Assign(register, first + second[0] if second else first))
            registers.append(register)
            sums.append(Addend(register, ranges, width))
        items += [Heading(f"Stage {stage}: {title}"), Declare(registers)]
        items += data_stage(loads, ends_row=(stage - first_stage) % 2 == 0)
        addends = sums
    return AdderTree(items, addends[0].register, stage)

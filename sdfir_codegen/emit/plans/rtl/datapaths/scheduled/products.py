"""Each lane's summand: the pre-adder, and then a multiplier or a shift."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sdfir_codegen.chain.integers import signed_bits, sum_range
from sdfir_codegen.emit.plans.rtl.datapaths.adder_tree import Addend, Ranges, holding_width
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.coefficients import coefficients
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.copies import Copy, copies
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ports import Samples, Word
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Lane, Schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.selection import (
    selected,
    selected_bit,
    sum_or_difference,
)
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Number, Product, pre_added
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Heading, Item, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.model.types import BIT, signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """Lane k's product is `registers[k]`, and `addends[k]` has its ranges."""

    items: list[Item]
    registers: Array
    addends: list[Addend]
    adders: int
    memory_bits: int


class _PairShape(NamedTuple):
    """Where the two samples are, and in which slots the older is subtracted. None is for either sign."""

    newer: Array
    older: Array | None
    subtracts: tuple[bool | None, ...]


def product_stage(schedule: Schedule, sample_stage: int) -> int:
    return sample_stage + schedule.has_pairs + 1


def products(schedule: Schedule, turns: Turns, samples: Samples, sample_stage: int) -> Products:
    stage, bits = product_stage(schedule, sample_stage), turns.feed.sample.type.width
    if schedule.has_pairs:
        items, operands = _pairs(schedule, turns, samples, sample_stage)
    else:
        items, operands = _singles(samples.newer)
    ranges = [_ranges(lane, bits) for lane in schedule.lanes]
    widths = [
        holding_width(each, operands.type.width, signed_bits(*lane.coefficients))
        for each, lane in zip(ranges, schedule.lanes, strict=True)
    ]
    registers = Array(signed(max(widths)), "product_q", len(widths))
    multiplier_items, memory_bits = _multipliers(schedule, turns, operands, registers, stage)
    items += [
        Heading(f"Stage {stage}: products"),
        Comment("From here on, each register is wide enough for any input, so the sum is exact."),
        declare(registers),
        *multiplier_items,
        *_shifters(schedule, turns, operands, registers, stage),
    ]
    negations = sum(min(lane.coefficients) < 0 for lane in schedule.lanes if not lane.has_multiplier)
    addends = [Addend(registers[k], ranges[k], widths[k]) for k in range(registers.length)]
    return Products(items, registers, addends, len(samples.older) + negations, memory_bits)


def _ranges(lane: Lane, bits: int) -> Ranges:
    return [sum_range(summand.weights if summand else [], bits) for summand in lane.summands]


def _singles(words: Mapping[int, Word]) -> tuple[list[Item], Array]:
    """The samples in an array that is in the order of the lanes."""
    array = words[0].array
    if all(word == (array, k) for k, word in words.items()):
        return [], array
    operands = Array(array.type, "operand", len(words), "wire")

    def connection(copy: Copy[Array]) -> list[Item]:
        return [Drive([Assign(operands[copy.index], copy.shape[copy.numbers[0]])])]

    wanted = {k: (word.array, (word.position,)) for k, word in words.items()}
    return [
        Comment("Each lane's sample."),
        declare(operands),
        *copies("operand", wanted, connection),
    ], operands


def _pairs(schedule: Schedule, turns: Turns, samples: Samples, sample_stage: int) -> tuple[list[Item], Array]:
    width = turns.feed.sample.type.width + 1
    pairs = Array(signed(width), "pair_q", len(schedule.lanes))

    def pre_adder(copy: Copy[_PairShape]) -> list[Item]:
        shape, pair = copy.shape, pairs[copy.index]
        newer = shape.newer[copy.numbers[0]]
        if shape.older is None:
            return [Process([Assign(pair, newer.resized(width))], enable=ADVANCE)]
        older = shape.older[copy.numbers[1]]
        if len(shape.subtracts) == 1:
            value = pre_added(newer, older, sign=-1 if shape.subtracts[0] else 1)
            return [Process([Assign(pair, value)], enable=ADVANCE)]
        subtracts = Register(BIT, copy.name("subtracts"))
        sign = selected_bit(subtracts, lambda: turns.slot(sample_stage - 1), shape.subtracts)
        load = sum_or_difference(pair, newer, older, subtracts)
        return [declare(subtracts), Process([sign, load], enable=ADVANCE)]

    wanted: dict[int, tuple[_PairShape, tuple[int, ...]]] = {}
    for k, lane in enumerate(schedule.lanes):
        newer, older = samples.newer[k], samples.older.get(k)
        shape = _PairShape(newer.array, older.array if older else None, _signs(lane, turns))
        wanted[k] = shape, (newer.position, older.position) if older else (newer.position,)
    heading = Heading(f"Stage {sample_stage + 1}: samples that share a coefficient")
    return [heading, declare(pairs), *copies("pair", wanted, pre_adder)], pairs


def _signs(lane: Lane, turns: Turns) -> tuple[bool | None, ...]:
    """One for each slot, or only one if that serves for all."""
    signs = [each.is_difference if each and each.older is not None else None for each in lane.summands]
    used = {sign for sign in signs if sign is not None}
    return tuple(turns.by_address(signs) if len(used) > 1 else used)


def _multipliers(
    schedule: Schedule, turns: Turns, operands: Array, registers: Array, stage: int
) -> tuple[list[Item], int]:
    if not schedule.multipliers:
        return [], 0
    factor = coefficients(schedule, turns, stage - 1)
    multiply = Process(
        [Assign(registers[K], Product(registers.type, operands[K], factor.value))], enable=ADVANCE
    )
    loop = loops("product", K, range(schedule.multipliers), *factor.items, multiply)
    return [*factor.tables, *loop], factor.memory_bits


def _shifters(schedule: Schedule, turns: Turns, operands: Array, registers: Array, stage: int) -> list[Item]:
    def shifter(copy: Copy[tuple[int, ...]]) -> list[Item]:
        def times(coefficient: int) -> Expression:
            if not coefficient:
                return Number(registers.type, 0)
            shifted = operands[copy.index].resized(registers.type.width, abs(coefficient).bit_length() - 1)
            return -shifted if coefficient < 0 else shifted

        factors = ", ".join(str(each) for each in sorted(set(copy.shape)) if each)
        load = selected(registers[copy.index], lambda: turns.slot(stage - 1), copy.shape, times)
        return [Comment(f"Times {factors}, which takes no multiplier."), Process([load], enable=ADVANCE)]

    wanted = {
        k: (tuple(turns.by_address(lane.coefficients)), ())
        for k, lane in enumerate(schedule.lanes)
        if not lane.has_multiplier
    }
    return copies("shift", wanted, shifter)

"""The coefficient that each multiplier takes in each slot."""

from dataclasses import dataclass

from sdfir_codegen.chain.integers import signed_bits
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.summands import Summand
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.tables import (
    COEFFICIENTS_IN_A_ROW,
    K,
    chunks,
    coefficient_type,
    linear,
)
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Item, RomExcerpt, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, Row, Signal, Table
from sdfir_codegen.emit.plans.rtl.model.types import INTEGER, signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE

# So few coefficients are one LUT for each bit, which needs no second register as a block RAM does.
_MOST_CASES = 8
_ROM_STAGES = 2
_SLOT = Signal(INTEGER, "slot")


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients:
    """`tables` stand before the loop over the multipliers. Inside it, `items` make `value`."""

    tables: list[Item]
    items: list[Item]
    value: Expression
    memory_bits: int = 0


def coefficients(schedule: Schedule, turns: Turns, stage: int) -> Coefficients:
    """For multipliers whose operands are at `stage`."""
    lanes, slots = schedule.lanes[: schedule.multipliers], schedule.slots
    if slots == 1:
        table = _table([[lane.summands[0] for lane in lanes]])
        return Coefficients(
            [Comment("Entry k is the coefficient of multiplier k."), table], [], table.entry(K)
        )

    table = _table([turns.by_address(lane.summands) for lane in lanes])
    widths = [signed_bits(*lane.coefficients) for lane in lanes]
    word, lookup = coefficient_type(widths)
    tables = [Comment(f"In slot s, multiplier k takes entry {slots} k + s."), table, *lookup.tables]
    register = Register(word, "coeff_q")
    if slots <= _MOST_CASES or stage < _ROM_STAGES:
        by_slot = tuple(table.entry(linear(slot, slots), word) for slot in range(slots))
        load = Process([Case(register, turns.slot(stage - 1), by_slot)], enable=ADVANCE)
        return Coefficients(tables, [*lookup.declarations, declare(register), load], register)

    rom, rom_word = Array(word, "rom", slots, "rom"), Register(word, "rom_q")
    moves = [Assign(rom_word, rom[turns.slot(stage - _ROM_STAGES)]), Assign(register, rom_word)]
    items = [
        *lookup.declarations,
        declare(rom, rom_word, register),
        RomExcerpt(rom, _SLOT, table.entry(linear(0, slots) + _SLOT, word)),
        Process(moves, enable=ADVANCE),
    ]
    return Coefficients(tables, items, register, memory_bits=slots * sum(widths))


def _table(groups: list[list[Summand | None]]) -> Table:
    """Each group is on rows of its own."""
    rows = [
        Row(
            tuple(each.coefficient if each else 0 for each in row),
            f"tap{'s' * (len(row) > 1)} {', '.join(each.label if each else 'none' for each in row)}",
        )
        for group in groups
        for row in chunks(group, COEFFICIENTS_IN_A_ROW)
    ]
    return Table(signed(signed_bits(*(value for row in rows for value in row.values))), "COEFFS", tuple(rows))

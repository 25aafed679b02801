"""What each block is connected to, whether it is built from plain logic or from a vendor's cell."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Form
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.delays import Late, Wish
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.phases import Phases
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.placement import Block, passes_older
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.samples import samples
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Turns
from sdfir_codegen.emit.plans.rtl.model.expressions import Named
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign
from sdfir_codegen.emit.plans.rtl.model.signals import Array
from sdfir_codegen.emit.plans.rtl.model.types import BIT
from sdfir_codegen.emit.plans.rtl.pipeline import Flag


def product_stage(arrangement: Arrangement) -> int:
    """Of a block that does not lag: its operands are at stage 1, and the sum of a pair at stage 2."""
    return 3 if arrangement.has_pairs else 2


@dataclass(frozen=True, eq=False, repr=False)
class Older:
    """How a block gets its older sample: from `source`, or else from the block before it.

    The sample passes one register that `load_first` enables, if there is that, and one that `load` enables.
    """

    source: Named | None
    load_first: Named | None
    load: Named


@dataclass(frozen=True, eq=False, repr=False)
class Wired:
    """A block adds its product to a sum while `add` is high.

    That is the sum of the block before it. If there is `takes_over`, it is the block's own while that is low.
    """

    block: Block
    newer: Named
    older: Older | None
    coefficient: Named
    partner: Named | int
    add: Named
    takes_over: Named | None


@dataclass(frozen=True, eq=False, repr=False)
class Wiring:
    """The `items` lead from stage 0 to the blocks."""

    items: list[Item]
    blocks: list[Wired]
    memory_bits: int


def wiring(
    arrangement: Arrangement, blocks: Sequence[Block], turns: Turns, *, is_seeded: bool, choice_lead: int
) -> Wiring:
    """A seed's sample comes at the product's stage. `takes_over` comes `choice_lead` stages before that."""
    product = product_stage(arrangement)
    passed = passes_older(blocks, turns.hold)
    entries = {
        k: _entry_delay(block.older_delay, turns.hold)
        for k, block in enumerate(blocks)
        if block.older_delay is not None and not passed[k]
    }
    phases = Phases(blocks, turns)
    found = samples(
        arrangement, blocks, [Wish(delay, blocks[k].lag) for k, delay in entries.items()], turns, phases
    )
    factors = phases.factors(arrangement)
    newer_stages = [block.lag for block in blocks]
    newer_stages[-1] += product * is_seeded
    late = Late(
        "late",
        [
            *zip(found.newer, newer_stages, strict=True),
            *((found.older[delay], blocks[k].lag) for k, delay in entries.items()),
        ],
    )
    choice_stages = [block.lag + product - choice_lead for block in blocks]
    choice_items, choices = _choices(turns, choice_stages) if arrangement.form is Form.IN_PLACE else ([], {})

    def older(k: int) -> Older | None:
        delay, lag = blocks[k].older_delay, blocks[k].lag
        if delay is None:
            return None
        if passed[k]:
            source, first_delay = None, max(delay - turns.hold, (blocks[k + 1].older_delay or 0) + 1)
        else:
            source, first_delay = late.at(found.older[entries[k]], lag), max(delay - turns.hold, 0)
        return Older(source, turns.load(first_delay, lag) if delay else None, turns.load(delay, lag))

    wired = [
        Wired(
            block=block,
            newer=late.at(found.newer[k], newer_stages[k]),
            older=older(k),
            coefficient=factors.coefficients[k],
            partner=factors.partners[k],
            add=turns.enable(block.lag + product),
            takes_over=choices.get(choice_stages[k]),
        )
        for k, block in enumerate(blocks)
    ]
    sample_items = [*phases.line.items, *found.items, *late.items]
    items = [
        *choice_items,
        *([Heading("The blocks' samples"), *sample_items] if sample_items else []),
        Heading("The blocks' coefficients"),
        *factors.items,
    ]
    return Wiring(items, wired, found.memory_bits + factors.memory_bits + phases.line.memory_bits)


def _entry_delay(delay: int, hold: int) -> int:
    """The least delay from which a block's own two registers reach `delay`."""
    return max(delay - 2 * hold + 1, 0)


def _choices(turns: Turns, stages: Sequence[int]) -> tuple[list[Item], dict[int, Named]]:
    """For each of the stages, whether its turn is the first of a sum."""
    first = min(stages)
    flag = Flag("moving_q", turns.moves, max(stages))
    wires = Array(BIT, "takes_over", max(stages) - first + 1, "wire")
    choices: dict[int, Named] = {first + lag: wires[lag] for lag in range(wires.length)}
    return [
        Comment("A sum stays in its block until an output is complete. Then each block takes over the next."),
        *flag.items,
        declare(wires),
        Drive([Assign(choice, flag.at(stage)) for stage, choice in choices.items()]),
    ], choices

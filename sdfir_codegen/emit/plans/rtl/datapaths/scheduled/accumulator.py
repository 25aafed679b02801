"""From the lanes' products to whole sums: across the lanes by a tree, and then across the slots."""

from dataclasses import dataclass, replace

from sdfir_codegen.chain.integers import signed_bits, sum_range
from sdfir_codegen.emit.plans.rtl.datapaths.adder_tree import Addend, AdderTree, adder_tree
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.copies import Copy, copies
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.products import Products
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.selection import selected, selected_bit
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Expression, Named, Number, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, Type, signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Flag, Result


@dataclass(frozen=True, eq=False, repr=False)
class Totals:
    """`total` has each sum at `total_stage` of its last slot."""

    items: list[Item]
    total: Result
    adders: int
    memory_bits: int = 0


def accumulates(schedule: Schedule) -> bool:
    return schedule.slots > len(schedule.ends) or schedule.has_early_work


def total_stage(schedule: Schedule, product_stage: int) -> int:
    tree_stages = (len(schedule.lanes) - 1).bit_length()
    return product_stage + schedule.has_early_work + tree_stages + accumulates(schedule)


def totals(schedule: Schedule, turns: Turns, products: Products, product_stage: int) -> Totals:
    items: list[Item] = []
    early_tree, adders = None, len(schedule.lanes) - 1
    if schedule.has_early_work:
        items, own, early = _sorted_by_sum(schedule, turns, products, product_stage + 1)
        tree = adder_tree(own, product_stage + 1)
        early_tree = adder_tree(early, product_stage + 1, stem="early", until=tree.stage)
        items += [*tree.items, *early_tree.items]
        adders += len(early) - 1
    else:
        tree = adder_tree(products.addends, product_stage)
        items += tree.items
    if not accumulates(schedule):
        return Totals(items, Result(tree.total, turns.busy.at(tree.stage)), adders)
    accumulator = _accumulator(schedule, turns, tree, early_tree)
    return replace(accumulator, items=[*items, *accumulator.items], adders=adders + 1)


def _sorted_by_sum(
    schedule: Schedule, turns: Turns, products: Products, stage: int
) -> tuple[list[Item], list[Addend], list[Addend]]:
    """The products that belong to the current sum, and those that belong to the next."""
    made = products.registers
    early_lanes = [k for k, lane in enumerate(schedule.lanes) if lane.early_slots]
    own, early = Array(made.type, "own_q", made.length), Array(made.type, "early_q", len(early_lanes))

    def gates(label: str, gated: Array, lanes: list[int], *, passes_early: bool) -> list[Item]:
        def gate(copy: Copy[tuple[bool, ...]]) -> list[Item]:
            def value(passes: bool) -> Expression:
                return made[copy.numbers[0]] if passes else Number(made.type, 0)

            load = selected(gated[copy.index], lambda: turns.slot(stage - 1), copy.shape, value)
            return [Process([load], enable=ADVANCE)]

        def passing(k: int) -> tuple[bool, ...]:
            slots = schedule.lanes[k].early_slots
            return tuple(
                turns.by_address([(slot in slots) == passes_early for slot in range(schedule.slots)])
            )

        return copies(label, {index: (passing(k), (k,)) for index, k in enumerate(lanes)}, gate)

    def addend(register: Named, k: int, *, is_early: bool) -> Addend:
        whole, slots = products.addends[k], schedule.lanes[k].early_slots
        ranges = [each if (slot in slots) == is_early else (0, 0) for slot, each in enumerate(whole.ranges)]
        return Addend(register, ranges, whole.width)

    items = [
        Heading(f"Stage {stage}: the products of this sum, and those of the next"),
        Comment("The lanes that a sum does not need in its last slot make an early start on the next."),
        declare(own, early),
        *gates("own", own, list(range(made.length)), passes_early=False),
        *gates("early", early, early_lanes, passes_early=True),
    ]
    own_addends = [addend(own[k], k, is_early=False) for k in range(made.length)]
    return items, own_addends, [addend(early[i], k, is_early=True) for i, k in enumerate(early_lanes)]


def _accumulator(schedule: Schedule, turns: Turns, tree: AdderTree, early_tree: AdderTree | None) -> Totals:
    stage, bits = tree.stage, turns.feed.sample.type.width
    trees = [tree, early_tree] if early_tree else [tree]
    weights = (
        [w for summand in each.summands for w in summand.weights] for each in schedule.layout.sums.sums
    )
    needed = signed_bits(*(limit for each in weights for limit in sum_range(each, bits)))
    word = signed(max(needed, *(each.total.type.width for each in trees)))

    end_items, ends, valid = _ends(schedule, turns, stage)
    store = (
        _ForEachChannel(turns, word, stage)
        if _outlasts_a_turn(schedule, turns)
        else _Single(turns, word, stage)
    )
    addend = wire("addend", tree.total.resized(word.width))
    so_far = wire("total_d", store.kept + addend)
    total = Register(word, "total_q")
    restart = early_tree.total.resized(word.width) if early_tree else Number(word, 0)
    items = [
        Heading(f"Stage {stage + 1}: accumulator"),
        *end_items,
        *store.declarations,
        declare(addend, so_far, total),
        store.process(choose(ends, restart, so_far)),
        Process([Assign(total, so_far)], enable=ADVANCE),
    ]
    return Totals(items, Result(total, valid), adders=1, memory_bits=store.memory_bits)


def _ends(schedule: Schedule, turns: Turns, stage: int) -> tuple[list[Item], Expression, Expression]:
    """The logic, the bit that says that a busy `stage` ends a sum, and that bit a stage later."""
    note = Comment("Whether a stage has the last slot of a sum.")
    if not schedule.layout.is_reordered:
        flag = Flag("ends_q", turns.gives_output(), stage + 1)
        return [note, *flag.items], flag.at(stage), flag.at(stage + 1)
    ends, ended = Register(BIT, "ends_q"), Register(BIT, "ended_q")
    last_slots = set(schedule.ends)
    by_slot = turns.by_address([slot in last_slots for slot in range(schedule.slots)])
    loads = [selected_bit(ends, lambda: turns.slot(stage - 1), by_slot), Assign(ended, ends)]
    return (
        [note, declare(ends, ended), Process(loads, enable=ADVANCE)],
        ends,
        turns.busy.at(stage + 1) & ended,
    )


def _outlasts_a_turn(schedule: Schedule, turns: Turns) -> bool:
    """Whether another channel's turn can come in the middle of a sum."""
    steps = schedule.layout.steps
    last_steps = set(range(steps - 1, schedule.slots, steps))
    starts_early = any(lane.early_slots & last_steps for lane in schedule.lanes)
    return turns.channels > 1 and (starts_early or not last_steps <= set(schedule.ends))


class _Single:
    """`kept` is the part of the sum that earlier slots have made."""

    memory_bits = 0

    def __init__(self, turns: Turns, word: Type, stage: int) -> None:
        self._enable = ADVANCE & turns.busy.at(stage)
        self.kept = Register(word, "partial_q", "the sum of the slots before this one")
        self.declarations: list[Item] = [declare(self.kept)]

    def process(self, following: Expression) -> Process:
        return Process([Assign(self.kept, following)], enable=self._enable, reset=clear(self.kept))


class _ForEachChannel:
    """The same, in a RAM that has a word for each channel."""

    def __init__(self, turns: Turns, word: Type, stage: int) -> None:
        ram = Array(word, "partial_ram", turns.channels, "ram")
        written = Register(BIT, "partials_written_q", "every channel has had a slot since the reset")
        blank = Register(BIT, "partial_blank_q", "this is a channel's first slot since the reset")
        self._enable, self._word = ADVANCE & turns.busy.at(stage), ram[turns.channel(stage)]
        self.kept = wire("partial", choose(blank, Number(word, 0), self._word))
        self.memory_bits = ram.length * word.width
        last_is_written = when(
            turns.is_at(stage - 1, slot=0, channel=turns.channels - 1), Assign(written, HIGH)
        )
        self.declarations: list[Item] = [
            Comment("Each channel's sum of the slots before this one. Reset cannot clear a RAM."),
            declare(ram, written, blank),
            Process([last_is_written], enable=ADVANCE, reset=clear(written)),
            Process([Assign(blank, ~written & turns.slot(stage - 1).equals(0))], enable=ADVANCE),
            declare(self.kept),
        ]

    def process(self, following: Expression) -> Process:
        return Process([Assign(self._word, following)], enable=self._enable)

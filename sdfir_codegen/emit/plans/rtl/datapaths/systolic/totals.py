"""From the sums that leave the chain to the filter's exact sums."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Form
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.delays import move_on, stored_bits, waiting
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, LOW, Named, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, Unused, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Flag, Result


@dataclass(frozen=True, eq=False, repr=False)
class Totals:
    """The logic that has `total` at `stage`."""

    items: list[Item]
    total: Result
    stage: int
    adders: int = 0
    memory_bits: int = 0


def totals(
    arrangement: Arrangement, turns: Turns, chain_sum: Named, stage: int, *, is_falling: bool
) -> Totals:
    """`chain_sum` is at `stage`."""
    if arrangement.mirrors:
        return _taken_apart(arrangement.mirrors, turns, chain_sum, stage)
    if not is_falling:
        total, valid = wire("total", chain_sum), wire("total_valid", turns.is_at(stage))
        return Totals([declare(total, valid)], Result(total, valid), stage)
    if arrangement.form is not Form.IN_PLACE:
        return _accumulated(turns, chain_sum, stage)
    completes = Flag("valid_q", turns.gives_output, stage)
    total, valid = wire("total", chain_sum), wire("total_valid", completes.at(stage))
    items = [
        Comment("Which stages hold a turn that completes a sum."),
        *completes.items,
        declare(total, valid),
    ]
    return Totals([*items, Unused("unused_working", [turns.is_at(stage)])], Result(total, valid), stage)


def _accumulated(turns: Turns, chain_sum: Named, stage: int) -> Totals:
    begins = Flag("begins_q", turns.moves, stage)
    completes = Flag("valid_q", turns.gives_output, stage + 1)
    total, valid = Register(chain_sum.type, "total_q"), wire("total_valid", completes.at(stage + 1))
    adds = wire("adds", ADVANCE & turns.is_at(stage))
    others = turns.channels - 1
    address = Counter("total_address", others) if stored_bits(others, 1) else None
    counting = [*address.declarations, address.process(adds)] if address else []
    waiting_items, so_far = waiting("other_totals", total, others, adds, address.value if address else None)
    whose = " of its channel" * (others > 0)
    items = [
        Heading(f"Stage {stage + 1}: accumulator"),
        Comment(f"An output is the total of the chain's sums in all the turns{whose} since the last output."),
        *begins.items,
        *completes.items,
        declare(total),
        declare(adds, valid),
        *counting,
        *waiting_items,
        Process([Assign(total, choose(begins.at(stage), chain_sum, so_far + chain_sum))], enable=adds),
    ]
    return Totals(items, Result(total, valid), stage + 1, 1, stored_bits(others, total.type.width))


def _taken_apart(mirrors: Sequence[int], turns: Turns, chain_sum: Named, stage: int) -> Totals:
    """The earlier of two mirrored phases has y + y′, and the later y − y′. A phase alone has its y.

    An input's sums follow each other clock by clock, so the partner of each is a fixed number of clocks away.
    """
    wait = max(mirror - phase for phase, mirror in enumerate(mirrors))
    recent = Array(chain_sum.type, "recent_q", 2 * wait)
    sums = [chain_sum, *(recent[age] for age in range(recent.length))]
    valid = Flag("valid_q", turns.is_at(stage), wait + 2)
    phase = Counter("out_phase", len(mirrors))
    partner, is_later = Register(chain_sum.type, "mirrored_q"), Register(BIT, "later_q")
    twice = Register(signed(chain_sum.type.width + 1), "twice_q")
    own = wire("own_sum", sums[wait + 1].resized(twice.type.width))
    other = wire("mirrored_sum", partner.resized(twice.type.width))
    choices = [
        Case(partner, phase.value, tuple(sums[wait + p - mirror] for p, mirror in enumerate(mirrors))),
        Case(is_later, phase.value, tuple(HIGH if p > mirror else LOW for p, mirror in enumerate(mirrors))),
    ]
    total = wire("total", twice.resized(chain_sum.type.width, -1))
    total_valid = wire("total_valid", valid.at(wait + 2))
    pairs = ", ".join(f"{p} and {mirror}" for p, mirror in enumerate(mirrors) if p < mirror)
    items = [
        Heading(f"Stages {stage + 1} to {stage + wait + 2}: take the mirrored phases apart"),
        Comment(
            f"For the phases {pairs}, the chain gives the sum of the two outputs first, and their difference "
            "later. Half the sum of those is the first output, and half their difference is the second."
        ),
        *valid.items,
        *phase.declarations,
        phase.process(ADVANCE & valid.at(wait)),
        declare(recent, partner, is_later, twice),
        declare(own, other),
        move_on(recent[0], chain_sum),
        *loops("recent", K, range(1, recent.length), move_on(recent[K], recent[K - 1])),
        Process([*choices, Assign(twice, choose(is_later, other - own, other + own))], enable=ADVANCE),
        declare(total, total_valid),
        Unused("unused_half", [twice.bit(0)]),
    ]
    return Totals(items, Result(total, total_valid), stage + wait + 2, adders=1)

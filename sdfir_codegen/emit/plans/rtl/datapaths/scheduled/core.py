"""The logic that works through a layout's schedule."""

from collections.abc import Callable

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled import tapped_line
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.accumulator import accumulates, total_stage, totals
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.layout import Layout
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ports import Port, Samples, oldest_age, ports
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.products import product_stage, products
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.reorder import Reorder
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.rings import RINGS_STAGE, rings
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule, schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.turns import Turns
from sdfir_codegen.emit.plans.rtl.model.modules import declare
from sdfir_codegen.emit.plans.rtl.model.signals import wire
from sdfir_codegen.emit.plans.rtl.pipeline import Result
from sdfir_codegen.emit.plans.rtl.timing import Timing

# Up to here, a port's share of a line of registers and its multiplexer are no larger than a ring buffer.
_MOST_REGISTERS_FOR_A_PORT = 4


def datapath(chain: Chain, layout: Layout, timing: Timing) -> Datapath:
    plan = schedule(layout, chain.rate)
    sample_stage, store = _store(chain, plan, ports(plan))
    products_stage = product_stage(plan, sample_stage)
    end = total_stage(plan, products_stage)
    # An accumulator has a flag of its own for its sums, which only a reordering memory needs more than.
    turns = Turns(chain, layout, last_stage=end - (accumulates(plan) and not layout.is_reordered))

    samples = store(turns)
    made = products(plan, turns, samples, sample_stage)
    summed = totals(plan, turns, made, products_stage)
    items = [*samples.items, *made.items, *summed.items]
    total, delay = summed.total, end + layout.steps - 1
    adders = made.adders + summed.adders
    memory_bits = samples.memory_bits + made.memory_bits + summed.memory_bits
    if layout.is_reordered:
        reorder = Reorder(plan, turns, timing, total, end)
        items += reorder.items
        total, delay = reorder.result, reorder.delay
        adders, memory_bits = adders + reorder.adders, memory_bits + reorder.memory_bits
    total_valid = wire("total_valid", total.valid)
    is_parallel = layout.slots == chain.rate.stretch and not plan.has_early_work
    return Datapath(
        architecture="parallel" if is_parallel else "serial",
        summary=_summary(plan),
        feed=turns.feed,
        items=[*turns.items, *items, declare(total_valid)],
        total=Result(total.value, total_valid),
        delay=delay,
        multipliers=plan.multipliers,
        adders=adders,
        memory_bits=memory_bits,
    )


def _store(chain: Chain, plan: Schedule, all_ports: list[Port]) -> tuple[int, Callable[[Turns], Samples]]:
    """The stage at which the ports have their samples, and what builds the logic for that."""
    reads_all_at_once = plan.slots == chain.rate.up and not chain.rate.is_falling
    if chain.channels > 1:
        if reads_all_at_once:
            return tapped_line.CHANNELS_STAGE, lambda turns: tapped_line.channels(turns, all_ports)
    elif reads_all_at_once or oldest_age(all_ports) < _MOST_REGISTERS_FOR_A_PORT * len(all_ports):
        return tapped_line.ONE_CHANNEL_STAGE, lambda turns: tapped_line.one_channel(plan, turns, all_ports)
    return RINGS_STAGE, lambda turns: rings(plan, turns, all_ports)


def _summary(plan: Schedule) -> str:
    clocks, turns = plan.layout.steps, plan.layout.turns
    sample = "input" if plan.rate.is_falling or turns < plan.rate.up else "output"
    savings = {
        "mirrored taps share a product": plan.has_pairs,
        "powers of two are shifts": plan.multipliers < len(plan.lanes),
    }
    notes = ", and ".join(note for note, applies in savings.items() if applies)
    multipliers = f"{plan.multipliers or 'no'} multiplier{'s' * (plan.multipliers > 1)}"
    pace = f"{clocks} clock{'s' * (clocks > 1)} for each {sample}"
    return f"{multipliers} and {pace} ({notes})" if notes else f"{multipliers} and {pace}"

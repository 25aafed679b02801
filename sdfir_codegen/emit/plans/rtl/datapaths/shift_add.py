"""No multipliers: one adder graph makes every product, and a transposed chain sums each phase."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_bits, sum_range
from sdfir_codegen.emit.plans.rtl.datapaths.adder_graph import adder_graph
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath
from sdfir_codegen.emit.plans.rtl.datapaths.multiples import Multiples, SignedMultiple
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Number, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Register, Wire, wire
from sdfir_codegen.emit.plans.rtl.model.types import counter, signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed, Flag, Result

_CHAIN_NOTE = Comment(
    "With each sample, a register takes the one above it plus its own tap's product. The last one "
    "is the whole sum, and each is wide enough for any input. A name with _n holds the complement, so that a "
    "subtraction needs no inverters in front of its carry chain: ~s + p = ~(s - p)."
)


@dataclass(frozen=True, eq=False, repr=False)
class _Link:
    """A partial sum of a chain, its next value, and its value when every earlier input is zero."""

    register: Register
    value: Expression
    silence: Number


def datapath(chain: Chain) -> Datapath:
    """At least one coefficient must not be zero."""
    coefficients, upsample = [int(c) for c in chain.coefficients], chain.rate.up
    feed = Feed(chain.input_bits, upsample)
    graph = adder_graph(coefficients, chain.input_bits, upsample)
    multiples = Multiples(graph, feed.sample, upsample)
    lines = [
        _line(phase, f"phase{p}" if upsample > 1 else "sum", multiples, chain.input_bits)
        for p, phase in enumerate(chain.phases)
    ]
    depth, delay = multiples.end - 1, multiples.end + (upsample > 1)

    valid = Flag("valid_q", feed.busy, delay)
    items: list[Item] = [Comment("Which stages hold work."), *valid.items]
    fresh = valid
    if upsample > 1 and depth:
        fresh = Flag("fresh_q", feed.new, depth)
        note = f"Which stages have just loaded a sample, which they keep for at least {upsample} clocks."
        items += [Comment(note), *fresh.items]
    for stage in range(1, multiples.end):
        if upsample == 1:
            items += multiples.stage_items(stage)
        else:
            load = Process(multiples.loads[stage], enable=ADVANCE & fresh.at(stage - 1))
            items += [*multiples.declarations(stage), load]

    next_sample = wire("next_sample", ADVANCE & (fresh.at(depth) if depth else feed.new))
    items += [Heading(f"Stage {multiples.end}: sums in transposed form"), _CHAIN_NOTE, declare(next_sample)]
    for p, links in enumerate(lines):
        items += _line_items(links, f"Phase {p}" if upsample > 1 else "The sums", next_sample)
    sums = [links[-1].register for links in lines if links]
    total = sums[0]
    if upsample > 1:
        total = Register(signed(max(each.type.width for each in sums)), "total_q")
        items += [Heading(f"Stage {delay}: one phase a clock"), *_phases_in_turn(lines, total, next_sample)]
    total_valid = wire("total_valid", valid.at(delay))
    adders = len(graph) - 1 + sum(map(bool, coefficients)) - len(sums)
    return Datapath(
        architecture="shift-add",
        summary=f"{adders} adder{'s' * (adders != 1)} and no multiplier",
        feed=feed,
        items=[*items, declare(total_valid)],
        total=Result(total, total_valid),
        delay=delay,
        multipliers=0,
        adders=adders,
    )


def _line_items(links: Sequence[_Link], title: str, next_sample: Wire) -> list[Item]:
    """A phase of zeros has no links."""
    if not links:
        return []
    return [
        Comment(f"{title}, with each tap's coefficient."),
        Declare([link.register for link in links]),
        Process(
            reset=[Assign(link.register, link.silence) for link in links],
            enable=next_sample,
            body=[Assign(link.register, link.value) for link in links],
        ),
    ]


def _phases_in_turn(lines: Sequence[Sequence[_Link]], total: Register, next_sample: Wire) -> list[Item]:
    phase = Register(counter(len(lines)), "phase_q")
    sums = tuple(
        links[-1].register.resized(total.type.width) if links else Number(total.type, 0) for links in lines
    )
    count = Assign(phase, choose(next_sample, Number(phase.type, 0), phase + 1))
    return [declare(phase, total), Process([count, Case(total, phase, sums)], enable=ADVANCE)]


def _line(phase: Sequence[int], stem: str, multiples: Multiples, input_bits: int) -> list[_Link]:
    """Link k is Σ c[j] · x[n + k − j] over j ≥ k, from the last tap that is not zero down to k = 0.

    A link is stored as its complement if the next tap subtracts, because ~s + p = ~(s − p). An adder
    can invert its result for free, but a carry chain needs a LUT for each bit to invert an operand.
    """
    products = {k: multiples.times(c) for k, c in enumerate(phase) if c}
    length = max(products, default=-1) + 1
    complemented = list(
        accumulate(
            range(length), lambda was, k: products[k].subtract if k in products else was, initial=False
        )
    )
    links: list[_Link] = []
    low = high = width = 0
    for k in reversed(range(length)):
        if k in products:
            least, greatest = sum_range([phase[k]], input_bits)
            low, high = low + least, high + greatest
            width = max(signed_bits(low, high), products[k].width, width)
            value = _sum(links[-1].register if links else None, products[k], width, complemented[k])
        else:
            value = links[-1].register
        register = Register(value.type, f"{stem}_{k}{'_n' * complemented[k]}_q", str(phase[k]))
        links.append(_Link(register, value, Number(register.type, -complemented[k])))
    return links


def _sum(earlier: Register | None, product: SignedMultiple, width: int, complemented: bool) -> Expression:
    addend = product.multiple.resized(width, product.shift)
    if earlier is not None:
        value = earlier.resized(width) + addend
        return value if complemented == product.subtract else ~value
    if product.subtract:
        return addend - 1 if complemented else -addend
    return ~addend if complemented else addend

"""No multipliers: the adder graph makes every multiple of a sample, and the phase picks one for each sum."""

from collections.abc import Iterable, Mapping, Sequence

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_bits, sum_range
from sdfir_codegen.emit.plans.rtl.datapaths.adder_graph import adder_graph
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath, sum_length
from sdfir_codegen.emit.plans.rtl.datapaths.multiples import Multiples, SignedMultiple
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.lanes import Lanes
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.line import Controls, Line
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.partial_sums import PartialSums
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named, Number
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case, Process, Statement
from sdfir_codegen.emit.plans.rtl.model.signals import Register
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed, Flag, data_stage


def datapath(chain: Chain) -> Datapath:
    """At least one coefficient must not be zero. A rising rate must be a whole multiple of the input's."""
    coefficients, lanes = [int(c) for c in chain.coefficients], Lanes(sum_length(chain), steps=1)
    feed = Feed(chain.input_bits, 1)
    sequencer = Sequencer(feed, chain, lanes.steps)
    replay = _Replay(sequencer, feed) if chain.rate.up > chain.rate.down else None
    sample, first_stage = (replay.sample, replay.stage) if replay else (feed.sample, 0)

    graph = adder_graph(coefficients, chain.input_bits, hold=1)
    multiples = Multiples(graph, sample, hold=1, first_stage=first_stage)
    picks = {c: multiples.times(c) for c in coefficients if c}
    bits = max(max(pick.width, signed_bits(*sum_range([c], chain.input_bits))) for c, pick in picks.items())
    firsts = [(lanes.last - lane) * sequencer.phases for lane in range(lanes.count)]
    first_taps = {
        lane: first
        for lane, first in enumerate(firsts)
        if any(coefficients[first : first + sequencer.phases])
    }
    sums = PartialSums(chain, sequencer, lanes, bits, multiples.end, adding=list(first_taps))

    items = [*sequencer.items, *sums.flag_items, *(replay.items(sums.controls.busy) if replay else [])]
    for stage in range(first_stage + 1, multiples.end):
        items += multiples.stage_items(stage)
    items += [*_products(sums, sequencer, coefficients, picks, first_taps.values()), *sums.items]
    negations = sum(picks[c].subtract for c in coefficients if c)
    adders = len(graph) - 1 + negations + len(first_taps) - (not chain.rate.is_falling)
    return Datapath(
        architecture="shift-add",
        summary=f"{adders} adder{'s' * (adders != 1)} and no multiplier",
        feed=feed,
        items=items,
        total=sums.total,
        delay=sums.delay,
        multipliers=0,
        adders=adders,
        memory_bits=sums.line.memory_bits + (replay.frame.memory_bits if replay else 0),
    )


class _Replay:
    """At a rising rate, each phase goes through the frame again. It comes out in `sample` at `stage`."""

    def __init__(self, sequencer: Sequencer, feed: Feed) -> None:
        assert sequencer.moves is not None
        self._entering = feed.sample
        self.frame = Line("frame", feed.sample.type, Lanes(1, 1), sequencer.channels, stage=1)
        self._moves = Flag("moving_q", sequencer.moves, self.frame.stage)
        self.sample, self.stage = Register(feed.sample.type, "sample_q"), self.frame.stage + 1

    def items(self, busy: Flag) -> list[Item]:
        return [
            Heading(f"Stages 1 and {self.stage}: the frame's samples, once for each phase"),
            *self._moves.items,
            *self.frame.items(Controls(busy, None, self._moves), self._entering),
            declare(self.sample),
            Process([Assign(self.sample, self.frame.updated.own)], enable=ADVANCE),
        ]


def _products(
    sums: PartialSums,
    sequencer: Sequencer,
    coefficients: Sequence[int],
    picks: Mapping[int, SignedMultiple],
    first_taps: Iterable[int],
) -> list[Item]:
    """A product for each of `first_taps`, which takes one of the taps from there on in each phase."""
    phases, stage = sequencer.phases, sums.line.stage
    phase_items, phase = _delayed(sequencer.phase, stage - 1 if phases > 1 else 0)
    items = [Heading(f"Stage {stage}: each sum's product"), *phase_items, declare(sums.products.declared)]
    for index, first in enumerate(first_taps):
        taps = [*coefficients[first : first + phases], *[0] * phases][:phases]
        which = f"Taps {first} to {first + phases - 1}" if phases > 1 else f"Tap {first}"
        load = _picked(sums.products[index], phase, [picks.get(c) for c in taps])
        items += [Comment(f"{which}: {', '.join(map(str, taps))}"), Process([load], enable=ADVANCE)]
    return items


def _delayed(phase: Register, stages: int) -> tuple[list[Item], Register]:
    copies = [Register(phase.type, f"phase_s{stage}_q") for stage in range(1, stages + 1)]
    if not copies:
        return [], phase
    loads = [Assign(copy, earlier) for copy, earlier in zip(copies, [phase, *copies], strict=False)]
    return [Declare(copies), *data_stage(loads, ends_row=stages > 1)], copies[-1]


def _picked(product: Named, phase: Register, picks: Sequence[SignedMultiple | None]) -> Statement:
    """`picks` has None for a tap of zero."""

    def value(pick: SignedMultiple | None) -> Expression:
        if pick is None:
            return Number(product.type, 0)
        magnitude = pick.multiple.resized(product.type.width, pick.shift)
        return -magnitude if pick.subtract else magnitude

    values = tuple(map(value, picks))
    return Case(product, phase, values) if len(values) > 1 else Assign(product, values[0])

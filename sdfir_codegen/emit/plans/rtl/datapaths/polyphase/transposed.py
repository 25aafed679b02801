"""For a falling rate: each turn adds one input to every kept output that depends on it.

So the work is spread evenly over the inputs, and none is spent on an output that is dropped.
"""

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.coefficients import PRODUCT_STAGE, Coefficients
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.lanes import Lanes
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.partial_sums import PartialSums
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.model.modules import Heading, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Register
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed


def datapath(chain: Chain, lanes: Lanes) -> Datapath:
    feed = Feed(chain.input_bits, 1)
    sequencer = Sequencer(feed, chain, lanes.steps)
    coefficients = Coefficients(chain, sequencer, lanes, order=range(lanes.places)[::-1])
    sums = PartialSums(
        chain, sequencer, lanes, max(coefficients.widths), PRODUCT_STAGE, adding=range(lanes.count)
    )
    waiting = Register(feed.sample.type, "waiting_q", "the sample, while the ROM is read")
    sample = Register(feed.sample.type, "sample_q")
    items = [
        *sequencer.items,
        *sums.flag_items,
        Heading(f"Stages 1 to {PRODUCT_STAGE}: read the coefficients, register the operands, and multiply"),
        declare(waiting, sample, sums.products.declared),
        Process([Assign(waiting, feed.sample), Assign(sample, waiting)], enable=ADVANCE),
        *coefficients.multipliers(sums.products.own, sample),
        *sums.items,
    ]
    return Datapath(
        architecture="serial" if lanes.steps > 1 else "parallel",
        summary=lanes.summary("input"),
        feed=feed,
        items=items,
        total=sums.total,
        delay=sums.delay,
        multipliers=lanes.count,
        adders=lanes.count,
        memory_bits=sums.line.memory_bits + coefficients.memory_bits,
    )

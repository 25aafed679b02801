"""The `verilog` target: a datapath between an AXI4-Stream input and output, and its test bench."""

from dataclasses import dataclass

from sdfir_codegen.emit.plan import Options, Plan
from sdfir_codegen.emit.plans.verilog import parallel
from sdfir_codegen.emit.plans.verilog.datapath import Datapath
from sdfir_codegen.emit.plans.verilog.scaling import Scaling, scaling
from sdfir_codegen.emit.plans.verilog.signals import counter_bits, stream_bits
from sdfir_codegen.emit.plans.verilog.vectors import Vectors, vectors
from sdfir_codegen.quantization.result import QuantizedDesign

# One clock into the output register, and one until the edge that hands its word over.
_OUTPUT_CLOCKS = 2


@dataclass(frozen=True)
class Port:
    """A sample of `bits` bits in a `tdata` of `width` bits."""

    bits: int
    width: int


@dataclass(frozen=True)
class Core:
    """`period` is the clocks from one input to the next; `latency` from an input to its first output."""

    input: Port
    output: Port
    upsample: int
    period: int
    slot_bits: int
    latency: int
    datapath: Datapath
    scaling: Scaling
    vectors: Vectors


def plan(design: QuantizedDesign, options: Options) -> Plan:
    arithmetic = design.arithmetic
    datapath = parallel.datapath(arithmetic)
    output = scaling(arithmetic, datapath.total)
    period = arithmetic.upsample * datapath.clocks_per_output
    core = Core(
        input=Port(arithmetic.input_bits, stream_bits(arithmetic.input_bits)),
        output=Port(arithmetic.output_bits, stream_bits(arithmetic.output_bits)),
        upsample=arithmetic.upsample,
        period=period,
        slot_bits=counter_bits(period),
        latency=datapath.delay + output.delay + _OUTPUT_CLOCKS,
        datapath=datapath,
        scaling=output,
        vectors=vectors(arithmetic),
    )
    cost = {
        "multipliers": str(datapath.multipliers),
        "latency": f"{core.latency} clocks",
        "clocks per input": str(period),
    }
    return Plan(core, cost=cost)

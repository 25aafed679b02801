"""The `verilog` target: a datapath between AXI4-Stream ports, its DAC wrapper, benches and datasheet."""

from dataclasses import dataclass

from sdfir_codegen.emit.plan import Options, Plan
from sdfir_codegen.emit.plans.verilog import parallel, serial, shift_add
from sdfir_codegen.emit.plans.verilog.clocking import Clocking, clocking, clocks_per_output, exact, hertz
from sdfir_codegen.emit.plans.verilog.datapath import Datapath
from sdfir_codegen.emit.plans.verilog.datasheet import Datasheet, datasheet
from sdfir_codegen.emit.plans.verilog.runs import Runs, runs
from sdfir_codegen.emit.plans.verilog.scaling import Scaling, scaling
from sdfir_codegen.emit.plans.verilog.signals import counter_bits, stream_bits
from sdfir_codegen.emit.plans.verilog.vectors import Vectors, vectors
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_range
from sdfir_codegen.quantization.result import QuantizedDesign

# One clock into the output register, and one until the edge that hands its word over.
_OUTPUT_CLOCKS = 2
# Beside the outputs of one input, the DAC's queue holds one each for the timer's head start, the
# clock that a word takes to pass, and the source's jitter.
_QUEUE_MARGIN = 3
# From the wrapper's timer to dac_data.
_HOLD_CLOCKS = 1
_ICE40_DSP_BITS = 16


@dataclass(frozen=True)
class Port:
    """A sample of `bits` bits, from `low` to `high`, in a `tdata` of `width` bits."""

    bits: int
    width: int
    low: int
    high: int


@dataclass(frozen=True)
class Package:
    """`period` is the clocks from one input to the next; `latency` from an input to its first output.

    That output reaches `dac_data` after `hold_latency` clocks and one output period.
    """

    input: Port
    output: Port
    upsample: int
    phase_bits: int
    period: int
    slot_bits: int
    queue_bits: int
    queue_words: int
    latency: int
    hold_latency: int
    datapath: Datapath
    scaling: Scaling
    clock: Clocking
    minimum_clock: str
    sheet: Datasheet
    vectors: Vectors
    runs: Runs


def plan(design: QuantizedDesign, options: Options) -> Plan:
    arithmetic, clock = design.arithmetic, float(options["clock"])
    output_rate = exact(design.settings.digital.sample_rate) * arithmetic.upsample
    datapath = _datapath(str(options["architecture"]), arithmetic, clocks_per_output(clock, output_rate))
    output = scaling(arithmetic, datapath.total)
    period = arithmetic.upsample * datapath.clocks_per_output
    clocks = clocking(clock, output_rate, datapath.clocks_per_output)
    latency = datapath.delay + output.delay + _OUTPUT_CLOCKS
    queue_bits = counter_bits(arithmetic.upsample + _QUEUE_MARGIN)
    words = vectors(arithmetic)
    package = Package(
        input=_port(arithmetic.input_bits),
        output=_port(arithmetic.output_bits),
        upsample=arithmetic.upsample,
        phase_bits=counter_bits(arithmetic.upsample),
        period=period,
        slot_bits=counter_bits(period),
        queue_bits=queue_bits,
        queue_words=1 << queue_bits,
        latency=latency,
        hold_latency=latency + _HOLD_CLOCKS,
        datapath=datapath,
        scaling=output,
        clock=clocks,
        minimum_clock=hertz(clocks.minimum_hz),
        sheet=datasheet(design, clocks, latency + _HOLD_CLOCKS),
        vectors=words,
        runs=runs(words, arithmetic.upsample, datapath.clocks_per_output, latency, 1 << queue_bits),
    )
    cost = {
        "multipliers": str(datapath.multipliers),
        "adders": str(datapath.adders),
        **({"memory": f"{datapath.memory_bits} bits"} if datapath.memory_bits else {}),
        "latency": f"{package.latency} clocks",
        "clock": f"at least {package.minimum_clock}",
    }
    return Plan(package, _notes(str(options["architecture"]), arithmetic, datapath), cost)


def _notes(architecture: str, arithmetic: Arithmetic, datapath: Datapath) -> tuple[str, ...]:
    if datapath.template != "parallel":
        return ()
    notes = []
    if architecture == "serial":
        notes.append("with one clock for each output, the serial architecture is the parallel one")
    if arithmetic.upsample == 1 and arithmetic.coeff_bits > _ICE40_DSP_BITS:
        notes.append(
            "Yosys 0.23 synth_ice40 -dsp can drop bits from this core's constants, which are wider than "
            f"{_ICE40_DSP_BITS} bits; with that flow, simulate the netlist or use the shift-add architecture"
        )
    return tuple(notes)


def _datapath(architecture: str, arithmetic: Arithmetic, clocks: int | None) -> Datapath:
    if architecture == "serial":
        return serial.datapath(arithmetic, clocks)
    if architecture == "shift-add":
        return shift_add.datapath(arithmetic)
    return parallel.datapath(arithmetic)


def _port(bits: int) -> Port:
    return Port(bits, stream_bits(bits), *signed_range(bits))

"""The plan of the hardware targets: a model of the core and its DAC wrapper, and figures for the rest."""

from dataclasses import dataclass

from sdfir_codegen.chain import Chain, Rate
from sdfir_codegen.emit.plans.plan import Options, Plan
from sdfir_codegen.emit.plans.rtl.bench_runs import BenchRuns, bench_runs
from sdfir_codegen.emit.plans.rtl.bench_vectors import BenchVectors, bench_vectors
from sdfir_codegen.emit.plans.rtl.blocks.core import core
from sdfir_codegen.emit.plans.rtl.blocks.dac import dac
from sdfir_codegen.emit.plans.rtl.blocks.interfaces import with_interfaces
from sdfir_codegen.emit.plans.rtl.blocks.ports import SampleFormat, sample_format
from sdfir_codegen.emit.plans.rtl.clocking import Clocking, clocking, hertz, stream_rate
from sdfir_codegen.emit.plans.rtl.datasheet import Datasheet, datasheet
from sdfir_codegen.emit.plans.rtl.model.modules import Module
from sdfir_codegen.emit.plans.rtl.model.processes import Reset
from sdfir_codegen.emit.plans.rtl.options import rtl_options
from sdfir_codegen.emit.plans.rtl.parts import Parts, parts
from sdfir_codegen.emit.plans.rtl.proofs import Proofs, proofs
from sdfir_codegen.emit.plans.rtl.timing import Timing
from sdfir_codegen.quantization.result import QuantizedDesign

_ICE40_DSP_BITS = 16


@dataclass(frozen=True, eq=False, repr=False)
class Package:
    """`latency` is the clocks from an input to its first output.

    That output reaches `dac_data` after `hold_latency` clocks and one output period.
    A filter `is_plain` if it has one channel, and no sections, downsampling or packets,
    and its outputs are evenly spaced.
    """

    core: Module
    dac: Module
    reset: Reset
    packets: bool
    input: SampleFormat
    output: SampleFormat
    can_clip: bool
    rate: Rate
    is_plain: bool
    timing: Timing
    queue_words: int
    latency: int
    hold_latency: int
    parts: Parts
    clock: Clocking
    minimum_clock: str
    sheet: Datasheet
    vectors: BenchVectors
    runs: BenchRuns
    proofs: Proofs


def plan(design: QuantizedDesign, stated: Options, *, target: str = "verilog") -> Plan[Package]:
    options = rtl_options(target, stated)
    chain, architecture, clock = design.chain, options.architecture, options.clock
    rate = chain.rate
    output_rate = stream_rate(design.settings)
    inside = parts(options, chain, output_rate)
    clocks = clocking(clock, output_rate, inside.timing.clocks_per_output)
    fir = core(design.name, options, chain, inside)
    wrapper = dac(fir, clocks)
    vectors = bench_vectors(chain)
    is_evenly_paced = inside.timing.period == rate.up * inside.timing.steps
    package = Package(
        core=with_interfaces(fir.module, options.reset),
        dac=with_interfaces(wrapper.module, options.reset),
        reset=options.reset,
        packets=options.packets,
        input=sample_format(chain.input_bits),
        output=sample_format(chain.output_bits),
        can_clip=fir.output.can_clip,
        rate=rate,
        is_plain=is_evenly_paced and not chain.features and not options.packets,
        timing=inside.timing,
        queue_words=wrapper.queue_words,
        latency=fir.latency,
        hold_latency=wrapper.latency,
        parts=inside,
        clock=clocks,
        minimum_clock=hertz(clocks.minimum_hz),
        sheet=datasheet(design, inside, fir, clocks, wrapper.latency),
        vectors=vectors,
        runs=bench_runs(vectors, inside.timing, fir.latency, wrapper.queue_words),
        proofs=proofs(fir),
    )
    cost = {
        "multipliers": str(inside.multipliers),
        "adders": str(inside.adders),
        **({"memory": f"{inside.memory_bits} bits"} if inside.memory_bits else {}),
        "latency": f"{package.latency} clocks",
        "clock": f"at least {package.minimum_clock}",
    }
    notes = _notes(architecture, chain, inside)
    if not clocks.is_stated:
        notes += (
            f"no clock is stated, so {wrapper.module.name} assumes CLOCK_HZ = {clocks.hz}, and on any other "
            f"clock its output rate is wrong; set that parameter, or {options.table}.clock",
        )
    return Plan(package, notes, cost)


def _notes(architecture: str, chain: Chain, inside: Parts) -> tuple[str, ...]:
    is_parallel, notes = inside.datapath.architecture == "parallel", []
    if is_parallel and architecture == "serial":
        sample = "input" if chain.rate.is_falling else "output"
        notes.append(f"with one clock for each {sample}, the serial architecture is the parallel one")
    has_constants = is_parallel or architecture == "systolic"
    constant_bits = max(
        chain.coeff_bits if has_constants and chain.rate == Rate() else 0,
        inside.sections.constant_bits if inside.sections else 0,
    )
    if constant_bits > _ICE40_DSP_BITS and not inside.datapath.primitives:
        notes.append(
            "Yosys 0.23 synth_ice40 -dsp can drop bits from this core's constants, which are wider than "
            f"{_ICE40_DSP_BITS} bits; with that flow, simulate the netlist or use the shift-add architecture"
        )
    return tuple(notes)

"""The filter's module: a datapath and any sections between its input and output handshakes."""

from dataclasses import dataclass, replace

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.blocks.framing import Framing
from sdfir_codegen.emit.plans.rtl.blocks.intake import intake, relay
from sdfir_codegen.emit.plans.rtl.blocks.outlet import OUTLET_CLOCKS, outlet
from sdfir_codegen.emit.plans.rtl.blocks.pacer import pacer
from sdfir_codegen.emit.plans.rtl.blocks.ports import InputPorts, OutputPorts
from sdfir_codegen.emit.plans.rtl.blocks.scaling import into_sections, scaling
from sdfir_codegen.emit.plans.rtl.model.expressions import Named
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, Module, declare
from sdfir_codegen.emit.plans.rtl.model.signals import wire
from sdfir_codegen.emit.plans.rtl.options import RtlOptions
from sdfir_codegen.emit.plans.rtl.parts import Parts
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, WILL_ADVANCE, Result
from sdfir_codegen.emit.plans.rtl.timing import Timing


@dataclass(frozen=True, eq=False, repr=False)
class Core:
    """`latency` is the clocks from an input to its first output.

    `scaled` is where the arithmetic ends, and `finished` is what the output stage takes.
    """

    module: Module
    input: InputPorts
    output: OutputPorts
    timing: Timing
    latency: int
    scaled: Result
    finished: Result


def core(name: str, options: RtlOptions, chain: Chain, parts: Parts) -> Core:
    source = InputPorts(chain.input_bits, packets=options.packets)
    # With sections, either proof will do: that of the whole filter, or the width of the last stage.
    can_clip = chain.can_clip and chain.last_stage.can_clip
    sink = OutputPorts(
        chain.output_bits,
        can_clip=can_clip,
        channels=chain.channels,
        packets=options.packets,
        is_falling=chain.rate.is_falling,
    )
    filtering, total = _filtering(chain, source, parts)
    scaled = scaling(chain.last_stage, total, can_clip=can_clip)
    # One clock takes a sample from the sections to the taps, or the other way.
    section_clocks = parts.sections.delay + 1 if parts.sections else 0
    latency = parts.datapath.delay + section_clocks + scaled.delay + OUTLET_CLOCKS
    result, scaling_items, framing_items = scaled.result, scaled.items, list[Item]()
    if not isinstance(result.valid, Named):  # the properties refer to it by name
        valid = wire("result_valid", result.valid)
        result, scaling_items = replace(result, valid=valid), [*scaling_items, declare(valid)]
    if options.packets:
        framing = Framing(source, sink, result, parts.timing, latency)
        result, framing_items = framing.result, [Heading("Packets"), *framing.items]
        latency += framing.delay
    items = (
        Comment(
            f"The whole pipeline moves while {ADVANCE.name} is high, and stands still under back-pressure."
        ),
        declare(ADVANCE, WILL_ADVANCE),
        *filtering,
        Heading("Scaling"),
        *scaling_items,
        *framing_items,
        Heading("Output"),
        *outlet(result, sink),
    )
    description = (
        f"Architecture: {options.architecture}, with {parts.summary}.",
        *([f"{chain.channels} channels take turns, channel 0 first after reset."] * (chain.channels > 1)),
        *([_packets(chain)] * options.packets),
        f"Unless it is stalled, it {_pace(parts.timing, latency)}. "
        "No path leads from an input port to an output port within a clock. "
        "One clock of reset clears the filter.",
    )
    module = Module(name, description, (source.all, sink.all), items)
    return Core(module, source, sink, parts.timing, latency, scaled.result, result)


def _filtering(chain: Chain, source: InputPorts, parts: Parts) -> tuple[list[Item], Result]:
    """From the input port to the word that is scaled to the output."""
    taps, sections, feed = parts.datapath, parts.sections, parts.datapath.feed
    if sections and not chain.sections_come_last:
        return [
            Heading("Input"),
            *source.padding,
            *pacer(source.stream, sections.sample, sections.new, parts.timing),
            Heading("Sections"),
            *sections.items,
            Heading("Stage 0: the taps' input"),
            *relay(sections.result, feed),
            *taps.items,
        ], taps.total
    if chain.features:
        entry = pacer(source.stream, feed.sample, feed.new, parts.timing)
    else:
        entry = intake(source.stream, feed)
    items = [Heading("Stage 0: input"), *source.padding, *entry, *taps.items]
    if not sections:
        return items, taps.total
    handover = into_sections(chain.fir, taps.total, sections.sample, sections.new)
    return [*items, Heading("Sections"), *handover, *sections.items], sections.result


def _packets(chain: Chain) -> str:
    rule = "m_axis_tlast marks the last output that a packet's inputs give."
    if not chain.rate.is_falling:
        return rule
    return (
        f"{rule} So an output also waits for its packet's end, or for the last input before the next output."
    )


def _pace(timing: Timing, latency: int) -> str:
    if timing.is_even:
        inputs = f"an input every {f'{timing.period} clocks' if timing.period > 1 else 'clock'}"
    else:
        inputs = f"{timing.cycle_inputs} inputs in every {timing.cycle} clocks"
    if timing.rate.is_falling:
        return f"takes {inputs} and hands over each output {latency} clocks after the input that completes it"
    whose = "that" if timing.is_even else "each"
    return f"takes {inputs} and hands over {whose} input's first output {latency} clocks later"

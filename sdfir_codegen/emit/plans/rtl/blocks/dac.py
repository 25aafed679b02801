"""The DAC wrapper: the core, a queue of its outputs, and a timer that puts them out at the output rate."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.blocks.core import Core
from sdfir_codegen.emit.plans.rtl.blocks.dac_timer import clock_parameter, timer, unset_clock
from sdfir_codegen.emit.plans.rtl.blocks.ports import InputPorts, unused_above
from sdfir_codegen.emit.plans.rtl.clocking import Clocking
from sdfir_codegen.emit.plans.rtl.model.expressions import (
    HIGH,
    Expression,
    Named,
    Number,
    choose,
    concatenate,
    zeros,
)
from sdfir_codegen.emit.plans.rtl.model.modules import (
    Comment,
    Drive,
    Heading,
    Instance,
    Item,
    Module,
    Unused,
    declare,
)
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Port, Register, Wire, constant, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, FLAG, counter, unsigned, vector
from sdfir_codegen.emit.plans.rtl.timing import Timing

# Beside the outputs of one input, the queue holds one each for the timer's head start, the
# clock that a word takes to pass, and the source's jitter.
_QUEUE_MARGIN = 3
# From the timer to dac_data.
_HOLD_CLOCKS = 1

_OFFSET_BINARY = constant(
    "OFFSET_BINARY", Number(FLAG, 0), "0: dac_data is two's complement. 1: it is offset binary"
)


def _flag_port(name: str, meaning: str) -> Port:
    return Port(BIT, name, meaning, "out", registered=True)


_UPDATE = _flag_port("dac_update", "an enable: each output period's first clock, and once after reset")
_UNDERRUN = _flag_port("underrun", "no sample was ready for this period, so the last one holds")
_CLIPPED = _flag_port("clipped", "dac_data is a saturated sample")
_OVERRUN = _flag_port("overrun", "high for one clock: s_axis_tvalid fell without a handshake")


@dataclass(frozen=True, eq=False, repr=False)
class Dac:
    """An input's first output reaches `dac_data` after `latency` clocks and one output period."""

    module: Module
    queue_words: int
    latency: int


class _Filter:
    """The core's instance, and the wires of its output stream."""

    def __init__(self, core: Core) -> None:
        self.bits = core.output.bits
        self.data = Wire(core.output.data.type, "tdata")
        self.valid, self.ready, self.clipped = (Wire(BIT, name) for name in ("tvalid", "tready", "tuser"))
        wires = [self.data, self.valid, self.ready, self.clipped]
        unused = unused_above("unused_extension", self.data, self.bits)
        marks = [Wire(BIT, port.name.removeprefix("m_axis_")) for port in core.output.marks]
        if marks:
            wires += marks
            unused.append(Unused("unused_last", marks))
        connections: list[tuple[Port, Named]] = [(port, port) for port in core.input.samples]
        no_packets: list[Item] = []
        if core.input.packets:
            always_last = wire("always_last", HIGH)
            connections.append((core.input.last, always_last))
            no_packets = [
                Comment(
                    "A DAC knows no packets. If each input ends one, no output waits for a packet's end."
                ),
                declare(always_last),
            ]
        connections += zip(core.output.all, wires, strict=True)
        self.items: list[Item] = [
            *no_packets,
            declare(*wires),
            *unused,
            Instance(core.module.name, "filter", connections),
        ]


class _Queue:
    """`front` is the oldest sample, below its clip flag. Whoever takes it moves `head` on."""

    def __init__(self, source: _Filter, least_words: int) -> None:
        address = counter(least_words)
        pointer = unsigned(address.width + 1)
        self.words = 1 << address.width
        depth = constant("DEPTH", Number(pointer, self.words))
        memory = Array(vector(source.bits + 1), "queue", self.words, "ram")
        self.head, tail = Register(pointer, "head_q"), Register(pointer, "tail_q")
        self.tail = tail
        self.empty = wire("empty", self.head.equals(tail))
        self.front = wire("front", memory[self.head.trimmed(address)])
        word = concatenate(source.clipped, source.data.trimmed(vector(source.bits)), like=memory.type)
        push = source.valid & source.ready
        self.items: list[Item] = [
            Comment(
                "It has room for all the outputs of one input, so a source at the sample rate never waits. "
                "The pointers' top bits tell a full queue from an empty one."
            ),
            declare(depth),
            declare(memory, self.head, tail),
            declare(self.empty, self.front),
            Drive([Assign(source.ready, self.head.differs(tail ^ depth))]),
            Process([Assign(memory[tail.trimmed(address)], word)], enable=push),
            Process([Assign(tail, tail + 1)], enable=push, reset=clear(tail)),
        ]


def dac(core: Core, clock: Clocking) -> Dac:
    timing, channels = core.timing, core.timing.channels
    data = Port(vector(core.output.bits), "dac_data", direction="out", registered=True)
    channel = Port(counter(channels), "dac_channel", "the channel of dac_data", "out", registered=True)
    clock_hz = clock_parameter(clock)
    source = _Filter(core)
    # With channels, the timer waits for a whole frame, since a frame's samples may come slower than it runs.
    head_start = channels if channels > 1 else 0
    queue = _Queue(source, timing.most_outputs * channels + head_start + _QUEUE_MARGIN)
    timer_items, tick = timer(clock, clock_hz, queue.tail.equals(head_start) if head_start else ~queue.empty)
    module = Module(
        name=f"{core.module.name}_dac",
        description=_description(timing),
        parameters=(clock_hz, _OFFSET_BINARY),
        cautions=unset_clock(clock, clock_hz),
        ports=(
            core.input.samples,
            (data, *[channel] * (channels > 1), _UPDATE, _UNDERRUN, _CLIPPED, _OVERRUN),
        ),
        items=(
            Heading("Filter"),
            *source.items,
            *_overrun(core.input),
            Heading("Queue"),
            *queue.items,
            Heading("Timer"),
            *timer_items,
            Heading("Hold"),
            *_hold(queue, tick, data),
            *(_turns(channel, channels, tick & ~queue.empty) if channels > 1 else []),
        ),
    )
    return Dac(module, queue.words, core.latency + _HOLD_CLOCKS)


def _description(timing: Timing) -> tuple[str, ...]:
    if timing.channels == 1:
        hold = (
            "The filter and its hold: dac_data is a register that updates at exactly the output rate, on "
            "average, and never more than one clock from the ideal time. Reset sets it to mid-scale, and the "
            "first sample starts the timer."
        )
    else:
        hold = (
            f"The filter and its timer: the {timing.channels} channels take even turns in dac_data, "
            "and dac_channel says whose turn it is. Each is updated at exactly the output rate, on average, "
            "and never more than one clock from the ideal time. Reset sets dac_data to mid-scale, and the "
            "first whole frame starts the timer."
        )
    if not timing.takes_strobes:
        return hold, "The source must keep s_axis_tvalid high until s_axis_tready takes the sample."
    return (
        hold,
        "A source may keep s_axis_tvalid high and follow s_axis_tready. Or it may pulse it once a sample "
        f"period, timed from clk and at least {timing.period} clock{'s' * (timing.period > 1)} apart; "
        "a pulse that finds s_axis_tready low is lost.",
    )


def _turns(channel: Port, channels: int, is_taken: Expression) -> list[Item]:
    last = constant("LAST_CHANNEL", Number(channel.type, channels - 1))
    following = choose(channel.equals(last), Number(channel.type, 0), channel + 1)
    return [
        declare(last),
        Process([Assign(channel, following)], enable=is_taken, reset=[Assign(channel, last)]),
    ]


def _overrun(source: InputPorts) -> list[Item]:
    refused = Register(BIT, "refused_q", "the last clock offered a sample, which was not taken")
    body = [Assign(refused, source.valid & ~source.ready), Assign(_OVERRUN, refused & ~source.valid)]
    return [declare(refused), Process(body, reset=clear(refused, _OVERRUN))]


def _hold(queue: _Queue, tick: Wire, data: Port) -> list[Item]:
    sign_flip = concatenate(_OFFSET_BINARY.differs(0), zeros(data.type.width - 1), like=data.type)
    mid_scale = constant("MID_SCALE", sign_flip)
    was_reset = Register(BIT, "was_reset_q", "announces mid-scale, which holds until the first sample")
    take = (
        Assign(queue.head, queue.head + 1),
        Assign(data, queue.front.trimmed(data.type) ^ mid_scale),
        Assign(_CLIPPED, queue.front.top_bit),
    )
    return [
        declare(mid_scale),
        declare(was_reset),
        Process(clear(was_reset), reset=[Assign(was_reset, HIGH)]),
        Process(
            reset=[*clear(queue.head), Assign(data, mid_scale), *clear(_UPDATE, _UNDERRUN, _CLIPPED)],
            body=[
                Assign(_UPDATE, tick | was_reset),
                when(tick, Assign(_UNDERRUN, queue.empty)),
                when(tick & ~queue.empty, *take),
            ],
        ),
    ]

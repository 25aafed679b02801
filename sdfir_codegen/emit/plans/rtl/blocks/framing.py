"""Carries the ends of packets from the input port to the outputs, beside the filter.

One rule holds at every rate: a packet's last output is the last one that exists once its last frame has
entered. So a packet that ends with frame N, counted from the reset, ends with output frame ceil(N·L/M).

Only the order of the samples matters here, so this works with any datapath. A queue has one mark for each
frame at the lower of the two rates, which is set if a packet ends there.
"""

from dataclasses import replace

from sdfir_codegen.chain import Rate
from sdfir_codegen.emit.plans.rtl.blocks.ports import InputPorts, OutputPorts
from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Expression, Number, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, constant, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, counter
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Result
from sdfir_codegen.emit.plans.rtl.timing import Timing


class Framing:
    """`result` is `unmarked` with its `last` bit, `delay` clocks later if it need not wait for that.

    `unmarked` follows the input port by `lag` clocks.
    """

    def __init__(
        self, source: InputPorts, sink: OutputPorts, unmarked: Result, timing: Timing, lag: int
    ) -> None:
        self._rate, self._channels = timing.rate, timing.channels
        address = counter(_most_marks(timing, lag) + 1)
        self._marks = Array(BIT, "marks", 1 << address.width, "ram")
        self._head, self._tail = Register(address, "mark_head_q"), Register(address, "mark_tail_q")
        self._out_channel = Counter("leaving_channel", timing.channels)
        self.delay = int(timing.rate.is_falling)
        frame = "frame" if timing.channels > 1 else "sample"
        side = "output" if timing.rate.is_falling else "input"
        self.items: list[Item] = [
            Comment(
                f"This queue has a mark for each {side} {frame} that is on its way through the filter. "
                "The mark is set if a packet ends there. The pipeline is too short to fill the queue."
            ),
            declare(self._marks, self._head, self._tail),
        ]
        self._write_marks(source, sink)
        self.result = self._read_marks(self._wait(unmarked) if timing.rate.is_falling else unmarked)

    def _write_marks(self, source: InputPorts, sink: OutputPorts) -> None:
        enters, ends_packet = self._frames(source)
        if self._rate.is_falling:
            enters = self._settles_output(enters, ends_packet, sink)
        self.items += [
            Process([Assign(self._marks[self._tail], ends_packet)], enable=enters),
            Process([Assign(self._tail, self._tail + 1)], enable=enters, reset=clear(self._tail)),
        ]

    def _frames(self, source: InputPorts) -> tuple[Expression, Expression]:
        """Whether a frame's last sample enters, and whether a packet ends with that frame."""
        enters = wire("enters", source.valid & source.ready)
        if self._channels == 1:
            self.items.append(declare(enters))
            return enters, source.last
        channel = Counter("entering_channel", self._channels)
        seen = Register(BIT, "end_seen_q", f"an earlier sample of this frame had {source.last.name}")
        frame_enters = wire("frame_enters", enters & channel.is_last)
        ends_packet = wire("ends_packet", source.last | seen)
        self.items += [
            Comment(f"Packets are whole frames. {source.last.name} on any sample makes its frame the last."),
            *channel.declarations,
            declare(seen),
            declare(enters, frame_enters, ends_packet),
            channel.process(enters),
            Process([Assign(seen, ends_packet & ~channel.is_last)], enable=enters, reset=clear(seen)),
        ]
        return frame_enters, ends_packet

    def _settles_output(self, enters: Expression, ends_packet: Expression, sink: OutputPorts) -> Expression:
        """At a falling rate: whether the frame that enters decides the mark of the newest output."""
        up, down = self._rate.up, self._rate.down
        word = counter(down)
        # Input n has the phase -(n + 1) L mod M, which is below L if input n + 1 gives an output.
        stride = constant("MARK_STRIDE", Number(word, down - up))
        wrap = constant("MARK_WRAP", Number(word, up))
        phase = Register(word, "mark_phase_q")
        is_open = Register(BIT, "unsettled_q", "the output of this input, or the one before it, has no mark")
        output_follows = wire("output_follows", phase.below(wrap), "the input after this one gives an output")
        settles = wire("settles", enters & is_open & (ends_packet | output_follows))
        self.items += [
            Comment(
                "An output's mark is known when a packet ends, or else with the last input before the next "
                "output. A packet that ends after that has no output of its own."
            ),
            declare(stride, wrap),
            declare(phase, is_open),
            declare(output_follows),
            declare(settles),
            Process(
                reset=[Assign(phase, stride), Assign(is_open, HIGH)],
                enable=enters,
                body=[
                    Assign(phase, choose(output_follows, phase + stride, phase - wrap)),
                    Assign(is_open, output_follows | (is_open & ~ends_packet)),
                ],
            ),
            Process(
                [Assign(sink.empty_packet, enters & ends_packet & ~is_open)], reset=clear(sink.empty_packet)
            ),
        ]
        return settles

    def _wait(self, unmarked: Result) -> Result:
        """At a falling rate: a register that keeps a result until its mark is in the queue."""
        value, clipped = Register(unmarked.value.type, "unmarked_q"), None
        registers, loads = [value], [Assign(value, unmarked.value)]
        if unmarked.clipped is not None:
            clipped = Register(BIT, "unmarked_clip_q")
            registers.append(clipped)
            loads.append(Assign(clipped, unmarked.clipped))
        is_full = Register(BIT, "unmarked_valid_q")
        may_leave: Expression = self._head.differs(self._tail)
        if self._channels > 1:
            may_leave = ~self._out_channel.is_last | may_leave
        released = wire("released", is_full & may_leave)
        self.items += [
            Comment(
                f"{'The last result of a frame' if self._channels > 1 else 'A result'} waits here for its "
                "mark. The input that gives the next result enters later, so one register is enough."
            ),
            *(self._out_channel.declarations if self._channels > 1 else []),
            declare(*registers, is_full),
            declare(released),
            Process(loads, enable=ADVANCE & unmarked.valid),
            Process(
                [Assign(is_full, unmarked.valid | (is_full & ~released))],
                enable=ADVANCE,
                reset=clear(is_full),
            ),
        ]
        return Result(value, released, clipped)

    def _read_marks(self, result: Result) -> Result:
        leaves = wire("leaves", ADVANCE & result.valid)
        self.items.append(declare(leaves))
        # All of these hold for the result that takes the mark at the head of the queue.
        conditions: list[Expression] = []
        if self._channels > 1:
            channel = self._out_channel
            self.items += [*([] if self._rate.is_falling else channel.declarations), channel.process(leaves)]
            conditions.append(channel.is_last)
        if self._rate.up > self._rate.down:
            conditions.append(self._ends_input(_all(leaves, *conditions), self._rate))
        last = wire("result_last", _all(*conditions, self._marks[self._head]))
        pop = Process(
            [Assign(self._head, self._head + 1)], enable=_all(leaves, *conditions), reset=clear(self._head)
        )
        self.items += [declare(last), pop]
        return replace(result, last=last)

    def _ends_input(self, frame_leaves: Expression, rate: Rate) -> Expression:
        """At a rising rate: whether this output frame is the last one of its input frame."""
        word = counter(rate.up)
        stride = constant("MARK_STRIDE", Number(word, rate.down))
        wrap = constant("MARK_WRAP", Number(word, rate.up - rate.down))
        phase = Register(word, "mark_phase_q")
        ends_input = wire("ends_input", ~phase.below(wrap), "the next output needs a new input")
        following = choose(ends_input, phase - wrap, phase + stride)
        self.items += [
            Comment(f"Output m has the phase m * {rate.down} mod {rate.up}. An input's last takes its mark."),
            declare(stride, wrap),
            declare(phase, ends_input),
            Process([Assign(phase, following)], enable=frame_leaves, reset=clear(phase)),
        ]
        return ends_input


def _most_marks(timing: Timing, lag: int) -> int:
    """The most that the queue holds. A mark stays from its frame's last input to its last output."""
    frames = (lag + timing.period) // (timing.shortest_gap * timing.channels) + 1
    return timing.rate.outputs(frames) + 1 if timing.rate.is_falling else frames


def _all(first: Expression, *others: Expression) -> Expression:
    for other in others:
        first &= other
    return first

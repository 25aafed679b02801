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
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Item, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, If, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, Signal, constant, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, INTEGER, counter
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
        self._marks = Array(BIT, "marks_q", 1 << address.width)
        self._oldest = Register(address, "oldest_mark_q", "the index of the oldest mark")
        self._none = constant("NO_MARK", Number(address, self._marks.last))
        self._out_channel = Counter("leaving_channel", timing.channels)
        self.delay = int(timing.rate.is_falling)
        frame = "frame" if timing.channels > 1 else "sample"
        side = "output" if timing.rate.is_falling else "input"
        self.items: list[Item] = [
            Comment(
                f"This shift register is a queue with a mark for each {side} {frame} in the filter. "
                "The mark is set if a packet ends there. The pipeline is too short to fill the queue."
            ),
            declare(self._none),
            declare(self._marks, self._oldest),
        ]
        push = self._write_marks(source, sink)
        self.result, pop = self._read_marks(self._wait(unmarked) if timing.rate.is_falling else unmarked)
        oldest = self._oldest
        grows, shrinks = Assign(oldest, oldest + 1), Assign(oldest, oldest - 1)
        count = If((Branch(push & ~pop, [grows]), Branch(pop & ~push, [shrinks])))
        self.items.append(Process([count], reset=[Assign(oldest, self._none)]))

    def _write_marks(self, source: InputPorts, sink: OutputPorts) -> Expression:
        """Gives the bit that is high when a mark enters."""
        enters, ends_packet = self._frames(source)
        if self._rate.is_falling:
            enters = self._settles_output(enters, ends_packet, sink)
        marks, k = self._marks, Signal(INTEGER, "k")
        self.items += [
            Process([Assign(marks[0], ends_packet)], enable=enters),
            *loops(
                "mark", k, range(1, marks.length), Process([Assign(marks[k], marks[k - 1])], enable=enters)
            ),
        ]
        return enters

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
        may_leave: Expression = self._oldest.differs(self._none)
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

    def _read_marks(self, result: Result) -> tuple[Result, Expression]:
        """The marked result, and the bit that is high when it takes a mark away."""
        leaves = wire("leaves", ADVANCE & result.valid)
        self.items.append(declare(leaves))
        # All of these hold for the result that takes the oldest mark.
        conditions: list[Expression] = []
        if self._channels > 1:
            channel = self._out_channel
            self.items += [*([] if self._rate.is_falling else channel.declarations), channel.process(leaves)]
            conditions.append(channel.is_last)
        if self._rate.up > self._rate.down:
            conditions.append(self._ends_input(_all(leaves, *conditions), self._rate))
        last = wire("result_last", _all(*conditions, self._marks[self._oldest]))
        takes_mark = wire("takes_mark", _all(leaves, *conditions)) if conditions else leaves
        self.items.append(declare(last, takes_mark) if conditions else declare(last))
        return replace(result, last=last), takes_mark

    def _ends_input(self, frame_leaves: Expression, rate: Rate) -> Expression:
        """At a rising rate: whether this output frame is the last one of its input frame."""
        word = counter(rate.up)
        stride = constant("MARK_STRIDE", Number(word, rate.down))
        wrap = constant("MARK_WRAP", Number(word, rate.up - rate.down))
        phase = Register(word, "mark_phase_q")
        ends_input = wire("ends_input", ~phase.below(wrap), "the next output needs a new input")
        following = wire("mark_phase_d", choose(ends_input, phase - wrap, phase + stride))
        self.items += [
            Comment(
                f"From one output to the next, the phase moves on by {rate.down}, modulo {rate.up}. "
                "The last output of an input takes that input's mark."
            ),
            declare(stride, wrap),
            declare(phase, ends_input),
            declare(following),
            Process([Assign(phase, following)], enable=frame_leaves, reset=clear(phase)),
        ]
        return ends_input


def most_frames(timing: Timing, clocks: int) -> int:
    """The most input frames that end within so many clocks."""
    within_frame = (timing.channels - 1) * timing.spacing
    return clocks // (within_frame + timing.gap(timing.rate.up // timing.rate.down)) + 1


def _most_marks(timing: Timing, lag: int) -> int:
    """The most that the queue holds. A mark stays from its frame's last input to its last output."""
    frames = most_frames(timing, lag + timing.period)
    return timing.rate.outputs(frames) + 1 if timing.rate.is_falling else frames


def _all(first: Expression, *others: Expression) -> Expression:
    for other in others:
        first &= other
    return first

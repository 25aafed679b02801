"""The output handshake: an output register, and a skid register that lets the pipeline stop a clock late."""

from sdfir_codegen.emit.plans.rtl.blocks.ports import OutputPorts
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, LOW, Cast, Expression, Number, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, Statement, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Register, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, counter
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, WILL_ADVANCE, Result

# One clock into the output register, and one until the edge that hands its word over.
OUTLET_CLOCKS = 2


def outlet(result: Result, ports: OutputPorts) -> list[Item]:
    valid = Register(BIT, "out_valid_q", value=LOW)
    free = wire("out_free", ports.ready | ~valid)
    registers: list[Register] = []
    moves: list[Statement] = []

    def buffered(value: Expression, suffix: str) -> Register:
        out, skid = Register(value.type, f"out{suffix}_q"), Register(value.type, f"skid{suffix}_q")
        registers.extend([out, skid])
        moves.append(when(ADVANCE, Assign(skid, value)))
        moves.append(when(free, Assign(out, choose(ADVANCE, value, skid))))
        return out

    sample = buffered(result.value, "")
    clipped = LOW if result.clipped is None else buffered(result.clipped, "_clip")
    packet_end = [] if result.last is None else [Assign(ports.last, buffered(result.last, "_last"))]
    return [
        Comment(
            "The pipeline stops one clock after the output stalls. The skid register catches the result "
            f"of that clock, and is full exactly while {ADVANCE.name} is low."
        ),
        declare(*registers, valid),
        declare(free),
        Drive([Assign(WILL_ADVANCE, free | (ADVANCE & ~result.valid))]),
        Process(moves),
        Process(
            reset=[Assign(ADVANCE, HIGH), *clear(valid)],
            body=[Assign(ADVANCE, WILL_ADVANCE), when(free, Assign(valid, result.valid | ~ADVANCE))],
        ),
        Drive(
            [
                Assign(ports.data, Cast(ports.data.type, sample.resized(ports.data.type.width))),
                Assign(ports.valid, valid),
                Assign(ports.clipped, clipped),
                *packet_end,
            ]
        ),
        *(_channel_mark(ports, valid) if ports.channels > 1 and not packet_end else []),
    ]


def _channel_mark(ports: OutputPorts, valid: Register) -> list[Item]:
    channel, last = Register(counter(ports.channels), "out_channel_q"), Register(BIT, "out_last_q")
    body = [
        Assign(channel, choose(last, Number(channel.type, 0), channel + 1)),
        Assign(last, channel.equals(ports.channels - 2)),
    ]
    return [
        Comment("The channels leave in turn, so counting handshakes finds the last."),
        declare(channel, last),
        Process(body, enable=valid & ports.ready, reset=clear(channel, last)),
        Drive([Assign(ports.last, last)]),
    ]

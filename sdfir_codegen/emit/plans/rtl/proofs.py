"""What the core's properties file asserts, the bounds that it needs, and how each property is proved."""

from dataclasses import dataclass
from typing import Literal

from sdfir_codegen.emit.plans.rtl.blocks.core import Core
from sdfir_codegen.emit.plans.rtl.blocks.framing import most_frames
from sdfir_codegen.emit.plans.rtl.model.expressions import Named
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE

# The output register, the skid register, and the one in which a result waits for its packet's end.
_OUTPUT_WORDS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Property:
    """`label` is that of its assertion.

    PDR is quick where a few registers explain a property. It is slow to relate two counters, or a counter
    and a row of valid bits, and there the reachable states are worked out instead. Of the two
    engines for that, `reachy` takes longer for each clock, but copes better with the queue of packet marks.
    """

    label: str
    claim: str
    engine: Literal["pdr", "reach", "reachy"]


@dataclass(frozen=True, eq=False, repr=False)
class Proofs:
    """The properties look inside the core at `advance`, and at the `value` and `valid` of its output stage.

    The wires in `cuts` take any value in the proofs, which takes the arithmetic out of them.
    No more than `most_owed` outputs are ever due, and `owed_bits` also hold what one more input adds.
    A due output is offered within `output_patience` clocks, and an input is taken within `input_patience`.
    """

    properties: tuple[Property, ...]
    advance: Named
    value: Named
    valid: Named
    cuts: tuple[str, ...]
    most_owed: int
    owed_bits: int
    output_patience: int
    input_patience: int


def proofs(core: Core) -> Proofs:
    timing = core.timing
    output_patience, input_patience = core.latency + timing.period, timing.period + 1
    frame_outputs = timing.most_outputs * timing.channels
    frames = most_frames(timing, output_patience) + 1  # the one that is entering
    most_owed = frames * frame_outputs + _OUTPUT_WORDS
    assert isinstance(core.finished.valid, Named)
    return Proofs(
        properties=_properties(core, output_patience, input_patience),
        advance=ADVANCE,
        value=core.finished.value,
        valid=core.finished.valid,
        cuts=tuple(word.name for word in (core.scaled.value, core.scaled.clipped) if isinstance(word, Named)),
        most_owed=most_owed,
        owed_bits=(most_owed + frame_outputs).bit_length(),
        output_patience=output_patience,
        input_patience=input_patience,
    )


def _properties(core: Core, output_patience: int, input_patience: int) -> tuple[Property, ...]:
    found = [
        Property("quiet_in_reset", "m_axis_tvalid and s_axis_tready are low after a clock of reset", "pdr"),
        Property("stable_in_stall", "an output stays valid and unchanged until it is taken", "pdr"),
        Property("kept_in_order", "the output stage hands each result on unchanged, and in order", "pdr"),
        Property("none_invented", "no output is offered that the inputs so far do not give", "reach"),
        Property(
            "none_lost", f"while an output is due, one is offered within {output_patience} clocks", "reach"
        ),
        Property(
            "takes_inputs",
            f"s_axis_tready is high within {input_patience} clocks, unless the output is stalled",
            "reach",
        ),
    ]
    if core.input.packets:
        found.append(
            Property("packet_ends", "m_axis_tlast marks each packet's last output, and no other", "reachy")
        )
        if core.timing.rate.is_falling:
            found.append(
                Property("empty_packets", "empty_packet reports just the packets without one", "reach")
            )
    elif core.timing.channels > 1:
        found.append(Property("frame_ends", "m_axis_tlast marks the last channel, and no other", "reach"))
    return tuple(found)

"""What the blocks of the core hand to each other.

port ─Stream→ intake ─Feed→ datapath ─Result→ scaling ─Result→ [framing ─Result→] outlet → port
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named, concatenate
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Register, Wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, counter, signed, vector

# The outlet drives these. Every stage moves while ADVANCE is high, and WILL_ADVANCE is its next value.
ADVANCE = Register(BIT, "advance_q")
WILL_ADVANCE = Wire(BIT, "advance_d")


@dataclass(frozen=True, eq=False, repr=False)
class Stream:
    """Signed samples with a handshake. One passes on each edge with `valid` and `ready` high.

    The block that takes the samples drives `ready`.
    """

    sample: Expression
    valid: Expression
    ready: Named


class Feed:
    """Stage 0: the registers that the intake loads and a datapath reads.

    Each sample takes `period` time slots of one clock. With only one, there is no `slot` or `last`.
    """

    def __init__(self, sample_bits: int, period: int) -> None:
        self.period = period
        self.sample = Register(signed(sample_bits), "x_q")
        self.new = Register(BIT, "new_q", "x_q holds a sample that stage 1 has not seen")
        self.slot = Register(counter(period), "slot_q")
        self.last = Register(BIT, "last_q", "slot_q is LAST_SLOT, where it rests between samples")
        self.busy = Register(BIT, "busy_q", "this slot has work") if period > 1 else self.new


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A signed `value` that moves on when `valid` and ADVANCE are high. `clipped` is None if it never is.

    `last` says that it ends a packet, and is None without packets.
    """

    value: Named
    valid: Expression
    clipped: Expression | None = None
    last: Expression | None = None


def data_stage(loads: Sequence[Assign], *, ends_row: bool) -> list[Item]:
    """Registers that load whenever the pipeline advances, and whose words need no reset.

    Where bits may only be handed on, one stage of every two `ends_row`, and has a reset all the same. Yosys's
    synth_xilinx packs three plain registers in a row into a shift register that ignores their enable.
    """
    if not ends_row:
        return [Process(loads, enable=ADVANCE)]
    return [
        Comment("This reset only stops Yosys from inferring a shift register, which would lose its enable."),
        Process(loads, enable=ADVANCE, reset=clear(*(load.target for load in loads))),
    ]


class Flag:
    """A bit that travels down the pipeline beside the data, from stage 0 to stage `stages`."""

    def __init__(self, name: str, source: Expression, stages: int) -> None:
        self.source, self.stages = source, stages
        self.register = Register(vector(stages), name, "bit 0 belongs to stage 1" if stages > 1 else "")

    def at(self, stage: int) -> Expression:
        return self.register.bit(stage - 1) if stage else self.source

    @property
    def items(self) -> list[Item]:
        earlier = [self.register.slice(self.stages - 2)] if self.stages > 1 else []
        shifted = concatenate(*earlier, self.source, like=self.register.type)
        return [
            declare(self.register),
            Process([Assign(self.register, shifted)], enable=ADVANCE, reset=clear(self.register)),
        ]

"""The AXI4-Stream ports of the core and of its wrapper."""

from dataclasses import dataclass

from sdfir_codegen.chain.integers import signed_range
from sdfir_codegen.emit.plans.rtl.model.expressions import Cast, Named
from sdfir_codegen.emit.plans.rtl.model.modules import Item, Unused
from sdfir_codegen.emit.plans.rtl.model.signals import Port
from sdfir_codegen.emit.plans.rtl.model.types import BIT, signed, vector
from sdfir_codegen.emit.plans.rtl.pipeline import Stream


def stream_bits(bits: int) -> int:
    """The width of `tdata`: whole bytes."""
    return -(-bits // 8) * 8


@dataclass(frozen=True, eq=False, repr=False)
class SampleFormat:
    """A sample of `bits` bits, from `low` to `high`, in a `tdata` of `width` bits."""

    bits: int
    width: int
    low: int
    high: int


def sample_format(bits: int) -> SampleFormat:
    return SampleFormat(bits, stream_bits(bits), *signed_range(bits))


class InputPorts:
    """`samples` are the ports without `last`."""

    def __init__(self, bits: int, *, packets: bool) -> None:
        self.bits, self.packets = bits, packets
        self.data = Port(vector(stream_bits(bits)), "s_axis_tdata", f"signed, in the low {bits} bits")
        self.valid = Port(BIT, "s_axis_tvalid")
        self.ready = Port(BIT, "s_axis_tready", direction="out")
        self.last = Port(BIT, "s_axis_tlast", "this sample ends a packet")
        self.samples = (self.data, self.valid, self.ready)
        self.all = (*self.samples, *[self.last] * packets)

    @property
    def stream(self) -> Stream:
        return Stream(Cast(signed(self.bits), self.data.trimmed(vector(self.bits))), self.valid, self.ready)

    @property
    def padding(self) -> list[Item]:
        return unused_above("unused_padding", self.data, self.bits)


class OutputPorts:
    """`last` ends a packet, or without packets a frame. Only a falling rate leaves a packet empty."""

    def __init__(self, bits: int, *, can_clip: bool, channels: int, packets: bool, is_falling: bool) -> None:
        self.bits, self.can_clip, self.channels, width = bits, can_clip, channels, stream_bits(bits)
        layout = f"signed, {bits} bits{', sign-extended' * (width > bits)}"
        saturated = f"this sample was saturated{', which no input can cause' * (not can_clip)}"
        self.data = Port(vector(width), "m_axis_tdata", layout, "out")
        self.valid = Port(BIT, "m_axis_tvalid", direction="out")
        self.ready = Port(BIT, "m_axis_tready")
        self.clipped = Port(BIT, "m_axis_tuser", saturated, "out")
        ends = "ends a packet" if packets else f"is of channel {channels - 1}, the last"
        self.last = Port(BIT, "m_axis_tlast", f"this sample {ends}", "out")
        empty = "high for one clock: a packet was too short to give an output"
        self.empty_packet = Port(BIT, "empty_packet", empty, "out", registered=True)
        self.samples = (self.data, self.valid, self.ready, self.clipped)
        self.marks = (
            *[self.last] * (packets or channels > 1),
            *[self.empty_packet] * (packets and is_falling),
        )
        self.all = (*self.samples, *self.marks)


def unused_above(name: str, data: Named, bits: int) -> list[Item]:
    """Marks the bits of a `tdata` above its sample as unused."""
    return [Unused(name, [data.slice(data.type.msb, bits)])] if data.type.width > bits else []

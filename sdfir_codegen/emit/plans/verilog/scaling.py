"""From the exact sum to an output sample: shift, round and saturate."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.verilog.signals import Signal, concatenate, literal, stream_bits, zeros
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_bits, signed_range


@dataclass(frozen=True)
class Scaling:
    """`scaled` is the rounded sum: a register if it adds the bit `half`, else a wire.

    `tie` is empty unless ties go to even.
    `overflow` is empty when no input can clip. `unused` lists the bits that no output depends on.
    """

    scaled: Signal
    half: str
    tie: str
    overflow: str
    in_range: str
    limits: tuple[str, str]
    stream: str
    unused: tuple[str, ...]

    @property
    def delay(self) -> int:
        return 1 if self.half else 0


def scaling(arithmetic: Arithmetic, total: Signal) -> Scaling:
    bits = arithmetic.output_bits
    # Beyond these limits a larger shift changes no output.
    shift = min(max(arithmetic.shift, -bits), total.width)
    needed = signed_bits(*map(arithmetic.scale, arithmetic.acc_range)) if shift > 0 else 0
    width = max(total.width - shift, needed, bits + 1 if arithmetic.can_clip else 2)
    value, half, tie, dropped = total.bits(width, -shift), "", "", min(max(shift, 0), total.msb)
    if shift > 0 and arithmetic.rounding != "floor":
        value += f" + {concatenate([zeros(width - 1), 'half'])}"
        half, dropped = total.bits(1, 1 - shift), shift - 1
        if arithmetic.rounding == "even":
            # Clearing the low bit afterwards keeps the search for a tie off the carry chain.
            value = f"({value}) & ~{concatenate([zeros(width - 1), 'tie'])}"
            tie = f"half && {total.bits(dropped)} == {zeros(dropped)}" if dropped else "half"
            dropped = 0

    scaled = Signal("scaled_q" if half else "scaled", width, value)
    unused = [total.bits(dropped)] if dropped else []
    overflow = ""
    if arithmetic.can_clip:
        overflow = f"{scaled.bits(width - bits, 1 - bits)} != {scaled.bits(width - bits, -scaled.msb)}"
    elif width > bits:
        unused.append(scaled.bits(width - bits, -bits))
    low, high = signed_range(bits)
    return Scaling(
        scaled=scaled,
        half=half,
        tie=tie,
        overflow=overflow,
        in_range=scaled.bits(bits),
        limits=(literal(low, bits), literal(high, bits)),
        stream=Signal("out_q", bits).bits(stream_bits(bits)),
        unused=tuple(unused),
    )

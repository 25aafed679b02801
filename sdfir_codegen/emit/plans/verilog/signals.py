"""Signed Verilog words, and expressions whose every width is explicit."""

from collections.abc import Iterable
from dataclasses import dataclass


def literal(value: int, width: int) -> str:
    """A signed decimal constant. The most negative one negates to itself, which is its value."""
    return f"{'-' if value < 0 else ''}{width}'sd{abs(value)}"


def concatenate(parts: Iterable[str]) -> str:
    present = [part for part in parts if part]
    return present[0] if len(present) == 1 else f"{{{', '.join(present)}}}"


def zeros(count: int) -> str:
    return f"{count}'b0" if count > 0 else ""


def counter_bits(count: int) -> int:
    """The width of a counter that runs from 0 to count − 1."""
    return max(1, (count - 1).bit_length())


def stream_bits(bits: int) -> int:
    """The width of `tdata`: whole bytes."""
    return -(-bits // 8) * 8


@dataclass(frozen=True)
class Signal:
    """A two's-complement word. `value` is the expression that drives it."""

    name: str
    width: int
    value: str = ""
    comment: str = ""

    @property
    def msb(self) -> int:
        return self.width - 1

    @property
    def sign(self) -> str:
        return f"{self.name}[{self.msb}]"

    def bits(self, width: int, shift: int = 0) -> str:
        """The low `width` bits of floor(self · 2^shift)."""
        return concatenate(self.parts(width, shift))

    def parts(self, width: int, shift: int = 0) -> list[str]:
        """The same bits as sign extension, slice and zero padding, each of which may be empty."""
        padding = min(max(shift, 0), width)
        low = max(-shift, 0)
        kept = max(min(width - padding, self.width - low), 0)
        extension = width - padding - kept
        signs = "" if not extension else self.sign if extension == 1 else f"{{{extension}{{{self.sign}}}}}"
        return [signs, self._slice(low, kept), zeros(padding)]

    def _slice(self, low: int, count: int) -> str:
        if count == self.width:
            return self.name
        if count == 1:
            return f"{self.name}[{low}]"
        return f"{self.name}[{low + count - 1}:{low}]" if count else ""


@dataclass(frozen=True)
class Stage:
    """Registers that load on the same clock edge, `number` edges after the input register."""

    number: int
    registers: tuple[Signal, ...]

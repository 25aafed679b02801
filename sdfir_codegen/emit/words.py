"""Integers as the words of a memory file."""

from collections.abc import Iterable


def hex_words(values: Iterable[int], bits: int) -> tuple[str, ...]:
    """Two's complement in hexadecimal, as `$readmemh` reads it."""
    return tuple(f"{value % (1 << bits):0{-(-bits // 4)}x}" for value in values)

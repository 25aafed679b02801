"""Numbers with SI prefixes and units."""

from sdfir_codegen.errors import InputError


def parse_frequency(value: object, key: str) -> float:
    """A frequency in Hz, zero or more."""
    try:
        return float(str(value))
    except ValueError:
        raise InputError(f"{value!r} is not a frequency", key=key) from None

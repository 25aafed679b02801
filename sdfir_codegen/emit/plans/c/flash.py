"""Tables in the flash of an AVR, which plain C would copy to its small RAM."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.c.cores import Core
from sdfir_codegen.emit.plans.c.literals import size_of

_READERS = {"int16_t": "pgm_read_word", "int32_t": "pgm_read_dword", "float": "pgm_read_float"}


@dataclass(frozen=True)
class Flash:
    """`reader` is avr-libc's macro for an entry of `entry_type`, which has `bits` bits.

    Unless the core `is_certain` to be an AVR, the source asks the compiler.
    """

    entry_type: str
    bits: int
    reader: str
    is_certain: bool


def flash(core: Core, entry_type: str) -> Flash | None:
    if not core.may_be("avr"):
        return None
    return Flash(entry_type, 8 * size_of(entry_type), _READERS[entry_type], core.is_named)

"""The cores that `[target.c] core` can name, and the kind of C that each gets."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal

Family = Literal["auto", "portable", "cortex-m", "x86-64", "aarch64", "riscv32", "avr"]

IS_64_BIT = "SIZE_MAX > UINT32_MAX"


class Dialect(Enum):
    """What the source may rely on."""

    TUNED = "the macros of the kernels for speed, and all that NATIVE has"
    NATIVE = "what every compiler in use does: >> keeps the sign, and a narrowing cast wraps"
    PLAIN = "C99 alone"
    GUARDED = "C99 alone, with limits on the sections' words from which an analyser can prove their ranges"

    @property
    def is_tuned(self) -> bool:
        return self is Dialect.TUNED

    @property
    def is_plain(self) -> bool:
        return self in (Dialect.PLAIN, Dialect.GUARDED)


@dataclass(frozen=True)
class Core:
    """`traits` are the preprocessor's tests that hold when a compiler builds for it.

    A `size_t` takes `size_bytes` there, and no word is aligned to more than `alignment`.
    """

    name: str
    family: Family
    traits: tuple[str, ...] = ()
    size_bytes: int = 4
    alignment: int = 8

    @property
    def is_named(self) -> bool:
        return self.family != "auto"

    @property
    def is_thumb_1(self) -> bool:
        """Whether it is a Cortex-M0 or one of its kin."""
        return self.family == "cortex-m" and "defined(__thumb2__)" not in self.traits

    def may_be(self, family: Family) -> bool:
        return self.family in ("auto", family)


def _defined(*macros: str) -> tuple[str, ...]:
    return tuple(f"defined({macro})" for macro in macros)


_THUMB_1 = (*_defined("__arm__", "__thumb__", "__ARM_ARCH_PROFILE"), "__ARM_ARCH_PROFILE == 'M'")
_THUMB_2 = (*_THUMB_1, *_defined("__thumb2__"))
_DSP_AND_FPU = (*_THUMB_2, *_defined("__ARM_FEATURE_SIMD32", "__ARM_FP", "__ARM_FEATURE_FMA"))
_HELIUM = (*_DSP_AND_FPU, *_defined("__ARM_FEATURE_MVE"), "(__ARM_FEATURE_MVE & 2)")

AUTO = Core("auto", "auto")
CORES = {
    core.name: core
    for core in (
        AUTO,
        Core("portable", "portable"),
        *(Core(f"cortex-{name}", "cortex-m", _THUMB_1) for name in ("m0", "m0plus", "m23")),
        Core("cortex-m3", "cortex-m", _THUMB_2),
        *(Core(f"cortex-{name}", "cortex-m", _DSP_AND_FPU) for name in ("m4", "m7", "m33")),
        *(Core(f"cortex-{name}", "cortex-m", _HELIUM) for name in ("m55", "m85")),
        Core("x86-64", "x86-64", (*_defined("__SSE2__", "__SSE_MATH__"), IS_64_BIT), size_bytes=8),
        Core("aarch64", "aarch64", (*_defined("__ARM_NEON"), IS_64_BIT), size_bytes=8),
        Core("riscv32", "riscv32", _defined("__riscv_mul")),
        Core("avr", "avr", _defined("__AVR__"), size_bytes=2, alignment=1),
    )
}

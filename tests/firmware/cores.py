"""Cortex-M cores under QEMU, on the example firmware's start-up code."""

from dataclasses import dataclass
from pathlib import Path

from sdfir_codegen.verify.cmsis_sources import CACHE
from tests.firmware.harness import STRICT, library_for, run

BOARD = Path(__file__).parents[2] / "examples" / "firmware" / "board"
CMSIS_CORE = ["-isystem", CACHE / "cmsis-core" / "CMSIS" / "Core" / "Include"]
GCC = "arm-none-eabi-gcc"
# QEMU's clock advances by 2^8 ns for each instruction, so a timer counts instructions.
ICOUNT_SHIFT = 8


@dataclass(frozen=True)
class Core:
    machine: str
    clock: float
    flags: tuple[str, ...]

    def link(self, elf, *inputs):
        start_up = ["-nostartfiles", "-T", BOARD / "board.ld", "-I", BOARD, BOARD / "board.c"]
        run(GCC, *self.flags, "-O1", *start_up, *inputs, "-Wl,--gc-sections", "-o", elf)
        return elf

    def run(self, elf):
        """What the program prints."""
        quiet = ["-nographic", "-monitor", "none", "-serial", "none"]
        console = ["-semihosting-config", "enable=on,target=native", "-icount", f"shift={ICOUNT_SHIFT}"]
        return run("qemu-system-arm", "-M", self.machine, *quiet, *console, "-kernel", elf).stderr


_HARD_FLOAT = ("-mthumb", "-mfloat-abi=hard")
CORES = {
    "M0": Core("microbit", 16e6, ("-mcpu=cortex-m0", "-mthumb")),
    "M4": Core("mps2-an386", 25e6, ("-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", *_HARD_FLOAT)),
    "M7": Core("mps2-an500", 25e6, ("-mcpu=cortex-m7", "-mfpu=fpv5-d16", *_HARD_FLOAT)),
    "M55": Core("mps3-an547", 32e6, ("-mcpu=cortex-m55", *_HARD_FLOAT)),
}
# Nothing is mapped after the M55 machine's data memory.
M55_END_OF_RAM = "-DEND_OF_RAM=0x20080000u"


def run_program(core, main, filters, scratch, compiler=(GCC, "-std=c99", "-O2"), harness_flags=()):
    """Build a program of `write_program` for a core, and return what it prints."""
    includes, library = library_for(filters.parent)
    flags = [*includes, *CMSIS_CORE]
    run(*compiler, *core.flags, *STRICT, *flags, "-c", filters, cwd=scratch)
    run(GCC, *core.flags, *harness_flags, *flags, "-c", main, cwd=scratch)
    flags += ["-DARM_MATH_LOOPUNROLL", "-flax-vector-conversions", "-fno-strict-aliasing"]
    return core.run(core.link(scratch / "a.elf", *flags, scratch / "filters.o", scratch / "main.o", *library))

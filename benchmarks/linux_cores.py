"""AArch64 and RISC-V as Linux programs under QEMU, without a C library. The tests use them too."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cores import run

RUNTIME = Path(__file__).with_name("linux_cores.c")


@dataclass(frozen=True)
class LinuxCore:
    gcc: tuple[str, ...]
    clang: tuple[str, ...]
    emulator: str

    def link(self, elf: Path, *inputs: str | Path) -> Path:
        bare = ["-O2", "-ffreestanding", "-nostdlib", "-static", "-fno-tree-loop-distribute-patterns"]
        run(*self.gcc, *bare, *inputs, RUNTIME, "-lgcc", "-o", elf)
        return elf

    def run(self, elf: Path) -> str:
        """What the program prints."""
        return run(self.emulator, elf).stdout

    def instructions(self, elf: Path) -> int:
        """QEMU logs a line for each one that it runs."""
        command = [self.emulator, "-singlestep", "-d", "exec,nochain", str(elf)]
        return subprocess.run(command, capture_output=True, check=True).stderr.count(b"\n")


# Debian's RISC-V compiler has no C library, and its own headers serve only a freestanding build.
_RV32 = ("-march=rv32imc", "-mabi=ilp32", "-ffreestanding")
LINUX_CORES = {
    "aarch64": LinuxCore(("aarch64-linux-gnu-gcc",), ("clang", "--target=aarch64-linux-gnu"), "qemu-aarch64"),
    "riscv32": LinuxCore(
        ("riscv64-unknown-elf-gcc", *_RV32), ("clang", "--target=riscv32-unknown-elf", *_RV32), "qemu-riscv32"
    ),
}

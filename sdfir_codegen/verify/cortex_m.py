"""Runs a source that was written for one Cortex-M core, which this machine cannot, under QEMU."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.verify.c_driver import RUNS, SELF_TEST_FAILS
from sdfir_codegen.verify.outcome import MissingTool
from sdfir_codegen.verify.process import run_checked

_COMPILER, _EMULATOR = "arm-none-eabi-gcc", "qemu-system-arm"
_DRIVER = Path(__file__).with_name("cortex_m_driver.c")
_RAM_BYTES = 1 << 24  # either board has this much at its `ram`
_CODE_START = 0x100  # after the vectors


@dataclass(frozen=True)
class _Board:
    flags: tuple[str, ...]
    machine: str
    ram: int


# What stands in for each core, and takes the same kernels.
_M0 = _Board(("-mcpu=cortex-m0",), "mps2-an386", 0x2100_0000)
_M4 = _Board(("-mcpu=cortex-m4", "-mfloat-abi=hard"), "mps2-an386", 0x2100_0000)
_M55 = _Board(("-mcpu=cortex-m55", "-mfloat-abi=hard"), "mps3-an547", 0x6000_0000)
_BOARDS = {"cortex-m0": _M0, "cortex-m0plus": _M0, "cortex-m23": _M0, "cortex-m55": _M55, "cortex-m85": _M55}


def required_core(code: str) -> str | None:
    """The Cortex-M without which the source refuses to compile."""
    found = re.search(r'^#error "\w+\.c is for (cortex-m\w+)', code, re.MULTILINE)
    return found[1] if found else None


def run_on_core(
    core: str, design: QuantizedDesign, files: Sequence[Path], frames: int, scratch: Path, seconds: float
) -> str:
    """From in.bin to out.bin in `scratch`; returns what it printed. The first of `files` is the header."""
    if missing := [tool for tool in (_COMPILER, _EMULATOR) if not shutil.which(tool)]:
        raise MissingTool(
            f"{design.name}.c is for {core} alone, and {' and '.join(missing)} was not found; install "
            f"Debian's gcc-arm-none-eabi and qemu-system-arm, or call {design.name}_self_test() on the board"
        )
    board, (header, *sources) = _BOARDS.get(core, _M4), files
    (scratch / "settings.h").write_text(_settings(design, frames, board))
    build = [_COMPILER, *board.flags, "-mthumb", "-std=c99", "-O2", "-ffreestanding", "-nostdlib"]
    layout = f"-Wl,--section-start=.vectors=0,-Ttext={_CODE_START:#x},-Tbss={board.ram:#x}"
    inputs: list[str | Path] = ["-iquote", ".", "-include", header, _DRIVER, *sources, "-lgcc"]
    run_checked([*build, layout, *inputs], scratch, f"compiling {design.name}.c for {core}", seconds)
    quiet = ["-nographic", "-monitor", "none", "-serial", "none"]
    emulate = [_EMULATOR, "-M", board.machine, *quiet, "-semihosting", "-kernel", "a.out"]
    return run_checked(emulate, scratch, f"running {design.name}.c", seconds)


def _settings(design: QuantizedDesign, frames: int, board: _Board) -> str:
    def braced(values: Sequence[object]) -> str:
        return f"{{{', '.join(map(str, values))}}}"

    rate = design.chain.rate
    macros = {
        "FILTER(suffix)": f"{design.name}_##suffix",
        "UP": rate.up,
        "DOWN": rate.down,
        "CHANNELS": design.chain.channels,
        "FRAMES": frames,
        "OUTPUTS": rate.outputs(frames) + 1,  # a last, empty call points past them
        "BLOCK_LENGTHS": braced([braced([min(n, frames) for n in run] or [0]) for run in RUNS.values()]),
        "BLOCK_COUNTS": braced([len(run) for run in RUNS.values()]),
        "MOST_LENGTHS": max(map(len, RUNS.values())),
        "STACK_TOP": board.ram + _RAM_BYTES,
        "SELF_TEST_FAILS": f'"{SELF_TEST_FAILS}"',
    }
    return "".join(f"#define {name} {value}\n" for name, value in macros.items())

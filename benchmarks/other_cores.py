"""The `c` target beyond Cortex-M: time on this x86-64 machine, and instructions on AArch64 and RISC-V.

Run `python -m benchmarks.other_cores` in the checkout. It needs Debian's libvolk2-dev and
libc6-dev-arm64-cross. It prints the tables of docs/benchmarks-other-cores.md, and exits with 1 if a goal is
missed.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy import signal

import sdfir_codegen
from benchmarks.cores import run
from benchmarks.cortex_m import MISSED, ratio
from benchmarks.linux_cores import LINUX_CORES, LinuxCore
from benchmarks.subjects import (
    GENERATED,
    cmsis_subject,
    supplied,
    volk_subject,
    write_generated,
    write_subject,
)
from sdfir_codegen.chain import Chain
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.resources import resource
from sdfir_codegen.verify.cmsis_sources import find_cmsis_dsp, include_flags, sources_for

PROGRAM = Path(__file__).with_name("other_cores.c")
TIMED_INPUTS, TIMED_ROUNDS, TIMED_RUNS = 1024, 50, 31
COUNTED_INPUTS, COUNTED_BLOCK = 128, 64
NATIVE = ("-O2", "-march=native")
# Without the macro that selects the blocked kernel, the same file gives the scalar one.
SCALAR = {"x86-64": "-U__SSE2__", "riscv32": "-U__riscv_mul"}

STARTER, LONG = "96 taps, L = 4", "256 taps"
LOW_PASS = signal.firwin(256, 0.2)
# Each supplied filter: its taps, L and M. A long design against an analog filter is seldom symmetric.
SUPPLIED = {
    LONG: (signal.minimum_phase(signal.firwin(511, 0.2)), 1, 1),
    "256 symmetric taps": (LOW_PASS, 1, 1),
    "32 symmetric taps": (signal.firwin(32, 0.2), 1, 1),
    "96 symmetric taps, L = 4": (4 * signal.firwin(96, 0.25), 4, 1),
    "Half-band, 63 taps": (signal.firwin(63, 0.5), 1, 1),
    "64 symmetric taps, M = 4": (signal.firwin(64, 0.2), 1, 4),
    "5 taps": ((0.4, 0.3, 0.1, -0.1, 0.05), 1, 1),
}
WITH_GOALS = (STARTER, LONG, "256 symmetric taps", "96 symmetric taps, L = 4")
VOLK_GOAL, FLOAT_GOAL, NEON_GOAL, RISCV_GOAL = 2, 4, 1.5, 100

Row = list[str]


@cache
def designed(title: str, number_format: str) -> QuantizedDesign:
    if title != STARTER:
        taps, up, down = SUPPLIED[title]
        return supplied([float(tap) for tap in taps], number_format, up, down)
    changes = [f"fixed_point.format={number_format}"]
    spec = sdfir_codegen.load_spec(resource("examples") / "starter.toml", changes)
    return sdfir_codegen.quantize(sdfir_codegen.design_filter(spec))


def timed_program(
    chain: Chain, scratch: Path, name: str, subject: str, compiler: Sequence[str], block: int, *more: str
) -> Path:
    write_subject(chain, scratch, subject)
    sizes = [f"-DINPUTS={TIMED_INPUTS}", f"-DROUNDS={TIMED_ROUNDS}", f"-DBLOCK={block}", "-DTIMED"]
    run(*compiler, *sizes, "-I.", PROGRAM, *more, "-o", name, cwd=scratch)
    return scratch / name


def nanoseconds(chain: Chain, programs: Sequence[Path]) -> list[float]:
    """For each output. The programs take turns, so that a busy moment hits them alike."""
    runs = [[int(run(program).stdout) for program in programs] for _ in range(TIMED_RUNS)]
    return [min(times) / chain.rate.outputs(TIMED_INPUTS) for times in zip(*runs, strict=True)]


def compared(ours: float, theirs: float, goal: float) -> str:
    return f"{ours:.1f} / {theirs:.1f} ({ratio(ours, theirs, goal)})"


def beside_volk(title: str, number_format: str, compiler: str, scratch: Path) -> str:
    design, floats = designed(title, number_format), designed(title, "f32").chain
    if design.chain.rate.down > 1:
        return ""
    command = [compiler, *NATIVE]
    ours = timed_program(design.chain, scratch, "ours", GENERATED, command, TIMED_INPUTS, "fir.c")
    theirs = timed_program(floats, scratch, "volk", volk_subject(floats), command, TIMED_INPUTS, "-lvolk")
    goal = VOLK_GOAL if title in WITH_GOALS and number_format != "q31" else 0
    return compared(*nanoseconds(design.chain, [ours, theirs]), goal)


def beside_scalar(title: str, number_format: str, compiler: str, block: int, scratch: Path) -> str:
    chain = designed(title, number_format).chain
    programs = [
        timed_program(chain, scratch, name, GENERATED, [compiler, "-O2", *flags], block, "fir.c")
        for name, flags in (("ours", []), ("scalar", [SCALAR["x86-64"]]))
    ]
    if "__SSE2__" not in (scratch / "fir.c").read_text():
        return f"{nanoseconds(chain, programs)[0]:.1f}, the scalar kernel"
    is_long_float = title in WITH_GOALS and number_format == "f32" and block > 1
    return compared(*nanoseconds(chain, programs), FLOAT_GOAL if is_long_float else 1)


def x86(title: str, number_format: str, compiler: str, scratch: Path) -> Row:
    blocks = (TIMED_INPUTS, 1)
    return [
        beside_volk(title, number_format, compiler, scratch),
        *(beside_scalar(title, number_format, compiler, block, scratch) for block in blocks),
    ]


def instructions(
    core: LinuxCore, chain: Chain, scratch: Path, subject: str, block: int, *more: str | Path
) -> float:
    """For each output: what a second round of the same inputs adds. `more` has the objects and flags."""
    write_subject(chain, scratch, subject)
    sizes = [f"-DINPUTS={COUNTED_INPUTS}", f"-DBLOCK={block}", "-I", scratch]
    once, twice = (
        core.instructions(core.link(scratch / "a.elf", *sizes, f"-DROUNDS={rounds}", PROGRAM, *more))
        for rounds in (1, 2)
    )
    return (twice - once) / chain.rate.outputs(COUNTED_INPUTS)


def generated(core: LinuxCore, chain: Chain, compiler: str, scratch: Path, block: int, *flags: str) -> float:
    run(*getattr(core, compiler), "-O2", *flags, "-c", "fir.c", cwd=scratch)
    return instructions(core, chain, scratch, GENERATED, block, scratch / "fir.o")


def aarch64(title: str, number_format: str, compiler: str, scratch: Path) -> Row:
    core, chain, root = LINUX_CORES["aarch64"], designed(title, number_format).chain, find_cmsis_dsp()
    subject, functions = cmsis_subject(chain, COUNTED_BLOCK)
    flags = [*include_flags(root), "-D__GNUC_PYTHON__", "-DARM_MATH_NEON", "-DARM_MATH_LOOPUNROLL"]
    run(
        *getattr(core, compiler),
        "-O2",
        *flags,
        "-c",
        *sources_for(root, "(".join([*functions, ""])),
        cwd=scratch,
    )
    objects = [scratch / f"{function}.o" for function in functions]
    theirs = instructions(core, chain, scratch, subject, COUNTED_BLOCK, *flags, *objects)
    ours = generated(core, chain, compiler, scratch, COUNTED_BLOCK)
    return [compared(ours, theirs, NEON_GOAL if title != "5 taps" else 1)]


def riscv32(title: str, number_format: str, compiler: str, scratch: Path) -> Row:
    core, chain, cells = LINUX_CORES["riscv32"], designed(title, number_format).chain, []
    for block in (COUNTED_BLOCK, 1):
        ours = generated(core, chain, compiler, scratch, block)
        cells.append(compared(ours, generated(core, chain, compiler, scratch, block, SCALAR["riscv32"]), 1))
        if (chain.phase_length, number_format, block) == (24, "q15", COUNTED_BLOCK) and ours > RISCV_GOAL:
            cells[-1] += f" {MISSED} {RISCV_GOAL}**"
    return cells


# Each core: its columns, its formats, and the cells of a row.
TABLES: dict[str, tuple[Row, Row, Callable[[str, str, str, Path], Row]]] = {
    "x86-64": (["`-march=native` / VOLK", "`-O2` / scalar", "Block 1 / scalar"], ["f32", "q15", "q31"], x86),
    "aarch64": (["Generated / library"], ["f32", "q15", "q31"], aarch64),
    "riscv32": (["Block 64 / scalar", "Block 1 / scalar"], ["q15", "q31"], riscv32),
}


def rows(core: str, compiler: str, wanted: Sequence[str], scratch: Path) -> Iterator[Row]:
    columns, formats, cells_of = TABLES[core]
    yield ["Filter", "Format", *columns]
    yield ["---"] * (2 + len(columns))
    for number_format in (each for each in formats if each in wanted):
        for title in (STARTER, *SUPPLIED):
            write_generated(designed(title, number_format), scratch)
            yield [title, number_format, *cells_of(title, number_format, compiler, scratch)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--core", action="append", choices=list(TABLES), help="default: all")
    parser.add_argument("--format", action="append", choices=["f32", "q15", "q31"], help="default: all")
    parser.add_argument("--compiler", choices=["gcc", "clang"], default="gcc")
    chosen, missed = parser.parse_args(), 0
    with TemporaryDirectory() as scratch:
        for core in chosen.core or TABLES:
            print(f"\n## {core}\n")
            for row in rows(core, chosen.compiler, chosen.format or ["f32", "q15", "q31"], Path(scratch)):
                print(f"| {' | '.join(row)} |", flush=True)
                missed += "".join(row).count(MISSED)
    print(f"\nGoals missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

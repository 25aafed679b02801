"""The `c` target beside CMSIS-DSP on Cortex-M cores under QEMU: instructions, flash, RAM and stack.

Run `python -m benchmarks.cortex_m` in the checkout. It prints the tables of docs/benchmarks-firmware.md,
and exits with 1 if a goal is missed. QEMU counts instructions, not cycles.
"""

import argparse
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import sdfir_codegen
from benchmarks.cores import CORES
from benchmarks.cortex_m_costs import Build, generated, library
from sdfir_codegen.quantization.result import QuantizedDesign

SPECS = Path(__file__).parent / "specs"
FORMATS = ("q15", "q31", "f32")
PAPER = "L = 2, 32 taps"
FILTERS = {
    PAPER: ("elliptic.toml", []),
    "L = 4, 128 taps": ("elliptic.toml", ["digital.upsample=4", "digital.taps=128"]),
    "L = 1, 32 taps": ("elliptic.toml", ["digital.upsample=1"]),
    "L = 1, 12 taps": ("lowpass.toml", []),
}
# The least ratios for the paper's example, at each block length. Every other case must reach 1.
GOALS = {
    ("M0", "q15"): (10, 10),
    ("M4", "q15"): (4, 2.8),
    ("M7", "q15"): (4, 2.8),
    ("M55", "q15"): (3.5, 3.5),
    ("M4", "f32"): (2.5, 1.5),
}
M0_Q31_GOAL = (1.8, 1.8)  # for every filter
NO_LOSS = (1, 1)
# Builds that must reach the goals of -O2, and builds that must only not lose to the library.
FLAGS_WITH_GOALS = ("-O2 -fno-builtin", "-O2 -ffreestanding")
OTHER_FLAGS = ("-O2 -mno-unaligned-access", "-Os", "-Og")
MISSED = "**missed"


@cache
def designed(title: str, number_format: str) -> QuantizedDesign:
    file, changes = FILTERS[title]
    spec = sdfir_codegen.load_spec(SPECS / file, [*changes, f"fixed_point.format={number_format}"])
    return sdfir_codegen.quantize(sdfir_codegen.design_filter(spec))


def goals_for(title: str, core: str, number_format: str) -> tuple[float, ...]:
    if (core, number_format) == ("M0", "q31"):
        return M0_Q31_GOAL
    return GOALS.get((core, number_format), NO_LOSS) if title == PAPER else NO_LOSS


def ratio(ours: float, theirs: float, goal: float) -> str:
    return f"{theirs / ours:.2f}×" + (f" {MISSED} {goal}×**" if theirs / ours < goal else "")


def cost_cells(title: str, core: str, number_format: str, scratch: Path) -> list[str]:
    """Instructions and memory at -O2."""
    design, build = designed(title, number_format), Build(CORES[core])
    fast, small = (generated(design, build, scratch, optimize) for optimize in ("speed", "size"))
    peer = library(design, build, scratch)
    least_flash = min(peer.flash, library(design, build, scratch, unrolled=False).flash)
    counts = zip(fast.instructions, peer.instructions, goals_for(title, core, number_format), strict=True)
    return [
        *(f"{ours:.1f} / {theirs:.1f} ({ratio(ours, theirs, goal)})" for ours, theirs, goal in counts),
        f"{fast.flash} / {peer.flash}",
        f"{fast.ram} / {peer.ram}",
        f"{fast.stack} / {peer.stack}",
        f"{small.flash} / {least_flash}" + (f" {MISSED}**" if small.flash >= least_flash else ""),
        f"{small.instructions[-1]:.0f}",
    ]


def flag_cells(title: str, core: str, number_format: str, scratch: Path) -> list[str]:
    """For each set of flags, the ratio at each block length. Both sides are built with those flags."""
    design, cells = designed(title, number_format), []
    for flags in (*FLAGS_WITH_GOALS, *OTHER_FLAGS):
        build = Build(CORES[core], tuple(flags.split()))
        goals = goals_for(title, core, number_format) if flags in FLAGS_WITH_GOALS else NO_LOSS
        ours, theirs = generated(design, build, scratch, "speed"), library(design, build, scratch)
        cells.append(", ".join(map(ratio, ours.instructions, theirs.instructions, goals)))
    return cells


# Each kind of table: what its heading adds to the filter's name, its columns, and the cells of a row.
TABLES = {
    "costs": (
        "",
        ["Block 1", "Block 64", "Flash", "RAM", "Stack", "`size`: flash", "`size`: block 64"],
        cost_cells,
    ),
    "flags": (", other flags", [f"`{flags}`" for flags in (*FLAGS_WITH_GOALS, *OTHER_FLAGS)], flag_cells),
}


def print_table(kind: str, title: str, cores: Sequence[str], formats: Sequence[str], scratch: Path) -> int:
    """Returns how many goals are missed."""
    subtitle, columns, cells_of = TABLES[kind]
    print(f"\n## {title}{subtitle}\n\n| Core | {' | '.join(columns)} |\n|---{'|---' * len(columns)}|")
    missed = 0
    for number_format in formats:
        for core in cores:
            cells = " | ".join(cells_of(title, core, number_format, scratch))
            print(f"| {core} {number_format} | {cells} |", flush=True)
            missed += cells.count(MISSED)
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--core", action="append", choices=list(CORES), help="default: all")
    parser.add_argument("--format", action="append", choices=FORMATS, help="default: all")
    parser.add_argument("--table", action="append", choices=list(TABLES), help="default: all")
    chosen = parser.parse_args()
    with TemporaryDirectory() as scratch:
        missed = sum(
            print_table(kind, title, chosen.core or list(CORES), chosen.format or FORMATS, Path(scratch))
            for kind in chosen.table or TABLES
            for title in FILTERS
        )
    print(f"\nGoals missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

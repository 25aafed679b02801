"""Sections, decimation and channels of the `c` target on Cortex-M cores under QEMU.

Run `python -m benchmarks.cortex_m_chains` in the checkout. It prints the tables of
docs/benchmarks-firmware.md, and exits with 1 if a goal is missed.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

import sdfir_codegen
from benchmarks.cores import CORES
from benchmarks.cortex_m import MISSED, PAPER, SPECS, designed, ratio
from benchmarks.cortex_m_costs import Build, Cost, generated, library, library_biquads
from benchmarks.subjects import supplied
from sdfir_codegen.chain import Rate
from sdfir_codegen.quantization.result import QuantizedDesign

# The least ratios to the library, at the shortest block and at 64. The other cores must not lose.
SECTION_GOALS = {"M0": (2, 2), "M4": (2, 2)}
DECIMATION_GOALS = {"M0": (1, 3), "M4": (1, 1.8)}
NO_LOSS = (1, 1)

# Each f32 filter: its taps, cutoff, L and M, and the least ratio on the M4 at a block of 64.
STRUCTURED = {
    "Symmetric, 16 taps": (16, 0.21, 1, 1, 1.3),
    "Symmetric, 32 taps": (32, 0.21, 1, 1, 1.3),
    "Symmetric, 63 taps": (63, 0.21, 1, 1, 1.3),
    "Symmetric, 128 taps": (128, 0.21, 1, 1, 1.3),
    "Symmetric, 256 taps": (256, 0.21, 1, 1, 1.3),
    "Symmetric, 64 taps, L = 2": (64, 0.4, 2, 1, 1.3),
    "Symmetric, 64 taps, M = 4": (64, 0.21, 1, 4, 1.3),
    "Half-band, 31 taps": (31, 0.5, 1, 1, 2),
    "Half-band, 63 taps": (63, 0.5, 1, 1, 2),
    "Half-band, 63 taps, L = 2": (63, 0.5, 2, 1, 2),
    "Half-band, 63 taps, M = 2": (63, 0.5, 1, 2, 2),
}

RATE = 48000
BAND = np.geomspace(20, 20e3, 2000)
# A-weighting as in specs/a_weighting_sections.toml: zeros, poles and gain.
A_WEIGHTING = (
    np.zeros(4),
    -2 * np.pi * np.array([20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217]),
    7.39e9,
)
BIQUAD_SCALE = 2**30
DECIMATION = 4

Row = list[str]


def compared(ours: Cost, theirs: Cost, goals: Sequence[float]) -> Row:
    counts = zip(ours.instructions, theirs.instructions, goals, strict=True)
    return [f"{a:.1f} / {b:.1f} ({ratio(a, b, goal)})" for a, b, goal in counts]


def memory(ours: Cost, theirs: Cost) -> Row:
    return [f"{ours.flash} / {theirs.flash}", f"{ours.ram} / {theirs.ram}"]


def decibels_off(sos: ArrayLike, taps: ArrayLike = (1.0,)) -> float:
    """The largest distance of a magnitude from A-weighting, in the band."""
    digital = signal.sosfreqz(sos, BAND, fs=RATE)[1] * signal.freqz(taps, worN=BAND, fs=RATE)[1]
    analog = signal.freqs_zpk(*A_WEIGHTING, 2 * np.pi * BAND)[1]
    return float(np.abs(20 * np.log10(np.abs(digital / analog))).max())


def sections(cores: Sequence[str], scratch: Path) -> Iterator[Row]:
    spec = sdfir_codegen.load_spec(SPECS / "a_weighting_sections.toml")
    design = sdfir_codegen.quantize(sdfir_codegen.design_filter(spec))
    bilinear = np.round(signal.zpk2sos(*signal.bilinear_zpk(*A_WEIGHTING, RATE)) * BIQUAD_SCALE)
    bilinear = np.clip(bilinear, -(2**31), 2**31 - 1)
    words = [int(word) for b0, b1, b2, _, a1, a2 in bilinear for word in (b0, b1, b2, -a1, -a2)]
    errors = decibels_off(design.chain.sections, design.chain.taps), decibels_off(bilinear / BIQUAD_SCALE)
    yield ["Core", "Block 1", "Block 64", "Flash", "RAM", "Error, dB"]
    for core in cores:
        build = Build(CORES[core])
        ours = generated(design, build, scratch, "speed")
        theirs = library_biquads(design.chain, words, build, scratch)
        counts = compared(ours, theirs, SECTION_GOALS.get(core, NO_LOSS))
        yield [core, *counts, *memory(ours, theirs), "{:.2f} / {:.2f}".format(*errors)]


def decimator() -> QuantizedDesign:
    """A window design in Q15, which the library computes exactly too."""
    design = designed("L = 1, 32 taps", "q15")
    taps = tuple(round(tap * 2**15) for tap in signal.firwin(64, 0.8 / DECIMATION))
    chain = replace(design.chain, rate=Rate(1, DECIMATION), coefficients=taps, frac_bits=15, shift=15)
    return replace(design, chain=chain)


def structured(cores: Sequence[str], scratch: Path) -> Iterator[Row]:
    """Symmetric and half-band window designs in f32. The M0 has no FPU."""
    yield ["Core", "Filter", "Shortest block", "Block 64", "Flash", "RAM"]
    for core in (core for core in cores if core != "M0"):
        for title, (count, cutoff, up, down, goal) in STRUCTURED.items():
            design = supplied((up * signal.firwin(count, cutoff)).tolist(), "f32", up, down)
            build, goals = Build(CORES[core]), (1, goal) if core == "M4" else NO_LOSS
            ours, theirs = generated(design, build, scratch, "speed"), library(design, build, scratch)
            yield [core, title, *compared(ours, theirs, goals), *memory(ours, theirs)]


def decimation(cores: Sequence[str], scratch: Path) -> Iterator[Row]:
    design = decimator()
    yield ["Core", f"Block {DECIMATION}", "Block 64", "Flash", "RAM"]
    for core in cores:
        build = Build(CORES[core])
        ours, theirs = generated(design, build, scratch, "speed"), library(design, build, scratch)
        yield [core, *compared(ours, theirs, DECIMATION_GOALS.get(core, NO_LOSS)), *memory(ours, theirs)]


def channels(cores: Sequence[str], scratch: Path) -> Iterator[Row]:
    designs = {title: designed(title, "q15") for title in (PAPER, "L = 1, 32 taps")}
    yield ["Core", "Filter", "Shortest block", "Block 64"]
    for title, design in (designs | {f"M = {DECIMATION}, 64 taps": decimator()}).items():
        stereo = replace(design, chain=replace(design.chain, channels=2))
        for core in cores:
            two, one = (generated(d, Build(CORES[core]), scratch, "speed") for d in (stereo, design))
            yield [core, title, *compared(two, one, NO_LOSS)]


TABLES = {"sections": sections, "decimation": decimation, "channels": channels, "structured": structured}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--core", action="append", choices=list(CORES), help="default: M0 and M4")
    parser.add_argument("--table", action="append", choices=list(TABLES), help="default: all")
    chosen, missed = parser.parse_args(), 0
    with TemporaryDirectory() as scratch:
        for title in chosen.table or TABLES:
            heading, *rows = TABLES[title](chosen.core or ["M0", "M4"], Path(scratch))
            print(f"\n## {title.capitalize()}\n\n| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)
                missed += "".join(row).count(MISSED)
    print(f"\nGoals missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

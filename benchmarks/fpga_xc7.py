"""What the structure of the taps saves on AMD's 7 series, and what `systolic` costs there, from Yosys alone.

    python benchmarks/fpga_xc7.py [FILTER ...]

It exits with 1 if a figure misses its goal.
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import signal

from sdfir_codegen import design_filter, load_spec, quantize
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target

SAMPLE_RATE = 48000
# Yosys 0.23 drops the clock enable of the shift registers that it infers, which makes a wrong netlist.
SYNTHESIS = "synth_xilinx -family xc7 -noiopad -nosrl"
# The LUTs that each kind of cell takes, where it is not a plain LUT1 to LUT6.
LUTS = {"INV": 1, "SRL16E": 1, "SRLC32E": 1, "RAM32M": 4, "RAM64M": 4, "RAM64X1D": 2, "RAM128X1D": 4}
LUTS |= {"RAM32X1S": 1, "RAM64X1S": 1, "RAM128X1S": 2, "RAM256X1S": 4, "RAM32X1D": 2}
RAM18_BLOCKS = {"RAMB18E1": 1, "RAMB36E1": 2}


@dataclass(frozen=True)
class Filter:
    """A Hamming-windowed lowpass in q15, whose cutoff is a share of the higher rate's Nyquist frequency."""

    label: str
    taps: int
    cutoff: float
    digital: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """`clocks` are for each input frame, and the goals are the `most` and the `least` of some figures."""

    architecture: str
    clocks: int = 0
    primitives: str = "none"
    most: dict[str, int] = field(default_factory=dict)
    least: dict[str, int] = field(default_factory=dict)

    @property
    def label(self) -> str:
        clocks = f", {self.clocks} clocks a frame" if self.clocks else ""
        return f"`{self.architecture}`{clocks}{', primitives' * (self.primitives != 'none')}"


PARALLEL, PORTABLE, CASCADE = Design("parallel"), Design("systolic"), Design("systolic", primitives="xc7")
ROWS = {
    "symmetric": (
        Filter("128 symmetric taps", 128, 0.2),
        [
            PARALLEL,
            Design("serial", clocks=16, most={"DSP": 4}),
            PORTABLE,
            Design("systolic", primitives="xc7", most={"LUT": 250, "Flip-flops": 250}),
        ],
    ),
    "half-band": (
        Filter("Half-band, 63 taps, L = 2", 63, 0.5, {"upsample": 2}),
        [Design("parallel", most={"DSP": 16}), PORTABLE, CASCADE],
    ),
    "interpolator": (
        Filter("96 symmetric taps, L = 4", 96, 0.25, {"upsample": 4}),
        [PARALLEL, PORTABLE, CASCADE],
    ),
    "half-band-decimator": (Filter("Half-band, 63 taps, M = 2", 63, 0.5, {"downsample": 2}), [PARALLEL]),
    "decimator": (
        Filter("96 symmetric taps, M = 4, 2 channels", 96, 0.25, {"downsample": 4, "channels": 2}),
        [PARALLEL],
    ),
    "stereo": (Filter("32 symmetric taps, 2 channels", 32, 0.2, {"channels": 2}), [PARALLEL]),
    "long": (
        Filter("2048 symmetric taps", 2048, 0.3),
        [Design("serial", least={"RAM18": 1}), Design("serial", clocks=512, least={"RAM18": 1})],
    ),
    "long-decimator": (
        Filter("1024 symmetric taps, M = 4, 8 channels", 1024, 0.2, {"downsample": 4, "channels": 8}),
        [Design("serial", least={"RAM18": 1}), Design("serial", clocks=1024, least={"RAM18": 1})],
    ),
}


def core(lowpass: Filter, design: Design) -> tuple[str, str]:
    """The Verilog of the module `fir`, and its latency."""
    taps = np.round(32768 * signal.firwin(lowpass.taps, lowpass.cutoff, scale=False))
    digital = {"sample_rate": SAMPLE_RATE, "coefficients": taps.tolist(), "coefficient_scale": "q15"}
    options = {
        "architecture": design.architecture,
        "clock": design.clocks * SAMPLE_RATE,
        "primitives": design.primitives,
    }
    document = {
        "name": "fir",
        "digital": digital | lowpass.digital,
        "fixed_point": {"format": "q15"},
        "target": {"verilog": options},
    }
    rendered = render(quantize(design_filter(load_spec(document))), load_target("verilog"))
    return rendered.files["verilog/fir.v"], rendered.plan.cost["latency"].split()[0]


def synthesize(source: str) -> dict[str, int]:
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "fir.v").write_text(source)
        script = f"{SYNTHESIS} -top fir; tee -q -o cells.json stat -json"
        subprocess.run(
            ["yosys", "-q", "-w", "Resizing cell port", "-p", script, "fir.v"],
            cwd=folder,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        cells = Counter(json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"])
    unknown = [kind for kind in cells if kind.startswith("RAM") and kind not in LUTS | RAM18_BLOCKS]
    if unknown:
        raise SystemExit(f"the size of {unknown[0]} is not in this script's tables")
    return {
        "LUT": sum(count * LUTS.get(kind, kind.startswith("LUT")) for kind, count in cells.items()),
        "Flip-flops": sum(count for kind, count in cells.items() if kind.startswith("FD")),
        "DSP": cells["DSP48E1"],
        "RAM18": sum(cells[kind] * blocks for kind, blocks in RAM18_BLOCKS.items()),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("filters", nargs="*", metavar="FILTER", help=f"of {', '.join(ROWS)}; default: all")
    names = parser.parse_args().filters or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"there is no filter {unknown[0]!r}")

    print("| Filter | Design | LUT | Flip-flops | DSP | RAM18 | Latency |\n|---|---|--:|--:|--:|--:|--:|")
    goals = []
    for lowpass, designs in (ROWS[name] for name in names):
        for design in designs:
            source, latency = core(lowpass, design)
            area = synthesize(source)
            print(
                f"| {lowpass.label} | {design.label} | {' | '.join(map(str, area.values()))} | {latency} |",
                flush=True,
            )
            name = f"{lowpass.label}, {design.label}"
            for what, most in design.most.items():
                goals.append((f"{name}: {what}", area[what], f"<= {most}", area[what] <= most))
            for what, least in design.least.items():
                goals.append((f"{name}: {what}", area[what], f">= {least}", area[what] >= least))

    print("\n| Goal | Measured | Limit | Met |\n|---|--:|--:|---|")
    for what, measured, limit, met in goals:
        print(f"| {what} | {measured} | {limit} | {'yes' if met else 'NO'} |")
    return int(not all(met for *_, met in goals))


if __name__ == "__main__":
    sys.exit(main())

"""How long the proofs of the Verilog package take, for filters of real size.

    python -m benchmarks.proofs [--limit SECONDS] [WORD ...]

Words choose the rows that contain them all. It exits with 1 if a proof fails or takes longer than the limit.
"""

import argparse
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scipy.signal import firwin

import sdfir_codegen

SECTIONS = Path(__file__).parent / "specs/a_weighting_sections.toml"


def lowpass(taps: int, up: int = 1, down: int = 1, channels: int = 1) -> dict[str, Any]:
    coefficients = up * firwin(taps, 0.5 if max(up, down) <= 2 else 0.8 / max(up, down))
    rates = {"sample_rate": 44100, "upsample": up, "downsample": down, "channels": channels}
    return {"digital": {**rates, "coefficients": coefficients.round(12).tolist()}}


FILTERS = {
    "128 taps": (lowpass(128), ["parallel", "serial", "shift-add", "systolic"]),
    "1024 taps": (lowpass(1024), ["serial", "systolic"]),
    "Half-band, 63 taps, L = 2": (lowpass(63, up=2), ["parallel"]),
    "96 taps, L = 4, 2 channels": (lowpass(96, up=4, channels=2), ["serial"]),
    "64 taps, M = 4, 8 channels": (lowpass(64, down=4, channels=8), ["serial"]),
    "A-weighting with sections": (SECTIONS, ["serial"]),
    "2560 taps, 44.1 to 48 kHz, 2 channels": (lowpass(2560, up=160, down=147, channels=2), ["serial"]),
}


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def prove(spec: dict[str, Any] | Path, overrides: list[str], out: Path, limit: int) -> float | None:
    """The CPU seconds of the package's own command, or None unless it proves everything in time."""
    paths = sdfir_codegen.build(spec, "verilog", out, overrides=overrides)
    (script,) = (path for path in paths if path.name.endswith("_prove.sh"))
    start = cpu_seconds()
    done = subprocess.run(["sh", "-c", f'ulimit -t {limit}; sh "$0"', script], capture_output=True, text=True)
    if done.returncode:
        print(done.stdout, done.stderr, file=sys.stderr)
    return None if done.returncode else cpu_seconds() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--limit", type=int, default=600, help="CPU seconds for one property")
    chosen = parser.parse_args()
    print("| Filter | Architecture | Without packets | With packets |\n|---|---|--:|--:|")
    status = 0
    for label, (spec, architectures) in FILTERS.items():
        with TemporaryDirectory() as out:
            for architecture in architectures:
                if not all(word in f"{label} {architecture}" for word in chosen.words):
                    continue
                cells = [label, f"`{architecture}`"]
                for packets in ("false", "true"):
                    options = [
                        f"target.verilog.architecture={architecture}",
                        f"target.verilog.packets={packets}",
                    ]
                    seconds = prove(spec, options, Path(out), chosen.limit)
                    cells.append("not proved" if seconds is None else f"{seconds:.0f} s")
                    status |= seconds is None
                print(f"| {' | '.join(cells)} |", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())

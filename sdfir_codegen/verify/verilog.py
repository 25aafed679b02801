"""Checks the `verilog` target in Icarus Verilog."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.bench_vectors import simulation_samples
from sdfir_codegen.emit.plans.rtl.blocks.ports import stream_bits
from sdfir_codegen.emit.plans.rtl.options import rtl_options
from sdfir_codegen.emit.target import load_target, target_options
from sdfir_codegen.emit.words import hex_words
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.verify.cell_models import cell_models
from sdfir_codegen.verify.outcome import Mismatch, compare, find_tool
from sdfir_codegen.verify.process import run_checked
from sdfir_codegen.verify.working_copy import working_copy

# The benches count clocks to catch a silent module. These limits catch a loop in which no time passes.
TIME_LIMIT = 60.0  # seconds
_SECONDS_PER_PRODUCT = 1e-4  # about ten times what the slowest architecture takes
_CLOCKS_PER_SECTION = 10  # twice its turns on a shared multiplier, with room
_PACKAGE = "Icarus Verilog (Debian: apt install iverilog)"
_HARNESS = Path(__file__).with_name("harness.v")
_TOP = "sdfir_verify_harness"


def check_verilog(design: QuantizedDesign, folder: Path) -> str:
    """Compare `<name>.v` with the model in a harness of our own, then run the shipped test benches."""
    name, samples = design.name, simulation_samples(design.chain)
    benches = {
        f"{name}_tb": [f"{name}_tb.v", f"{name}.v"],
        f"{name}_dac_tb": [f"{name}_dac_tb.v", f"{name}_dac.v", f"{name}.v"],
    }
    files = {f"{name}_input.hex", f"{name}_expected.hex"}.union(*benches.values())
    with working_copy(folder, files) as work:
        models = [str(path) for path in cell_models(work / f"{name}.v")]
        outputs = simulate(design, [f"{name}.v", *models], samples, work)
        count = compare_stream(design.chain, samples, outputs, f"{name}.v")
        for top, sources in benches.items():
            printed = _run_icarus(["-s", top, *sources, *models], work, sources[0], _seconds(design, samples))
            if not any(line.startswith("PASS") for line in printed.splitlines()):
                raise Mismatch(f"{sources[0]} ended without printing PASS")
    return f"{count} outputs under random stalls, and the shipped test benches"


def compare_stream(chain: Chain, samples: NDArray[np.int64], outputs: Sequence[int], what: str) -> int:
    """`compare` for streams on which the channels take turns."""
    one, channels = replace(chain, channels=1), chain.channels
    if channels == 1:
        return compare(chain, samples, outputs, what)
    return sum(
        compare(one, samples[c::channels], outputs[c::channels], f"{what}, channel {c}")
        for c in range(channels)
    )


def simulate(
    design: QuantizedDesign, sources: Sequence[str], samples: NDArray[np.int64], work: Path
) -> list[int]:
    """What the module in `sources` puts out for `samples`. Scratch files go to the folder `work`."""
    chain = design.chain
    parameters = {
        "IN_WIDTH": stream_bits(chain.input_bits),
        "OUT_WIDTH": stream_bits(chain.output_bits),
        "INPUTS": samples.size,
        "OUTPUTS": chain.rate.outputs(samples.size // chain.channels) * chain.channels,
        "PATIENCE": 2 * len(chain.coefficients) + _CLOCKS_PER_SECTION * len(chain.sections) + 200,
    }
    words = hex_words(samples.tolist(), parameters["IN_WIDTH"])
    (work / "samples.hex").write_text("\n".join(words) + "\n")
    overrides = [f"-P{_TOP}.{key}={value}" for key, value in parameters.items()]
    arguments = [
        "-s",
        _TOP,
        f"-DDUT={design.name}",
        *_port_macros(design),
        *overrides,
        str(_HARNESS),
        *sources,
    ]
    _run_icarus(arguments, work, f"{design.name}.v", _seconds(design, samples))
    try:
        return [int(word) for word in (work / "outputs.txt").read_text().split()]
    except (OSError, ValueError):
        raise Mismatch(f"{design.name}.v puts out unknown bits, or nothing") from None


def _port_macros(design: QuantizedDesign) -> list[str]:
    """What the harness must know of the core's ports."""
    options = rtl_options("verilog", target_options(design.settings, load_target("verilog")))
    return ["-DARESETN"] * options.reset.active_low + ["-DPACKETS"] * options.packets


def _seconds(design: QuantizedDesign, samples: NDArray[np.int64]) -> float:
    chain = design.chain
    products = len(chain.coefficients) + _CLOCKS_PER_SECTION * len(chain.sections)
    return TIME_LIMIT + _SECONDS_PER_PRODUCT * samples.size * products


def _run_icarus(arguments: Sequence[str], work: Path, what: str, seconds: float) -> str:
    compiler, simulator = find_tool("iverilog", _PACKAGE), find_tool("vvp", _PACKAGE)
    run_checked([compiler, "-g2005", "-o", "bench.vvp", *arguments], work, f"compiling {what}", seconds)
    return run_checked([simulator, "-n", "bench.vvp"], work, what, seconds)

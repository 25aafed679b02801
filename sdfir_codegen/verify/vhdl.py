"""Checks the `vhdl` target in GHDL."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.emit.plans.rtl.bench_vectors import simulation_samples
from sdfir_codegen.emit.plans.rtl.blocks.ports import stream_bits
from sdfir_codegen.emit.words import hex_words
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.verify.outcome import Mismatch, find_tool
from sdfir_codegen.verify.process import run_checked
from sdfir_codegen.verify.verilog import compare_stream
from sdfir_codegen.verify.working_copy import working_copy

# The benches count clocks to catch a silent entity. These limits catch a loop in which no time passes.
TIME_LIMIT = 60.0  # seconds
_SECONDS_PER_PRODUCT = 1e-3  # numeric_std multiplies bit by bit
_CLOCKS_PER_SECTION = 10  # twice its turns on a shared multiplier, with room
_PACKAGE = "GHDL (Debian: apt install ghdl)"
_HARNESS = Path(__file__).with_name("vhdl_harness.vhd")
_TOP = "sdfir_verify_harness"
# The inputs that depend on the target's options, and what the harness ties each to.
_OPTIONAL_PORTS = {"rst": "rst", "aresetn": "not rst", "s_axis_tlast": "s_tlast"}


def check_vhdl(design: QuantizedDesign, folder: Path) -> str:
    """Compare `<name>.vhd` with the model in a harness of our own, then run the shipped test benches."""
    name, samples = design.name, simulation_samples(design.chain)
    core = _core_files(name, folder)
    benches = {
        f"{name}_tb": [*core, f"{name}_tb.vhd"],
        f"{name}_dac_tb": [*core, f"{name}_dac.vhd", f"{name}_dac_tb.vhd"],
    }
    files = {f"{name}_input.hex", f"{name}_expected.hex"}.union(*benches.values())
    with working_copy(folder, files) as work:
        outputs = simulate(design, core, samples, work)
        count = compare_stream(design.chain, samples, outputs, f"{name}.vhd")
        for top, sources in benches.items():
            printed = _run_ghdl(sources, top, {}, work, sources[-1], _seconds(design, samples))
            if not any(line.startswith("PASS") for line in printed.splitlines()):
                raise Mismatch(f"{sources[-1]} ended without printing PASS")
    stand_in = f", with the stand-in for DSP48E1 in {core[0]}" if len(core) > 1 else ""
    return f"{count} outputs under random stalls, and the shipped test benches{stand_in}"


def _core_files(name: str, folder: Path) -> list[str]:
    """GHDL comes without AMD's library, so a core of DSP48E1 blocks runs on the model beside it."""
    try:
        source = (folder / f"{name}.vhd").read_text(errors="replace")
    except OSError as error:
        raise Mismatch(f"cannot read {name}.vhd: {error.strerror}") from None
    has_blocks = re.search(r"(?im)^\s*component DSP48E1\b", source)
    return [f"{name}_dsp48e1_model.vhd", f"{name}.vhd"] if has_blocks else [f"{name}.vhd"]


def simulate(
    design: QuantizedDesign, sources: Sequence[str], samples: NDArray[np.int64], work: Path
) -> list[int]:
    """What the entity in `sources` puts out for `samples`. Scratch files go to the folder `work`."""
    chain, core = design.chain, f"{design.name}.vhd"
    input_width, output_width = stream_bits(chain.input_bits), stream_bits(chain.output_bits)
    generics = {
        "IN_WIDTH": input_width,
        "OUT_WIDTH": output_width,
        "OUTPUTS": chain.rate.outputs(samples.size // chain.channels) * chain.channels,
        "PATIENCE": 2 * len(chain.coefficients) + _CLOCKS_PER_SECTION * len(chain.sections) + 200,
    }
    (work / "samples.hex").write_text("\n".join(hex_words(samples.tolist(), input_width)) + "\n")
    (work / f"{_TOP}.vhd").write_text(_harness(design.name, (work / core).read_text(errors="replace")))
    _run_ghdl([*sources, f"{_TOP}.vhd"], _TOP, generics, work, core, _seconds(design, samples))
    try:
        words = [bytes.fromhex(word) for word in (work / "outputs.hex").read_text().split()]
    except (OSError, ValueError):
        raise Mismatch(f"{core} puts out unknown bits, or nothing") from None
    return [int.from_bytes(word, "big", signed=True) for word in words]


def _harness(entity: str, source: str) -> str:
    """The ports are read from the source, since the design file may have been written with other options."""
    ports = [
        f"{port} => {actual}"
        for port, actual in _OPTIONAL_PORTS.items()
        if re.search(rf"(?im)^\s*{port}\s*:\s*in\b", source)
    ]
    if not ports:
        raise Mismatch(f"{entity}.vhd declares no reset port")
    return Template(_HARNESS.read_text()).substitute(entity=entity, optional_ports=", ".join(ports))


def _seconds(design: QuantizedDesign, samples: NDArray[np.int64]) -> float:
    chain = design.chain
    products = len(chain.coefficients) + _CLOCKS_PER_SECTION * len(chain.sections)
    return TIME_LIMIT + _SECONDS_PER_PRODUCT * samples.size * products


def _run_ghdl(
    sources: Sequence[str], top: str, generics: Mapping[str, int], work: Path, what: str, seconds: float
) -> str:
    """In two steps, which every back end of GHDL has."""
    ghdl = find_tool("ghdl", _PACKAGE)
    run_checked([ghdl, "-a", "--std=08", *sources], work, f"compiling {what}", seconds)
    overrides = [f"-g{name}={value}" for name, value in generics.items()]
    return run_checked([ghdl, "--elab-run", "--std=08", top, *overrides], work, what, seconds)

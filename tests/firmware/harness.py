"""One C program that runs many filters and prints their outputs, on the host or on an emulated core."""

import math
import re
from pathlib import Path

import numpy as np
from jinja2 import StrictUndefined, Template

from benchmarks.cores import CMSIS_CORE, CORES, GCC, run
from benchmarks.linux_cores import LINUX_CORES
from sdfir_codegen.chain.stimulus import stimulus_frames
from sdfir_codegen.emit.plans.c.literals import numpy_type, table_lines
from sdfir_codegen.emit.registry import make_plan
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.verify.cmsis_sources import find_cmsis_dsp, include_flags, sources_for
from sdfir_codegen.verify.outcome import compare
from tests.support import write_target

STRICT = [
    *("-Wall", "-Wextra", "-Wconversion", "-Wsign-conversion", "-Wshadow", "-Wpedantic", "-Wundef"),
    *("-Wdouble-promotion", "-Wcast-qual", "-Wcast-align", "-Werror"),
]
OPTIONS = {"c-speed": {}, "c-size": {"optimize": "size"}, "c-portable": {"core": "portable"}, "cmsis": {}}
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_HOST, _AVR = Path(__file__).with_name("host.c"), Path(__file__).with_name("avr.c")
# Nothing is mapped after the M55 machine's data memory.
M55_END_OF_RAM = "-DEND_OF_RAM=0x20080000u"
_MOST_SAMPLES = 256
RUNS = ("ragged blocks", "ticks and blocks mixed")
_MAIN = Template(
    Path(__file__).with_name("harness.c.j2").read_text(), undefined=StrictUndefined, trim_blocks=True
)


def samples_for(design):
    return stimulus_frames(design.chain, noise=96)


def _filter(design, samples):
    """`longest` is the most frames in a call, and `room` holds them and their outputs."""
    chain = design.chain
    longest = max(_MOST_SAMPLES // chain.channels // math.ceil(chain.rate.up / chain.rate.down), 1)
    return {
        "name": design.name,
        "rate": chain.rate,
        "channels": chain.channels,
        "inputs": table_lines(samples(design).ravel().tolist()),
        "longest": longest,
        "room": max(longest, chain.rate.outputs(longest)) + 1,
    }


def write_program(designs, target, out, samples=samples_for):
    """Returns the harness, and one file that includes every filter, which compiles faster than many."""
    for design in designs:
        folder = write_target(design, target, out)
    filters = [_filter(design, samples) for design in designs]
    (folder / "main.c").write_text(_MAIN.render(filters=filters))
    (folder / "filters.c").write_text(
        "".join(f'#include "{d.name}{end}"\n' for d in designs for end in (".c", "_self_test.c"))
    )
    return folder / "main.c", folder / "filters.c"


def run_on_host(main, filters, scratch, flags=SANITIZERS):
    """Build a program of `write_program` for this machine, and return what it prints."""
    includes, library = library_for(filters.parent)
    common = ["-std=c99", "-D__GNUC_PYTHON__", *includes]
    run("gcc", *common, *flags, *STRICT, "-c", filters, cwd=scratch)
    run("gcc", *common, "-c", main, cwd=scratch)
    run("gcc", *common, *flags, "filters.o", "main.o", _HOST, *library, cwd=scratch)
    return run(scratch / "a.out").stdout


def run_on_linux_core(name, main, filters, scratch, compiler="gcc", flags=("-O2",)):
    """Build a program of `write_program` for AArch64 or RISC-V, and return what it prints."""
    core = LINUX_CORES[name]
    run(*getattr(core, compiler), "-std=c99", "-ffreestanding", *flags, *STRICT, "-c", filters, cwd=scratch)
    run(*core.gcc, "-ffreestanding", "-c", main, cwd=scratch)
    return core.run(core.link(scratch / "a.elf", scratch / "filters.o", scratch / "main.o"))


def run_on_avr(part, scratch, *inputs):
    """Link sources or objects with a console, and return what the program prints."""
    run("avr-gcc", f"-mmcu={part}", "-std=c99", "-Os", *inputs, _AVR, "-o", "a.elf", cwd=scratch)
    console = run("simavr", "-m", part, "-f", "16000000", scratch / "a.elf").stderr
    return re.sub(r"\x1b\[\d+m|\.", "", console)


def library_for(folder):
    """The include flags and the sources of CMSIS-DSP for the filters in a folder."""
    root = find_cmsis_dsp()
    return include_flags(root), sources_for(root, "".join(path.read_text() for path in folder.glob("*.c")))


def run_program(core, main, filters, scratch, compiler=(GCC, "-std=c99", "-O2"), harness_flags=()):
    """Build a program of `write_program` for a core, and return what it prints."""
    includes, library = library_for(filters.parent)
    flags = [*includes, *CMSIS_CORE]
    run(*compiler, *core.flags, *STRICT, *flags, "-c", filters, cwd=scratch)
    run(GCC, *core.flags, *harness_flags, *flags, "-c", main, cwd=scratch)
    flags += ["-DARM_MATH_LOOPUNROLL", "-flax-vector-conversions", "-fno-strict-aliasing"]
    return core.run(core.link(scratch / "a.elf", *flags, scratch / "filters.o", scratch / "main.o", *library))


def check_outputs(designs, printed, samples=samples_for):
    """The program prints each output as a word in hexadecimal, "end" after each run, then the self-tests.

    Returns the outputs of each design.
    """
    runs, checked = iter(printed.split("end")), []
    for design in designs:
        dtype, inputs = np.dtype(numpy_type(design.arithmetic)), samples(design)
        for label in RUNS:
            words = np.array([int(word, 16) for word in next(runs).split()], f"u{dtype.itemsize}")
            outputs = words.view(dtype).reshape(-1, *inputs.shape[1:])
            compare(design.arithmetic, inputs, outputs, f"{design.name}, {label}")
        checked.append(outputs)
    verdicts = dict(zip((design.name for design in designs), next(runs).split(), strict=True))
    assert [name for name, verdict in verdicts.items() if verdict != "pass"] == []
    return checked


def check_stated_ram(designs, folder, core, tmp_path):
    """The compiler agrees with the size that the summary gives for each state."""
    target, lines = load_target(folder.name), []
    for design in designs:
        usual, *on_m0 = re.findall(r"\b\d+\b", make_plan(design, target).cost["RAM"])
        size = on_m0[0] if on_m0 and core == "M0" else usual
        lines += [f'#include "{design.name}.h"', f'_Static_assert(sizeof({design.name}_t) == {size}, "");']
    (tmp_path / "sizes.c").write_text("\n".join(lines))
    flags = [*CORES[core].flags, *library_for(folder)[0], *CMSIS_CORE, "-I", folder]
    assert run(GCC, *flags, "-fsyntax-only", tmp_path / "sizes.c").stderr == ""

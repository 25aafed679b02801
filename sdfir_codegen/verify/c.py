"""Checks the `c` and `cmsis` targets: compile them for this machine, run them, compare with the model."""

import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sdfir_codegen.chain.stimulus import stimulus_frames
from sdfir_codegen.emit.layout import Layout, layouts, output_paths
from sdfir_codegen.emit.plans.c.literals import numpy_type, sample_type
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.verify import c_driver
from sdfir_codegen.verify.cmsis_host import build_cmsis_dsp
from sdfir_codegen.verify.compiler import SHARED_LIBRARY, check_compiler, find_compiler
from sdfir_codegen.verify.cortex_m import required_core, run_on_core
from sdfir_codegen.verify.outcome import Mismatch, compare
from sdfir_codegen.verify.process import run_checked

TIME_LIMIT = 120  # seconds for each step; the longest filter takes a few
_NOISE_SAMPLES = 1024
# What cffi cannot see in a shared library: a size, an inline function and a macro.
_SHIM = """#include "{name}.h"
size_t sdfir_state_size(void) {{ return sizeof({name}_t); }}
"""
_TICK_SHIM = "bool sdfir_takes_input(const {name}_t *f) {{ return {name}_needs_input(f); }}\n"
_RESAMPLER_SHIM = "size_t sdfir_max_outputs(size_t n) {{ return {NAME}_MAX_OUTPUTS(n); }}\n"
# Stands in for avr-libc's header, so that a source for the AVR alone runs here.
_AVR_FLASH = """#define PROGMEM
#define pgm_read_word(entry) ((uint16_t)*(entry))
#define pgm_read_dword(entry) ((uint32_t)*(entry))
#define pgm_read_float(entry) (*(entry))
"""


@dataclass(frozen=True)
class _Sources:
    header: Path
    source: Path
    self_test: Path  # a user may have deleted it

    @property
    def compiled(self) -> list[Path]:
        return [path.absolute() for path in (self.source, self.self_test) if path.exists()]


def check_c(design: QuantizedDesign, folder: Path) -> str:
    """Checks each layout that has files. Raises `Mismatch` or `MissingTool`, or says what was compared."""
    found = {
        package: _sources(design, folder, layout)
        for package, layout in layouts(design.settings, load_target("c")).items()
        if any(_below(folder, path).exists() for path in layout)
    }
    if not found:
        raise Mismatch(f"cannot find {design.name}.h in {folder}")
    plain = "outside the packages, " if len(found) > 1 else ""
    return "; ".join(
        _check_layout(design, sources, f"in the {package} package, " if package else plain)
        for package, sources in found.items()
    )


def _check_layout(design: QuantizedDesign, sources: _Sources, place: str) -> str:
    try:
        return place + _check(design, sources)
    except Mismatch as error:
        raise Mismatch(f"{place}{error}") from None


def check_cmsis(design: QuantizedDesign, folder: Path) -> str:
    """The same, linked against the sources of CMSIS-DSP if the filter calls it."""
    sources = _sources(design, folder, output_paths(design.settings, load_target("cmsis")))
    code = _read(sources)
    if '"arm_math.h"' not in code:
        return f"{_check(design, sources)}; it makes no CMSIS-DSP call"
    return f"{_check(design, sources, library_calls=code)}; linked with CMSIS-DSP"


def _below(folder: Path, path: str) -> Path:
    """A layout's paths start with the target's name, and `folder` is the target's own."""
    return folder / path.partition("/")[2]


def _sources(design: QuantizedDesign, folder: Path, layout: Layout) -> _Sources:
    """An example may have the filter's file name, but it comes later in a layout."""
    paths = [_below(folder, path) for path in layout]
    header, source, self_test = (
        next(path for path in paths if path.name == f"{design.name}{end}")
        for end in (".h", ".c", "_self_test.c")
    )
    return _Sources(header, source, self_test)


def _read(sources: _Sources) -> str:
    try:
        return "".join(path.read_text("latin-1") for path in (sources.header, sources.source))
    except OSError as error:
        raise Mismatch(f"cannot read {error.filename}: {error.strerror}") from None


def _check(design: QuantizedDesign, sources: _Sources, *, library_calls: str = "") -> str:
    """`library_calls` is the code whose calls to CMSIS-DSP must be linked."""
    chain, core = design.chain, required_core(_read(sources))
    samples = stimulus_frames(chain, _NOISE_SAMPLES)
    with TemporaryDirectory(prefix="sdfir-") as folder:
        scratch = Path(folder)
        samples.astype(numpy_type(chain)).tofile(scratch / "in.bin")
        if core:
            files = [sources.header.absolute(), *sources.compiled]
            printed = run_on_core(core, design, files, len(samples), scratch, TIME_LIMIT)
        else:
            printed = _run_here(design, _compile(design, sources, library_calls, scratch), scratch)
        if not (scratch / "out.bin").exists():
            raise Mismatch(f"running {design.name}.c ended the program early")
        words = np.fromfile(scratch / "out.bin", numpy_type(chain))
    if words.size != len(c_driver.RUNS) * chain.rate.outputs(len(samples)) * chain.channels:
        raise Mismatch(f"{design.name}.c gave a wrong number of outputs")
    runs = words.reshape(len(c_driver.RUNS), -1, *samples.shape[1:])
    labels = ["feed" if label == "tick" and chain.rate.down > 1 else label for label in c_driver.RUNS]
    for label, outputs in zip(labels, runs, strict=True):
        compare(chain, samples, outputs, f"{design.name}.c, {label}")
    if c_driver.SELF_TEST_FAILS in printed:
        raise Mismatch(f"{design.name}.c matches the model, but fails {design.name}_self_test.c")
    agreement = "within the rounding bound" if chain.is_float else "bit for bit"
    place = f", as {core} in QEMU" if core else ""
    return f"{runs[0].size} outputs match {agreement} ({', '.join(labels)}){place}"


def _run_here(design: QuantizedDesign, library: Path, scratch: Path) -> str:
    chain = design.chain
    shape = [sample_type(chain), chain.rate.up, chain.rate.down, chain.channels]
    arguments = map(str, [library, design.name, *shape, "in.bin", "out.bin"])
    command = [sys.executable, "-P", c_driver.__file__, *arguments]
    return run_checked(command, scratch, f"running {design.name}.c", TIME_LIMIT)


def _compile(design: QuantizedDesign, sources: _Sources, library_calls: str, scratch: Path) -> Path:
    name, compiler = design.name, find_compiler()
    check_compiler(compiler, scratch, TIME_LIMIT)
    cmsis_dsp = build_cmsis_dsp(compiler, library_calls, scratch, TIME_LIMIT) if library_calls else []
    shim, library = scratch / "sdfir-shim.c", scratch / "filter.so"
    shim_text = _SHIM + (_RESAMPLER_SHIM if design.chain.rate.down > 1 else _TICK_SHIM)
    shim.write_text(shim_text.format(name=name, NAME=name.upper()))
    flags = [*SHARED_LIBRARY, "-iquote", str(sources.header.parent.resolve()), "-o", str(library)]
    (scratch / "avr").mkdir()
    (scratch / "avr" / "pgmspace.h").write_text(_AVR_FLASH)
    command = [*compiler, *flags, "-I.", *cmsis_dsp, *map(str, [shim, *sources.compiled])]
    run_checked(command, scratch, f"compiling {name}.c", TIME_LIMIT)
    return library

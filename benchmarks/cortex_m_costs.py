"""What one filter costs on an emulated core, as generated C and as a call to CMSIS-DSP."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.cores import CMSIS_CORE, GCC, ICOUNT_SHIFT, Core, run
from benchmarks.subjects import GENERATED, cmsis_subject, write_generated, write_subject
from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.c.literals import sample_type, size_of, table_lines
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.verify.cmsis_sources import find_cmsis_dsp, include_flags, sources_for

PROGRAM = Path(__file__).with_name("cortex_m.c")
INPUTS = 256  # as in cortex_m.c
SECTIONS = ("-ffunction-sections", "-fdata-sections")


@dataclass(frozen=True)
class Build:
    """How the filter is compiled. The program that calls it always gets -O2."""

    core: Core
    flags: tuple[str, ...] = ("-O2",)

    @property
    def compiler(self) -> tuple[str, ...]:
        return (GCC, *self.core.flags, *self.flags, *SECTIONS)


@dataclass(frozen=True)
class Cost:
    instructions: tuple[float, ...]  # for each output, at each block length
    flash: int
    ram: int
    stack: int


def measure(chain: Chain, core: Core, folder: Path, subject: str, objects: list[Path]) -> Cost:
    """Run cortex_m.c on a subject. Flash is measured apart, and is left at 0."""
    rate = chain.rate
    write_subject(chain, folder, subject)
    includes = ["-I", folder, *include_flags(find_cmsis_dsp()), *CMSIS_CORE]
    printed = core.run(core.link(folder / "run.elf", "-O2", *SECTIONS, *includes, PROGRAM, *objects))
    *figures, ram = map(int, printed.split())
    per_tick = 1e9 / (core.clock * 2**ICOUNT_SHIFT) / (rate.outputs(INPUTS) * chain.channels)
    return Cost(tuple(ticks * per_tick for ticks in figures[::2]), 0, ram, max(figures[1::2]))


def flash(core: Core, folder: Path, objects: list[Path], functions: tuple[str, str]) -> int:
    """The two functions linked alone, with what they need of the compiler's and the C libraries."""
    elf, roots = folder / "flash.elf", ["-e", functions[0], "-u", functions[1]]
    run(GCC, *core.flags, "-nostartfiles", *roots, "-Wl,--gc-sections", *objects, "-o", elf)
    return int(run("arm-none-eabi-size", elf).stdout.splitlines()[1].split()[0])


def generated(design: QuantizedDesign, build: Build, scratch: Path, optimize: str) -> Cost:
    write_generated(design, scratch, optimize)
    objects = [scratch / "fir.o"]
    run(*build.compiler, "-c", "fir.c", cwd=scratch)
    subject = f"{GENERATED}\n#define RAM sizeof instance\n"
    cost = measure(design.chain, build.core, scratch, subject, objects)
    return replace(cost, flash=flash(build.core, scratch, objects, ("fir_init", "fir_process")))


@cache
def library_objects(build: Build, scratch: Path, functions: tuple[str, str], unrolled: bool) -> list[Path]:
    root, folder = find_cmsis_dsp(), Path(mkdtemp(dir=scratch))
    flags = [*include_flags(root), *CMSIS_CORE, "-flax-vector-conversions"]
    sources = sources_for(root, "(".join([*functions, ""]))
    run(*build.compiler, *flags, *(["-DARM_MATH_LOOPUNROLL"] if unrolled else []), "-c", *sources, cwd=folder)
    return sorted(folder.glob("*.o"))


def library(design: QuantizedDesign, build: Build, scratch: Path, *, unrolled: bool = True) -> Cost:
    """The library called directly, built with ARM_MATH_LOOPUNROLL if it is `unrolled`."""
    chain = design.chain
    taps, size = len(chain.coefficients), size_of(sample_type(chain))
    subject, functions = cmsis_subject(chain, 64)
    subject += f"\n#define RAM (sizeof instance + {(chain.phase_length + 63) * size})\n"
    objects = library_objects(build, scratch, functions, unrolled)
    cost = measure(chain, build.core, scratch, subject, objects)
    return replace(cost, flash=flash(build.core, scratch, objects, functions) + taps * size)


def library_biquads(chain: Chain, words: Sequence[int], build: Build, scratch: Path) -> Cost:
    """arm_biquad_cas_df1_32x64_q31 with five `words` a section, in Q30. Its samples are q31 already."""
    functions, count = ("arm_biquad_cas_df1_32x64_init_q31", "arm_biquad_cas_df1_32x64_q31"), len(words) // 5
    subject = f"""#include "arm_math.h"
        static const q31_t words[] = {{ {"".join(table_lines(words))} }};
        static arm_biquad_cas_df1_32x64_ins_q31 instance;
        static q63_t state[4 * {count}];
        #define START(block) {functions[0]}(&instance, {count}, words, state, 1)
        #define CALL {functions[1]}
        #define RAM (sizeof instance + sizeof state)
    """
    files = "arm_biquad_cascade_df1_32x64_init_q31", "arm_biquad_cascade_df1_32x64_q31"
    objects = library_objects(build, scratch, files, True)
    cost = measure(replace(chain, format="q31"), build.core, scratch, subject, objects)
    return replace(cost, flash=flash(build.core, scratch, objects, functions) + 4 * len(words))

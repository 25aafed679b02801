"""What the C benchmarks measure. Each subject is a header that defines `instance`, `START` and `CALL`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import sdfir_codegen
from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.c.literals import round_up, sample_type, table_lines
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.quantization.result import QuantizedDesign

GENERATED = """#include "fir.h"
    static fir_t instance;
    #define START(block) fir_init(&instance)
    #define CALL fir_process
"""
_SCALES = {"int16_t": "1", "int32_t": "65536", "float": "(1.0f / 32768)"}


def supplied(taps: Sequence[float], number_format: str, up: int = 1, down: int = 1) -> QuantizedDesign:
    digital = {"sample_rate": 48000, "coefficients": list(taps), "upsample": up, "downsample": down}
    spec = sdfir_codegen.load_spec({"digital": digital, "fixed_point": {"format": number_format}})
    return sdfir_codegen.quantize(sdfir_codegen.design_filter(spec))


def write_generated(design: QuantizedDesign, folder: Path, optimize: str = "speed") -> None:
    """As fir.c and fir.h."""
    settings = design.settings.model_copy(update={"name": "fir", "target": {"c": {"optimize": optimize}}})
    for path, text in render(replace(design, settings=settings), load_target("c")).files.items():
        (folder / Path(path).name).write_text(text)


def write_subject(chain: Chain, folder: Path, subject: str) -> None:
    c_type = sample_type(chain)
    # The library's decimators take no block shorter than M.
    macros = {"UPSAMPLE": chain.rate.up, "SHORTEST": chain.rate.down, "CHANNELS": chain.channels}
    defined = "".join(f"#define {k} {v}\n" for k, v in {**macros, "SCALE": _SCALES[c_type]}.items())
    (folder / "subject.h").write_text(f"typedef {c_type} sample_t;\n{defined}{subject}")


def cmsis_subject(chain: Chain, longest_block: int) -> tuple[str, tuple[str, str]]:
    """The library called directly, and the names of its two functions.

    It gets the design's coefficients whatever their scale, since its time does not depend on that.
    """
    upsample, suffix = chain.rate.up, chain.format
    family = "arm_fir" if upsample == 1 else "arm_fir_interpolate"
    # arm_fir_q15 takes only an even number of taps, and the interpolators only whole phases.
    taps = round_up(len(chain.coefficients), 2 if (family, suffix) == ("arm_fir", "q15") else upsample)
    table = "".join(table_lines(chain.coefficients))
    shape = f"{upsample}, {taps}" if upsample > 1 else f"{taps}"
    if chain.rate.down > 1:
        family, shape = "arm_fir_decimate", f"{taps}, {chain.rate.down}"
    functions = f"{family}_init_{suffix}", f"{family}_{suffix}"
    subject = f"""#include "arm_math.h"
        static const sample_t taps[{round_up(taps, 8)}] = {{ {table} }};
        static {family}_instance_{suffix} instance;
        static sample_t state[{taps} + 4 * {longest_block}];
        #define START(block) {functions[0]}(&instance, {shape}, taps, state, block)
        #define CALL {functions[1]}
    """
    return subject, functions


def volk_subject(chain: Chain) -> str:
    """A dot product for each output, over one straight history. VOLK has none for real integers."""
    taps, rows = chain.phase_length, ("".join(table_lines(phase[::-1])) for phase in chain.float_phases)
    return f"""#include <string.h>
        #include <volk/volk.h>
        static _Alignas(64) const float taps[][{round_up(taps, 16)}] = {{ {{ {"}, {".join(rows)} }} }};
        static struct {{ _Alignas(64) float history[{taps} + BLOCK]; }} instance;
        #define START(block)
        static void CALL(void *unused, const float *in, float *out, size_t n)
        {{
            memcpy(&instance.history[{taps} - 1], in, n * sizeof *in);
            for (size_t i = 0; i < n; i++) {{
                for (size_t phase = 0; phase < UPSAMPLE; phase++) {{
                    volk_32f_x2_dot_prod_32f_u(out++, &instance.history[i], taps[phase], {taps});
                }}
            }}
            memmove(instance.history, &instance.history[n], ({taps} - 1) * sizeof *in);
        }}
    """

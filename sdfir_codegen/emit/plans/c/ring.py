"""The kernels over a ring buffer: for size, for portability, and for words too wide for the others."""

from dataclasses import dataclass, replace

from sdfir_codegen.emit.plans.c.cores import AUTO, Core, Dialect
from sdfir_codegen.emit.plans.c.flash import Flash, flash
from sdfir_codegen.emit.plans.c.interface import Interface, interface
from sdfir_codegen.emit.plans.c.literals import cast, history_type, size_of
from sdfir_codegen.emit.plans.c.long_sums import WideSum, wide_sum
from sdfir_codegen.emit.plans.c.memory import memory_cost, state_bytes
from sdfir_codegen.emit.plans.c.output_stage import OutputStage, output_stage, with_plain_shift
from sdfir_codegen.emit.plans.c.runs import schedule
from sdfir_codegen.emit.plans.c.scalar import Scalar, scalar
from sdfir_codegen.emit.plans.c.sections import Sections, sections
from sdfir_codegen.emit.plans.c.vectors import Vectors, vectors
from sdfir_codegen.emit.plans.c.window import Window, window
from sdfir_codegen.quantization.result import QuantizedDesign


@dataclass(frozen=True)
class Ring:
    """A ring buffer of `word_type` that holds each input twice, then `spare` words.

    One loop sums a phase, unless it has `runs`. The casts widen a sample and a tap for their product.
    """

    api: Interface
    sections: Sections | None
    window: Window
    wide: WideSum | None
    output: OutputStage | None
    vectors: Vectors
    word_type: str
    sum_type: str
    sample_cast: str
    tap_cast: str
    is_plain: bool
    flash: Flash | None
    runs: Scalar | None = None
    spare: int = 0
    kernel: str = "ring"

    @property
    def helpers(self) -> frozenset[str]:
        """The helper functions that the source calls."""
        own = {"wide_mac", "wide_word", "signed"} if self.wide else set()
        if self.wide and self.wide.split:
            own.add("floor_64" if self.is_plain else "signed_shift")
        return frozenset(own).union(*(part.helpers for part in (self.sections, self.output) if part))


def ring(design: QuantizedDesign, dialect: Dialect = Dialect.NATIVE, core: Core = AUTO) -> Ring:
    whole, taps = design.chain, with_plain_shift(design.chain.fir)
    wide, rows = wide_sum(taps), window(taps)
    scaled = wide.narrowed if wide else taps
    output = None if taps.is_float else output_stage(whole, scaled, design.name, dialect)
    return Ring(
        api=interface(design),
        sections=sections(whole, design.name, dialect),
        window=rows,
        wide=wide,
        output=output,
        vectors=vectors(whole, core),
        word_type=history_type(whole),
        sum_type=output.sum_type if output else "float",
        sample_cast=cast(history_type(whole), rows.product_type),
        tap_cast=cast(rows.coeff_type, rows.product_type),
        is_plain=dialect.is_plain,
        flash=flash(core, rows.coeff_type),
    )


def with_runs(values: Ring, design: QuantizedDesign) -> Ring:
    """The same with the scalar kernel's savings: no zero taps, one product for two mirrored, 32-bit sums."""
    runs = replace(schedule(values.window, with_plain_shift(design.chain.fir)), saturates=False)
    if runs.is_whole_rows(values.window) and runs.run_type == values.sum_type:
        return values
    return replace(
        values,
        runs=scalar(runs, design.name, exact_type=values.sum_type, walks=False),
        sample_cast=cast(values.word_type, runs.run_type),
        tap_cast=cast(values.window.coeff_type, runs.run_type),
    )


def ring_cost(values: Ring, row_length: int, core: Core = AUTO) -> dict[str, str]:
    api = values.api
    counters = 2 if api.rate.up > 1 or api.resamples else 1
    words = api.channels * (2 * values.window.length + values.spare)
    ram = state_bytes(api, values.sections, (counters, 2), (words, size_of(values.word_type)), core=core)
    return memory_cost(api, ram, api.rate.up * row_length * size_of(values.window.coeff_type))

"""The kernels that keep a tile of sums in registers: several inputs by one or two phases.

A loaded coefficient then serves every input of the tile, and a loaded sample every phase. The sizes
of the tiles were chosen with benchmarks/cortex_m.py.
"""

from dataclasses import dataclass, replace

from sdfir_codegen.chain import Chain, Rate
from sdfir_codegen.emit.plans.c.runs import WORTHWHILE_SAVING, may_saturate, taps_that_fit
from sdfir_codegen.emit.plans.c.speed.fpu_pass import OUTPUTS as FPU_OUTPUTS
from sdfir_codegen.emit.plans.c.window import Window

_TILE_PHASES = 2
_MAX_SEPARATE_PHASES = 4
_SHORTEST_HALF_BAND = 7
_RESIDENT_VECTORS = 4  # half of Helium's registers
MAX_TILE_SPAN = 128  # inputs that a decimator's tile may cover; the history must have room for them
_MAX_SHARING_STRIDE = 8  # with outputs further apart, a chunk of taps has few samples that serve two


@dataclass(frozen=True)
class Kernel:
    """`template` has the multiply-accumulate, which takes `lanes` taps at a time.

    A `sum_type` of "halves" is a 64-bit sum in two registers. With a `split`, the taps before it and
    the rest are summed apart, in 32 bits. With a `centre`, every other tap is zero but for that one, and
    a step of two lanes multiplies only the first.
    """

    template: str
    lanes: int
    inputs: int
    sum_type: str
    split: int = 0
    centre: int = 0

    @property
    def total_type(self) -> str:
        """The type of a phase's sum, in a filter whose sums pass 32 bits."""
        return "int32_t" if self.split else "int64_t"


@dataclass(frozen=True)
class Span:
    first: int
    count: int

    @property
    def last(self) -> int:
        return self.first + self.count - 1


@dataclass(frozen=True)
class Tiling:
    """`spans` has the taps of each phase if leaving out the zeros around them pays, and else is empty.

    On Helium, a `resident` table stays in registers. `across_inputs` gives each of its lanes an input, and
    an FPU a pass of its own.
    """

    kernels: tuple[Kernel, ...]
    rate: Rate
    phases: int
    spans: tuple[Span, ...]
    resident: bool = False
    across_inputs: bool = False

    @property
    def is_single(self) -> bool:
        """Whether one tile holds all phases."""
        return self.rate.up == self.phases

    @property
    def has_odd_phase(self) -> bool:
        """Whether a phase is left after the whole tiles."""
        return self.rate.up % self.phases != 0

    @property
    def reloads_samples(self) -> bool:
        """Whether each tile must load its samples anew, because holding them would use up the registers."""
        return self.rate.up > _TILE_PHASES

    @property
    def shares_strided_samples(self) -> bool:
        """Whether a decimator's tile takes its taps in the order that lets its outputs share samples."""
        return self.inputs > 1 and 1 < self.rate.down <= _MAX_SHARING_STRIDE

    @property
    def has_halves(self) -> bool:
        return any(kernel.sum_type == "halves" for kernel in self.kernels)

    @property
    def splits(self) -> bool:
        return any(kernel.split for kernel in self.kernels)

    @property
    def has_centre(self) -> bool:
        return any(kernel.centre for kernel in self.kernels)

    @property
    def inputs(self) -> int:
        return max(kernel.inputs for kernel in self.kernels)

    @property
    def lanes(self) -> int:
        return max(kernel.lanes for kernel in self.kernels)


def tiling(window: Window, word_type: str, chain: Chain) -> Tiling:
    """With downsampling, the "inputs" of a tile are those that have an output, and it has one phase."""
    rate = chain.rate
    tiles = _tiling(window, word_type, chain)
    if rate.down == 1:
        return tiles
    # A power of two. At a ratio, neighbouring outputs have different taps and share nothing.
    most = 1 << (max(MAX_TILE_SPAN // rate.down, 1).bit_length() - 1) if rate.up == 1 else 1
    kernels = tuple(replace(kernel, inputs=min(kernel.inputs, most)) for kernel in tiles.kernels)
    return replace(tiles, kernels=kernels)


def _tiling(window: Window, word_type: str, chain: Chain) -> Tiling:
    rate = chain.rate
    spans = _spans(window) if rate.down == 1 else ()
    phases = 1 if spans or rate.up == 1 or rate.down > 1 else _TILE_PHASES
    four_sums, centre = 4 // phases, _centre(window)
    step = 2 if centre else 1

    if word_type == "float":
        across = rate == Rate()
        helium = Kernel("helium_f32", 4, 8 if across else four_sums, "float32x4_t")
        fpu = Kernel("fpu", step, FPU_OUTPUTS // phases, "float", centre=centre)
        return Tiling((helium, fpu), rate, phases, spans, across_inputs=across)
    if word_type == "int32_t":
        helium = Kernel("helium_32", 4, four_sums, "int64_t")
        long_multiply = Kernel("long_multiply", step, four_sums, "halves", centre=centre)
        return Tiling((helium, long_multiply), rate, phases, spans)

    def narrowest(template: str, lanes: int, inputs: int, wide_type: str) -> Kernel:
        split = _split(window, chain, lanes) if may_saturate(chain) and not spans else 0
        if split or chain.acc_bits <= 32:
            return Kernel(template, lanes, inputs, "int32_t", split)
        return Kernel(template, lanes, four_sums, wide_type)

    kernels = narrowest("helium_16", 8, four_sums, "int64_t"), narrowest("dual_mac", 2, 4, "halves")
    vectors = rate.up * -(-window.taps // 8)
    return Tiling(kernels, rate, phases, spans, resident=vectors <= _RESIDENT_VECTORS)


def _centre(window: Window) -> int:
    """The one odd tap of a half-band filter that is not zero, or 0."""
    odd = [k for k in range(1, window.taps, 2) if window.rows[0][k]]
    return odd[0] if len(window.rows) == 1 and len(odd) == 1 and window.taps >= _SHORTEST_HALF_BAND else 0


def _split(window: Window, chain: Chain, lanes: int) -> int:
    """A multiple of `lanes` that parts every row into two 32-bit sums, or 0."""

    def fitting(first: int) -> int:
        return min(taps_that_fit(row, range(first, window.taps), chain.input_bits) for row in window.rows)

    split = fitting(0) // lanes * lanes
    return split if split + fitting(split) == window.taps else 0


def _spans(window: Window) -> tuple[Span, ...]:
    if not 1 < len(window.rows) <= _MAX_SEPARATE_PHASES:
        return ()
    used = [[k for k, tap in enumerate(row) if tap] or [0] for row in window.rows]
    spans = tuple(Span(indices[0], indices[-1] - indices[0] + 1) for indices in used)
    products = sum(span.count for span in spans)
    return spans if products < (1 - WORTHWHILE_SAVING) * window.taps * len(spans) else ()

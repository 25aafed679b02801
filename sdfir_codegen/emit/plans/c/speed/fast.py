"""The kernels for speed."""

from dataclasses import dataclass

from sdfir_codegen.chain import MAX_ACC_BITS, Chain, Rate
from sdfir_codegen.emit.plans.c.cores import Core, Dialect
from sdfir_codegen.emit.plans.c.flash import Flash, flash
from sdfir_codegen.emit.plans.c.interface import Interface
from sdfir_codegen.emit.plans.c.literals import cast, history_type, round_up, size_of
from sdfir_codegen.emit.plans.c.long_sums import Split, split
from sdfir_codegen.emit.plans.c.memory import memory_cost, state_bytes
from sdfir_codegen.emit.plans.c.output_stage import OutputStage, output_stage, with_plain_shift
from sdfir_codegen.emit.plans.c.ring import ring
from sdfir_codegen.emit.plans.c.runs import Schedule, schedule
from sdfir_codegen.emit.plans.c.scalar import Scalar, scalar
from sdfir_codegen.emit.plans.c.sections import Sections, sections
from sdfir_codegen.emit.plans.c.speed.blocked import Blocked, blocked
from sdfir_codegen.emit.plans.c.speed.branches import Branches
from sdfir_codegen.emit.plans.c.speed.fpu_pass import Stretch, fpu_pass
from sdfir_codegen.emit.plans.c.speed.tiles import Tiling, tiling
from sdfir_codegen.emit.plans.c.vectors import Vectors
from sdfir_codegen.emit.plans.c.window import Window
from sdfir_codegen.quantization.result import QuantizedDesign

# Inputs between two slides of the history. A slide then takes a few percent of the time, at any length.
_ROOM = 32
_OUTPUTS_FOR_A_SLIDE = 4  # with downsampling, unless the room would then be longer than the window
_MOVE = 8  # samples in one step of a slide: the two LDM of four registers in slide.j2
_CHUNK = 16
_MAX_UNROLLED_PHASES = 4
_PAIR_TYPES = {"int16_t": "int32_t", "int32_t": "int64_t", "float": "int64_t"}


@dataclass(frozen=True)
class Fast:
    """The kernels over a straight history. Samples and coefficients share `word_type`.

    `chunk` taps are unrolled; with longer phases the kernel `loops` over chunks. Rows and history have
    `spare` words at their ends, where a vector load may run on. The blocked kernel runs on further, so
    64-bit cores have a `long_history`. `tile_cast` narrows a tile's sum for the output stage, and
    `sample_cast` widens a sample for the scalar kernel. `pair_type` holds two words; it is empty if inputs
    must be widened one by one. With a `split`, cores without a long multiply have a kernel of their own.
    """

    api: Interface
    core: Core
    branches: Branches
    sections: Sections | None
    window: Window
    output: OutputStage | None
    vectors: Vectors
    flash: Flash | None
    word_type: str
    pair_type: str
    tiling: Tiling
    tile_cast: str
    fpu_pass: tuple[Stretch, ...]
    blocked: Blocked | None
    schedule: Schedule
    scalar: Scalar
    sample_cast: str
    unrolls_phases: bool
    split: Split | None
    saturates_sums: bool
    chunk: int
    loops: bool
    room: int
    move: int
    moved: int
    spare: int
    row_length: int
    history_length: int
    long_history: int
    kernel: str = "fast"

    @property
    def helpers(self) -> frozenset[str]:
        """The helper functions that the source calls."""
        own = {"signed_shift"} if self.split else set()
        return frozenset(own).union(*(part.helpers for part in (self.sections, self.output) if part))

    @property
    def copies_inputs(self) -> bool:
        """Whether a block of inputs goes into the history as it is."""
        has_sections_first = self.sections is not None and not self.sections.come_last
        return bool(self.pair_type) and self.api.channels == 1 and not has_sections_first

    @property
    def has_long_products(self) -> bool:
        """Whether a product takes a long multiply, which the Cortex-M0 does not have."""
        return self.word_type == "int32_t" and self.schedule.run_type == "int64_t"


def has_fast_kernel(chain: Chain) -> bool:
    """They take samples of up to 32 bits, and sums of up to 64."""
    return history_type(chain) != "int64_t" and chain.acc_bits <= MAX_ACC_BITS


def fast(design: QuantizedDesign, core: Core) -> Fast:
    base, chain = ring(design, core=core), with_plain_shift(design.chain.fir)
    taps, past = base.window.taps, base.window.length - 1
    word_type = max(base.word_type, base.window.coeff_type, key=size_of)
    tiles, runs = tiling(base.window, word_type, chain), schedule(base.window, chain)
    blocks = blocked(base.window, word_type, chain, runs, core, most_inputs=tiles.inputs)
    saturates_sums = tiles.splits or runs.saturates
    ends = [span.first + round_up(span.count, tiles.lanes) for span in tiles.spans]
    spare = max([round_up(taps, tiles.lanes), *ends]) - taps
    room = _room(chain.rate, base.window, tiles)
    chunk = 2 * _CHUNK if chain.rate.up == 1 or taps <= 2 * _CHUNK else _CHUNK

    def history(inputs: int, padding: int) -> int:
        """The last pass of `inputs` may run over the room."""
        return room + (0 if base.api.resamples else inputs - 1) + max(past + padding, round_up(past, _MOVE))

    history_length, vectorised = history(tiles.inputs, spare), blocks and blocks.vectorised
    long_history = history(vectorised.inputs, vectorised.row_length - taps) if vectorised else 0
    has_long_products = word_type == "int32_t" and runs.run_type == "int64_t"
    return Fast(
        api=base.api,
        core=core,
        branches=Branches(
            core, f"{design.name.upper()}_", has_gnu_c=core.family == "cortex-m" or bool(blocks)
        ),
        sections=sections(design.chain, design.name, Dialect.TUNED),
        window=base.window,
        output=base.output
        and output_stage(design.chain, chain, design.name, Dialect.TUNED, saturated_sums=saturates_sums),
        vectors=base.vectors,
        flash=flash(core, word_type),
        word_type=word_type,
        pair_type=_PAIR_TYPES[word_type] if word_type == base.word_type else "",
        tiling=tiles,
        # The tiled kernels for 32-bit words always sum in 64 bits.
        tile_cast=cast("int64_t", base.sum_type) if word_type == "int32_t" else "",
        fpu_pass=fpu_pass(base.window.rows[0]) if tiles.across_inputs else (),
        blocked=blocks,
        schedule=runs,
        scalar=scalar(runs, design.name, exact_type=base.sum_type, walks=runs.is_consecutive),
        sample_cast=cast(word_type, base.window.product_type),
        unrolls_phases=chain.rate.up <= _MAX_UNROLLED_PHASES,
        split=split(chain, 32) if has_long_products else None,
        saturates_sums=saturates_sums,
        chunk=chunk,
        loops=taps > chunk,
        room=room,
        move=_MOVE,
        moved=round_up(past, _MOVE),
        spare=spare,
        row_length=taps + spare,
        history_length=history_length,
        long_history=long_history if long_history > history_length else 0,
    )


def _room(rate: Rate, window: Window, tiles: Tiling) -> int:
    if rate.down == 1:
        # With one phase, a slide and a loop's overhead are spread over fewer outputs.
        return 2 * _ROOM if rate.up == 1 and window.taps > _CHUNK else _ROOM
    room = max(2 * _ROOM, min(_OUTPUTS_FOR_A_SLIDE * rate.down // rate.up, window.length))
    return round_up(room, tiles.inputs * rate.down) if tiles.inputs > 1 else room


def fast_cost(values: Fast) -> dict[str, str]:
    """On the named core, or else on one of 32 bits."""
    api, core, word = values.api, values.core, size_of(values.word_type)
    counters = (1 + (api.rate.up > 1) + api.resamples, core.size_bytes)
    length = max(values.history_length, values.long_history if core.size_bytes == 8 else 0)
    row = values.blocked.variants[0].row_length if core.is_named and values.blocked else values.row_length

    def ram(word_bytes: int) -> int:
        return state_bytes(api, values.sections, counters, (api.channels * length, word_bytes), core=core)

    stored = 4 if core.is_thumb_1 else word
    cost = memory_cost(api, ram(stored), api.rate.up * row * stored)
    if word == 2 and not core.is_named:
        cost["RAM"] += f" ({ram(4)} on Cortex-M0)"
    return cost

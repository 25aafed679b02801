"""The blocked kernel, for cores with many registers: x86-64, AArch64 and RISC-V.

It works out a block of outputs at once, and is written in C for the compiler to vectorise.
Its sizes were chosen with benchmarks/other_cores.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.c.cores import IS_64_BIT, Core, Family
from sdfir_codegen.emit.plans.c.literals import round_up
from sdfir_codegen.emit.plans.c.runs import WORTHWHILE_SAVING, Row, Run, Schedule, taps_that_fit
from sdfir_codegen.emit.plans.c.window import Window

_TILE = 4  # sums that share each tap of a dot product
_STRANDS = 4  # partial sums of a float: the lanes of the narrowest vector
_VECTORS = 8  # sums in flight: two multipliers with a latency of four clocks
_FEWEST = 8  # inputs that take as long singly as a whole block does
_LONGEST_BLOCK = 64  # inputs; a call with fewer would pay for lanes that it does not fill
_MAX_SEPARATE_PHASES = 4
_MAX_MERGED_PHASES = 8  # each has a block of outputs on the stack
_MAX_RUNS = 6  # on RISC-V each is unrolled, so their number bounds the size of the code
# Compilers vectorise a loop at -O2 only if no taps are left over. A row is padded to a whole number of
# the widest vectors that waste at most a quarter of it.
_VECTOR_BYTES = (64, 32, 16)
_MOST_PADDING = 1.25
_STEP = 8  # 16-bit taps in the narrowest vector
_STEPS_TO_ADD_LANES = 4  # a sum across a vector takes about as long as these steps
_UNROLLED = 16  # turns of a loop of vectors in one body
_FRESH = 4  # inputs whose stores may still be under way
_SHORT_FILTER = 32  # taps


@dataclass(frozen=True)
class Width:
    """A vector holds `lanes` floats where the compiler defines `macro`, or else where no wider one is."""

    lanes: int
    macro: str = ""

    @property
    def vectors(self) -> int:
        return min(_VECTORS, _LONGEST_BLOCK // self.lanes)


@dataclass(frozen=True)
class Target:
    """A kind of core. `gains` is how many products it does in the time of one of the scalar kernel.

    With `chunk` taps unrolled, a loaded sample serves several of them. They and the sums fit the registers.
    """

    family: Family
    title: str
    condition: str
    chunk: int
    gains: dict[str, float]
    widths: tuple[Width, ...] = ()

    @property
    def has_vectors(self) -> bool:
        return bool(self.widths)


_TARGETS = (
    Target(
        "x86-64",
        "x86-64: SSE2, or AVX or AVX-512 if the compiler may use them",
        f"defined(__SSE2__) && {IS_64_BIT}",
        chunk=6,
        gains={"int16_t": 8, "int32_t": 1.2, "float": 8},
        widths=(Width(16, "__AVX512F__"), Width(8, "__AVX__"), Width(4)),
    ),
    Target(
        "aarch64",
        "AArch64: Neon",
        f"defined(__ARM_NEON) && {IS_64_BIT}",
        chunk=8,
        gains={"int16_t": 8, "int32_t": 4, "float": 8},
        widths=(Width(4),),
    ),
    Target(
        "riscv32",
        "RISC-V: a block of sums in its many registers",
        "defined(__riscv_mul)",
        chunk=24,
        gains={"int16_t": 3.5, "int32_t": 1.8, "float": 0},
    ),
)


@dataclass(frozen=True)
class Sums:
    """Integer taps as `runs`, whose sums are of `run_type`, and are added up in `total_type`.

    With a `cut`, each tap is parted at that bit, and each part has a run of its own. With `safe`, the
    sum wraps around in 32 bits. It is exact below that size, and a greater one is summed again.
    """

    runs: tuple[Run, ...]
    run_type: str
    total_type: str
    cut: int = 0
    safe: int = 0


@dataclass(frozen=True)
class Variant:
    """The kernel on one kind of core. A pass takes `inputs` inputs, at most. Floats have no `sums`.

    If a number of taps is `settled`, a lone input takes only those in vectors. A vector of the newest
    samples would wait for their stores, which takes longer than a short filter does.
    """

    target: Target
    row_length: int
    inputs: int
    sums: Sums | None
    settled: int | None = None

    @property
    def unrolled_vectors(self) -> int:
        """For 64-bit sums, of which a vector has few. Not for a short loop, which would stay scalar."""
        return _UNROLLED if _is_long(self.sums) and self.row_length > _UNROLLED else 0

    @property
    def settled_runs(self) -> tuple[Run, ...]:
        runs, end = self.sums.runs if self.sums else (), self.settled or 0
        return tuple(Run(run.first, min(run.count, end - run.first)) for run in runs if run.first < end)


@dataclass(frozen=True)
class Blocked:
    """Floats with an output for each input have `strands`: those of each phase, or one entry for all.

    Each lane of a vector is then an input. A pass that `merges_phases` keeps the outputs of all phases,
    and puts them in order at once.
    """

    variants: tuple[Variant, ...]
    strands: tuple[tuple[Run, ...], ...]
    merges_phases: bool
    strand_count: int = _STRANDS
    fewest: int = _FEWEST

    @property
    def vectorised(self) -> Variant | None:
        """The cores with vectors differ only in their `target`."""
        return next((variant for variant in self.variants if variant.target.has_vectors), None)

    @property
    def x86(self) -> Variant | None:
        return next((variant for variant in self.variants if variant.target.family == "x86-64"), None)

    @property
    def sse2_taps(self) -> int:
        """How many 16-bit taps a vector of SSE2 takes, or 0 if no variant has such a loop."""
        return _STEP if self.x86 and not _is_long(self.x86.sums) else 0

    @property
    def unrolled(self) -> Variant | None:
        return next((variant for variant in self.variants if not variant.target.has_vectors), None)


def blocked(
    window: Window, word_type: str, chain: Chain, scalar: Schedule, core: Core, *, most_inputs: int
) -> Blocked | None:
    """For each kind of core on which it beats the `scalar` kernel, which folds taps and skips zeros.

    On a 32-bit core the history has room for passes of `most_inputs`.
    """
    strands = _strands(window.rows) if chain.is_float and chain.rate.down == 1 else ()
    variants = []
    for target in _TARGETS:
        if target.has_vectors:
            row_length = round_up(window.taps, _STRANDS) if chain.is_float else _padded(window, word_type)
            sums = None if chain.is_float else _vector_sums(window, word_type, chain, row_length)
            inputs = _LONGEST_BLOCK if strands else _VECTORS if chain.is_float else _TILE
            variant = Variant(
                target, row_length, inputs, sums, None if _is_long(sums) else _settled(window, chain)
            )
        else:
            sums = None if chain.is_float else _unrolled_sums(window, chain)
            tile = 1 if _is_long(sums) else _TILE  # GCC moves several 64-bit sums to the stack and back
            variant = Variant(target, window.taps, min(tile, most_inputs), sums)
        products = _mean_products(strands) if strands else variant.row_length
        gain = target.gains["int32_t" if _is_long(sums) else word_type] / (2 if sums and sums.cut else 1)
        if core.may_be(target.family) and products < gain * _mean_products(scalar.phases):
            variants.append(variant)
    merges_phases = 1 < chain.rate.up <= _MAX_MERGED_PHASES and chain.channels == 1
    return Blocked(tuple(variants), strands, merges_phases) if variants else None


def _is_long(sums: Sums | None) -> bool:
    return sums is not None and sums.run_type == "int64_t"


def _mean_products(phases: Sequence[Sequence[Run]]) -> float:
    return sum(run.count for runs in phases for run in runs) / len(phases)


def _settled(window: Window, chain: Chain) -> int | None:
    """None where several outputs, or long ones, share the wait."""
    if chain.rate.down > 1 or (chain.rate.up > 1 and chain.rate.up * window.taps > _SHORT_FILTER):
        return None
    step = _STRANDS if chain.is_float else _STEP
    return min(max(window.length - _FRESH, 0), window.taps) // step * step


def _padded(window: Window, word_type: str) -> int:
    word_bytes = 2 if word_type == "int16_t" else 4
    lengths = [round_up(window.taps, size // word_bytes) for size in _VECTOR_BYTES]
    return next((length for length in lengths if length <= _MOST_PADDING * window.taps), lengths[-1])


def _vector_sums(window: Window, word_type: str, chain: Chain, row_length: int) -> Sums:
    """Vectors add 16-bit products several times faster in 32 bits than in 64, so more such sums pay."""
    whole = (Run(0, row_length),)
    if chain.acc_bits <= 32:
        return Sums(whole, "int32_t", "int32_t")
    if word_type != "int16_t":
        return Sums(whole, "int64_t", "int64_t")
    safe = (1 << 32) - max(map(abs, chain.acc_range))
    if safe > 2 ** (chain.shift + chain.output_bits - 1):  # only an output that clips takes longer
        return Sums(whole, "uint32_t", "uint32_t", safe=min(safe, (1 << 31) - 1))
    # A cut doubles all the work, and each further run adds one sum across a vector.
    most_runs = min(2 + row_length // (_STEP * _STEPS_TO_ADD_LANES), _MAX_RUNS)
    rows = [[*row, *[0] * (row_length - window.taps)] for row in window.rows]
    for step in (2 * _STEP, _STEP):
        if row_length % step == 0 and (runs := _narrow_runs(rows, chain, step, most_runs)):
            return Sums(runs, "int32_t", "int64_t")
    for cut in range(1, 16):
        highs = [[int(tap) >> cut for tap in row] for row in rows]
        lows = [[int(tap) % (1 << cut) for tap in row] for row in rows]
        if _fitting([*highs, *lows], 0, chain) == row_length:
            return Sums(whole, "int32_t", "int64_t", cut)
    return Sums(whole, "int64_t", "int64_t")


def _unrolled_sums(window: Window, chain: Chain) -> Sums:
    """A 64-bit addition takes RV32 four instructions, so the runs are as long as 32 bits allow."""
    if runs := _narrow_runs(window.rows, chain, 1, _MAX_RUNS):
        return Sums(runs, "int32_t", "int64_t" if len(runs) > 1 else "int32_t")
    return Sums((Run(0, window.taps),), "int64_t", "int64_t")


def _narrow_runs(rows: Sequence[Row], chain: Chain, step: int, most: int) -> tuple[Run, ...]:
    """Runs of whole steps whose sums fit 32 bits. Empty if it takes more than `most`."""
    runs: list[Run] = []
    first, length = 0, len(rows[0])
    while first < length and len(runs) < most and (count := _fitting(rows, first, chain) // step * step):
        runs.append(Run(first, count))
        first += count
    return tuple(runs) if first == length else ()


def _fitting(rows: Sequence[Row], first: int, chain: Chain) -> int:
    """How many taps from `first` fit a 32-bit sum in every row."""
    return min(taps_that_fit(row, range(first, len(row)), chain.input_bits) for row in rows)


def _strands(rows: Sequence[Row]) -> tuple[tuple[Run, ...], ...]:
    shared = (_strands_of(rows),)
    if 1 < len(rows) <= _MAX_SEPARATE_PHASES:
        separate = tuple(_strands_of([row]) for row in rows)
        if _mean_products(separate) < (1 - WORTHWHILE_SAVING) * _mean_products(shared):
            return separate
    return shared


def _strands_of(rows: Sequence[Row]) -> tuple[Run, ...]:
    """Each without the zeros at its ends. Of a half-band filter, that leaves none."""
    used = [k for k, column in enumerate(zip(*rows, strict=True)) if any(column)] or [0]
    strands = [[k for k in used if k % _STRANDS == strand] for strand in range(_STRANDS)]
    return tuple(Run(taps[0], (taps[-1] - taps[0]) // _STRANDS + 1, _STRANDS) for taps in strands if taps)

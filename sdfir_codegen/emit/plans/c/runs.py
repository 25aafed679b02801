"""The scalar kernel's schedule: each phase as a few runs of taps.

A run leaves out zero taps, multiplies once for two mirrored taps, and is short enough for a 32-bit sum
whenever the products allow it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_range
from sdfir_codegen.emit.plans.c.window import Window

# Every run is unrolled, so their number bounds the size of the code.
_MAX_RUNS = 16
# Skipping zeros, and code of its own for each phase, must each save this share of the multiplications.
WORTHWHILE_SAVING = 0.2
_SHORTEST_FOLD = 4

Row = Sequence[float]


@dataclass(frozen=True)
class Run:
    """Σ c[k] · (x[k] + sign · x[mirror − k]) for `count` taps from `first`, `stride` apart."""

    first: int
    count: int
    stride: int = 1
    sign: int = 0
    mirror: int = 0

    @property
    def indices(self) -> range:
        return range(self.first, self.first + self.count * self.stride, self.stride)

    @property
    def description(self) -> str:
        gaps = f", {self.stride} apart" if self.stride > 1 else ""
        taps = f"taps {self.first} to {self.indices[-1]}{gaps}" if self.count > 1 else f"tap {self.first}"
        return f"{taps}, mirrored" if self.sign else taps


@dataclass(frozen=True)
class Schedule:
    """`phases` has the runs of each phase, or one entry that serves them all.

    If it `saturates`, a phase's two runs are joined by a saturating addition, and not in 64 bits.
    """

    phases: tuple[tuple[Run, ...], ...]
    run_type: str
    saturates: bool = False

    @cached_property
    def is_consecutive(self) -> bool:
        """Whether 32-bit runs take every tap once, in order, so that two pointers can walk through them."""
        taps = [k for run in self.phases[0] for k in run.indices]
        is_plain = self.run_type == "int32_t" and len(self.phases) == 1 and self.signs == {0}
        return is_plain and taps == list(range(len(taps)))

    def is_whole_rows(self, window: Window) -> bool:
        return self.phases == _whole(window)

    @property
    def total_type(self) -> str:
        """The type of a phase's sum, in a filter whose sums pass 32 bits."""
        return "int32_t" if self.saturates else "int64_t"

    @property
    def has_gaps(self) -> bool:
        return any(run.stride > 1 for runs in self.phases for run in runs)

    @property
    def signs(self) -> set[int]:
        return {run.sign for runs in self.phases for run in runs}


def may_saturate(chain: Chain) -> bool:
    """Whether there are sums beyond 32 bits, and saturating them to 32 bits changes no output."""
    return chain.acc_bits > 32 and chain.shift + chain.output_bits <= 32


def schedule(window: Window, chain: Chain) -> Schedule:
    """With 32-bit runs if few enough are needed; cores without a long multiply gain most from that."""
    if window.product_type != "int32_t":
        return Schedule(_cheapest(window.rows, None) or _whole(window), window.product_type)
    if not any(map(any, window.rows)):
        return Schedule(_whole(window), "int32_t")
    narrow = _cheapest(window.rows, chain.input_bits)
    if not narrow:
        return Schedule(_whole(window), "int64_t")
    return Schedule(narrow, "int32_t", may_saturate(chain) and max(map(len, narrow)) == 2)


def _whole(window: Window) -> tuple[tuple[Run, ...], ...]:
    return ((Run(0, window.taps),),)


def _cheapest(rows: Sequence[Row], input_bits: int | None) -> tuple[tuple[Run, ...], ...]:
    """Empty if every schedule has too many runs."""
    shared = _runs(rows, input_bits, _MAX_RUNS)
    if 1 < len(rows) <= _MAX_RUNS:
        own = [_runs([row], input_bits, _MAX_RUNS // len(rows)) for row in rows]
        if None not in own:
            separate = tuple(runs or () for runs in own)
            saves = shared is None or (
                sum(map(_products, separate)) < (1 - WORTHWHILE_SAVING) * len(rows) * _products(shared)
            )
            if saves:
                return separate
    return (shared,) if shared else ()


def _products(runs: Sequence[Run]) -> int:
    return sum(run.count for run in runs)


def _runs(rows: Sequence[Row], input_bits: int | None, limit: int) -> tuple[Run, ...] | None:
    """The runs with the fewest products that serve all the rows, if there are at most `limit`."""
    used = [k for k, column in enumerate(zip(*rows, strict=True)) if any(column)]
    if not used:
        return ()
    signs = [sign for sign in (1, -1) if len(used) >= _SHORTEST_FOLD and _is_mirrored(rows, used, sign)]
    span = range(used[0], used[-1] + 1)
    is_sparse = len(used) < (1 - WORTHWHILE_SAVING) * len(span)
    for sign in (*signs, 0):
        for indices in (used, span) if is_sparse else (span,):
            runs = _folded(indices, sign) if sign else _progressions(indices)
            if len(runs) <= limit and input_bits:
                runs = [piece for run in runs for piece in _narrow_pieces(run, rows, input_bits)]
            if len(runs) <= limit and all(run.count for run in runs):
                return tuple(runs)
    return None


def _is_mirrored(rows: Sequence[Row], used: Sequence[int], sign: int) -> bool:
    return all(row[k] == sign * row[used[0] + used[-1] - k] for row in rows for k in used)


def _folded(indices: Sequence[int], sign: int) -> list[Run]:
    mirror = indices[0] + indices[-1]
    half = _progressions([k for k in indices if 2 * k < mirror], sign, mirror)
    return half + [Run(k, 1) for k in indices if 2 * k == mirror]


def _progressions(indices: Sequence[int], sign: int = 0, mirror: int = 0) -> list[Run]:
    """Evenly spaced stretches, each as long as it can be."""
    runs, start = [], 0
    gaps = [after - before for before, after in pairwise(indices)]
    while start < len(indices):
        end = start
        while end < len(gaps) and gaps[end] == gaps[start]:
            end += 1
        runs.append(Run(indices[start], end - start + 1, gaps[start] if end > start else 1, sign, mirror))
        start = end + 1
    return runs


def _narrow_pieces(run: Run, rows: Sequence[Row], input_bits: int) -> list[Run]:
    """The run in pieces whose sums fit 32 bits. A piece is empty if one term alone does not."""
    pieces, start = [], 0
    while start < run.count:
        rest = run.indices[start:]
        count = min(taps_that_fit(row, rest, input_bits, run.sign) for row in rows)
        if 1 < count < len(rest):
            count -= count % 2  # Cortex-M0 takes taps in pairs
        pieces.append(Run(rest[0], count, run.stride, run.sign, run.mirror))
        if not count:
            break
        start += count
    return pieces


def taps_that_fit(row: Row, indices: range, input_bits: int, sign: int = 0) -> int:
    """How many of the terms, from the first, no input can push beyond a 32-bit sum."""
    low, high = signed_range(input_bits)
    low, high = low + min(sign * low, sign * high), high + max(sign * low, sign * high)
    floor, ceiling = signed_range(32)
    least = greatest = 0
    for count, k in enumerate(indices):
        ends = int(row[k]) * low, int(row[k]) * high
        least, greatest = least + min(ends), greatest + max(ends)
        if least < floor or greatest > ceiling:
            return count
    return len(indices)

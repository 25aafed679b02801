"""Eight outputs of a float filter at L = M = 1, in the registers of a Cortex-M's FPU.

One instruction loads eight samples or eight taps, which no compiler arranges by itself. The sums are
s0 to s7 and the taps s24 to s31. The samples lie in two banks, s8 to s15 and s16 to s23, which take turns:
a step of eight taps reads the older bank and the newer one, and the next step overwrites the older.
"""

from dataclasses import dataclass
from itertools import groupby

from sdfir_codegen.emit.plans.c.runs import WORTHWHILE_SAVING, Row

OUTPUTS = 8
_BANKS = (8, 16)
_TAPS = 24
# Taps in one round of a loop. After each, the banks are as they were. The longer one spares a long filter
# half its branches.
_ROUND, _LONG_ROUND, _LONG_FILTER = 2 * OUTPUTS, 4 * OUTPUTS, 128
_MAX_STRETCHES = 5  # each takes up to 530 bytes of code


@dataclass(frozen=True)
class Step:
    """It loads the registers `samples`, if any, and `taps`. Each product is a tap and its eight samples."""

    samples: str
    taps: str
    products: tuple[str, ...]


@dataclass(frozen=True)
class Stretch:
    """The taps from `first` to `last`, as `steps` that run `rounds` times."""

    first: int
    last: int
    rounds: int
    steps: tuple[Step, ...]


def fpu_pass(row: Row) -> tuple[Stretch, ...]:
    """Zero taps are left out if they have a pattern, as in a half-band filter."""
    used = [bool(tap) for tap in row]
    sparse = _stretches(used, _ROUND)
    if sum(used) < (1 - WORTHWHILE_SAVING) * len(row) and len(sparse) <= _MAX_STRETCHES:
        return sparse
    return _stretches([True] * len(row), _LONG_ROUND if len(row) >= _LONG_FILTER else _ROUND)


def _stretches(used: list[bool], length: int) -> tuple[Stretch, ...]:
    stretches, first = [], 0
    for pattern, alike in groupby(used[start : start + length] for start in range(0, len(used), length)):
        rounds = len(list(alike))
        parts = [pattern[start : start + OUTPUTS] for start in range(0, len(pattern), OUTPUTS)]
        steps = tuple(_step(part, _BANKS[turn % 2], _BANKS[1 - turn % 2]) for turn, part in enumerate(parts))
        stretches.append(Stretch(first, first + rounds * len(pattern) - 1, rounds, steps))
        first += rounds * len(pattern)
    return tuple(stretches)


def _step(used: list[bool], older: int, newer: int) -> Step:
    """A last, short step loads no more than it needs. A whole one loads a sample ahead."""
    window = [f"s{bank + place}" for bank in (older, newer) for place in range(OUTPUTS)]
    products = (", ".join([f"s{_TAPS + k}", *window[k : k + OUTPUTS]]) for k in range(len(used)) if used[k])
    loaded = OUTPUTS if len(used) == OUTPUTS else len(used) - 1
    return Step(_registers(newer, loaded), _registers(_TAPS, len(used)), tuple(products))


def _registers(first: int, count: int) -> str:
    return {0: "", 1: f"s{first}"}.get(count, f"s{first}-s{first + count - 1}")

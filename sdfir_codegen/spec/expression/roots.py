"""The roots of a sum of polynomials that are each held in factored form."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.system import Complex, Term

Floats = NDArray[np.float64]

_EPS = float(np.finfo(float).eps)
_MAX_SWEEPS = 200
# Misfits are relative to the sum of the addends' magnitudes. Rounding alone stays below the first,
# and one above the second could show in an error bound.
_GOOD_FIT = 1e-12
_WORST_FIT = 1e-8


def factor_sum(addends: Sequence[Term]) -> Term | None:
    """The sum of terms without poles or delay, factored. None if it is zero.

    The expanded coefficients only give the degree and first guesses, which are then polished
    against the factored addends.
    """
    shift = _frequency_shift(addends)
    with np.errstate(all="ignore"):
        total = _ScaledSum(addends, shift)
        coefficients, exponent = total.expand()
        kept = np.flatnonzero(coefficients)
        if not kept.size:
            return None
        at_origin = len(coefficients) - 1 - int(kept[-1])
        roots = _best_roots(total, coefficients[kept[0] : kept[-1] + 1], exponent, at_origin)
        zeros = _ldexp(roots, shift)
    if not np.isfinite(zeros).all():
        raise _out_of_range()
    return Term(complex(coefficients[kept[0]]), tuple(zeros.tolist()), exponent=exponent - shift * len(zeros))


def symmetric(roots: Complex) -> Complex:
    """The nearest set of real roots and exact conjugate pairs, in the same order."""
    gaps = np.abs(roots[:, None] - roots.conj())
    partners = np.full(len(roots), -1)
    while (partners < 0).any():
        free = np.flatnonzero(partners < 0)
        i, k = free[list(divmod(int(gaps[np.ix_(free, free)].argmin()), len(free)))]
        partners[i], partners[k] = k, i
    return np.asarray(roots / 2 + roots[partners].conj() / 2)


def _out_of_range() -> InputError:
    return InputError(
        "the terms of a sum differ too much in size", fix="write the sum as a product of factors"
    )


def _ldexp(values: Complex, exponents: int | NDArray[np.integer]) -> Complex:
    return np.asarray(np.ldexp(values.real, exponents) + 1j * np.ldexp(values.imag, exponents))


def _frequency_shift(addends: Sequence[Term]) -> int:
    """log2 of the frequency at which the lowest and the highest power of s are equally large."""
    lowest, highest = [], []
    for term in addends:
        level = math.log2(abs(term.gain)) + term.exponent
        highest.append((len(term.zeros), level))
        lowest.append((-term.zeros.count(0), level + sum(math.log2(abs(z)) for z in term.zeros if z)))
    (low_power, low_level), (high_power, high_level) = max(lowest), max(highest)
    span = high_power + low_power
    return round((low_level - high_level) / span) if span else 0


class _ScaledSum:
    """Σ gain · 2^exponent · Π(x − zero), in x = s / 2^shift."""

    def __init__(self, addends: Sequence[Term], shift: int) -> None:
        orders = np.array([len(term.zeros) for term in addends])
        self.degree = int(orders.max())
        self.used = np.arange(self.degree) < orders[:, None]
        self.zeros = np.zeros(self.used.shape, complex)
        self.zeros[self.used] = _ldexp(np.array([z for t in addends for z in t.zeros], complex), -shift)
        self.gains = np.array([term.gain for term in addends], complex)
        self.exponents = np.array([term.exponent for term in addends]) + shift * orders
        # The rounding error of one addend, relative to its magnitude.
        self.noise = 4 * _EPS * (self.degree + 1)

    def expand(self) -> tuple[Complex, int]:
        """The coefficients over 2^exponent, highest power first. Those that cancel are exactly zero."""
        rows = np.zeros((len(self.gains), self.degree + 1), complex)
        rows[:, -1] = self.gains
        sizes = np.abs(rows)
        # Dividing each factor by a power of two that covers its root keeps the products in range.
        shifts = np.maximum(np.frexp(np.abs(self.zeros))[1], 0)
        for zero, shift, used in zip(self.zeros.T, shifts.T, self.used.T, strict=True):
            root, scale = zero[used, None], np.ldexp(1.0, -shift[used, None])
            rows[used] = scale * (np.roll(rows[used], -1, axis=1) - root * rows[used])
            sizes[used] = scale * (np.roll(sizes[used], -1, axis=1) + np.abs(root) * sizes[used])
        exponents = self.exponents + shifts.sum(axis=1)
        top = int(exponents.max())
        weights = np.ldexp(1.0, exponents - top)
        coefficients, size = weights @ rows, weights @ sizes
        if not np.isfinite(size).all() or (self.degree and size[0] < np.finfo(float).tiny):
            raise _out_of_range()
        for part in (coefficients.real, coefficients.imag):
            part[np.abs(part) <= self.noise * size] = 0
        return coefficients, top

    def at(self, x: Complex) -> tuple[Complex, Complex, Floats, NDArray[np.int64]]:
        """The value, the derivative and the sum of the addends' magnitudes, all over 2^exponent."""
        factors = np.where(self.used, x[:, None, None] - self.zeros, 1)
        factors = np.where(factors == 0, _EPS**2 * np.abs(x)[:, None, None], factors)
        shifts = np.frexp(np.abs(factors))[1]
        exponents = self.exponents + shifts.sum(axis=2)
        top = exponents.max(axis=1)
        terms = _ldexp(self.gains * _ldexp(factors, -shifts).prod(axis=2), exponents - top[:, None])
        slopes = terms * (self.used / factors).sum(axis=2)
        return terms.sum(axis=1), slopes.sum(axis=1), np.abs(terms).sum(axis=1), top


def _best_roots(total: _ScaledSum, coefficients: Complex, exponent: int, at_origin: int) -> Complex:
    """Try repeated roots, then simple ones, then the unpolished guesses, and keep the first that fits.

    Rounding scatters a repeated root. The mean of the scatter is accurate, and so is the product of
    its factors, but polishing the members one by one spoils both.
    """
    origin = np.zeros(at_origin, complex)
    real = not coefficients.imag.any()
    monic = coefficients / coefficients[0]
    if not np.isfinite(monic).all():
        raise _out_of_range()
    guesses = np.roots(monic.real if real else monic).astype(complex)
    if not guesses.size:
        return origin
    merged, simple = _merge_repeated(total, guesses)
    attempts = [(guesses, np.full(len(guesses), True)), (guesses, np.full(len(guesses), False))]
    fits = []
    for start, movable in attempts if simple.all() else [(merged, simple), *attempts]:
        roots = _polish(total, np.append(start, origin), np.flatnonzero(movable))
        if np.isfinite(roots).all():
            roots = symmetric(roots) if real else roots
            fits.append((_misfit(total, Term(coefficients[0], tuple(roots), exponent=exponent)), roots))
            if fits[-1][0] <= _GOOD_FIT:
                break
    misfit, roots = min(fits, key=lambda fit: fit[0])
    if misfit > _WORST_FIT:
        raise InputError(
            "the roots of a sum cannot be found accurately", fix="write it with zpk() or as factors"
        )
    return roots


def _merge_repeated(total: _ScaledSum, roots: Complex) -> tuple[Complex, NDArray[np.bool_]]:
    """Replace roots that rounding cannot tell apart by their mean. Also tell which ones stand alone."""
    _, slope, size, _ = total.at(roots)
    # Neighbours in the scatter of a repeated root are at most 2π Newton steps apart.
    reach = 2 * np.pi * total.noise * size / np.abs(slope)
    linked = (np.abs(roots[:, None] - roots) <= np.minimum.outer(reach, reach)) | np.eye(
        len(roots), dtype=bool
    )
    for _ in range(len(roots).bit_length()):
        linked = linked @ linked
    counts = linked.sum(axis=1)
    return np.where(linked, roots, 0).sum(axis=1) / counts, counts == 1


def _polish(total: _ScaledSum, start: Complex, moving: NDArray[np.intp]) -> Complex:
    """Aberth's iteration on the roots with the indices `moving`, until each is within rounding."""
    roots = start.copy()
    for sweep in range(_MAX_SWEEPS):
        if not moving.size:
            break
        x = roots[moving]
        value, slope, size, _ = total.at(x)
        gaps = x[:, None] - roots
        step = value / (slope - value * np.where(gaps == 0, 0, 1 / gaps).sum(axis=1))
        # A slight turn of the first step lets two real guesses become a complex pair, or the reverse.
        step = np.where(np.isfinite(step), step, 0) * (1 + 0.01j * (sweep == 0))
        roots[moving] -= np.where(np.abs(value) > _EPS * size, step, 0)
        moving = moving[(np.abs(value) > total.noise * size) & (np.abs(step) > _EPS * np.abs(x))]
    return roots


def _misfit(total: _ScaledSum, factored: Term) -> float:
    """The largest difference from the sum, just beside the imaginary axis at the size of each root."""
    radii = np.unique([abs(zero) for zero in factored.zeros if zero] or [1.0])
    probes = np.outer(radii, [0.05 + 1j, 0.05 - 1j]).ravel()
    value, _, size, exponent = total.at(probes)
    fitted, _, _, fitted_exponent = _ScaledSum([factored], 0).at(probes)
    misfit = np.abs(_ldexp(fitted, fitted_exponent - exponent) - value) / size
    return float(np.nan_to_num(misfit, nan=np.inf).max())

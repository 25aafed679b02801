"""The integer coefficient sets that keep `linear_phase` and `dc_gain`, and those closest to a point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve
from scipy.sparse import csr_array

from sdfir_codegen.arrays import Real
from sdfir_codegen.chain.integers import signed_range
from sdfir_codegen.design.cholesky import upper_factor

Integers = NDArray[np.int64]

# For spreading a sum: the wide beam serves filters up to its own width, and longer ones need less.
_WIDE_BEAM, _NARROW_BEAM = 256, 16
_EITHER_SIDE = np.array([-1, 0, 1])


def count_terms(values: Integers) -> Integers:
    """How many signed powers of two each value takes."""
    size = np.abs(values)
    return np.asarray(np.bitwise_count(size ^ (3 * size)), np.int64)


@dataclass(frozen=True)
class Alphabet:
    """The values that a coefficient may take. `max_terms` limits their signed powers of two."""

    bits: int
    max_terms: int | None = None

    def allows(self, points: Integers) -> NDArray[np.bool_]:
        low, high = signed_range(self.bits)
        fits = (low <= points) & (points <= high)
        if self.max_terms is not None:
            fits &= count_terms(points) <= self.max_terms
        return np.asarray(fits.all(axis=-1))

    def near(self, values: Real, sparse: bool = False) -> tuple[Integers, NDArray[np.bool_]]:
        """For each value, sorted candidates and which of them count. `sparse` adds those with fewer terms."""
        low, high = signed_range(self.bits)
        values = np.minimum(np.maximum(values, low), high)
        if self.max_terms is None and not sparse:
            neighbours = np.rint(values).astype(np.int64)[:, None] + _EITHER_SIDE
            return neighbours, (low <= neighbours) & (neighbours <= high)
        # Add the power of two on either side of what is left, and go on from the nearer one.
        total, found = np.zeros(len(values)), [np.zeros(len(values))]
        for _ in range(min(self.max_terms or self.bits, self.bits // 2 + 1)):
            left = values - total
            if len(found) > 1 and np.abs(left).max() <= 0.5:
                break
            _, exponent = np.frexp(left)
            below = np.copysign(np.floor(2.0 ** (exponent - 1.0)), left)
            above = np.where(below == 0, np.sign(left), 2 * below)
            found += [total + below, total + above]
            use_above = (np.abs(left - above) < np.abs(left - below)) & (total + above <= high)
            total = np.where(use_above, total + above, total + below)
        options = np.sort(np.stack(found, axis=1), axis=1)
        counts = (low <= options) & (options <= high)
        counts[:, 1:] &= options[:, 1:] != options[:, :-1]
        return options.astype(np.int64), counts

    def nearest(self, values: Real) -> Integers:
        if self.max_terms is None:
            return np.clip(np.rint(values), *signed_range(self.bits)).astype(np.int64)
        options, counts = self.near(values)
        best = np.where(counts, np.abs(options - values[:, None]), np.inf).argmin(axis=1)
        return np.asarray(options[np.arange(len(values)), best])


class Lattice:
    """coefficients = offset + basis·y, where y are the coefficients at the positions `free`.

    The others mirror a free one, or make up the sum of their phase. Those are the smallest of the phase,
    which are the least likely to leave the alphabet.
    """

    def __init__(self, ideal: Real, upsample: int, symmetric: bool, phase_sum: float | None) -> None:
        count = len(ideal)
        index = np.arange(count)
        leader = np.minimum(index, index[::-1]) if symmetric else index
        own = np.unique(leader)
        copies = csr_array((np.ones(count), (index, leader)))
        settle, shares = np.zeros(len(own), int), np.zeros(len(own))
        pivots: dict[int, float] = {}
        if phase_sum is not None:
            weights = [
                np.bincount(leader[p::upsample], minlength=len(own)) for p in range(min(upsample, count))
            ]
            # A phase that is its own mirror image, with no middle tap, can only have an even sum.
            step = max(int(row[row > 0].min()) for row in weights)
            for row in weights:
                members = np.flatnonzero(row)
                pivot = int(members[np.lexsort((np.abs(ideal[members]), row[members]))[0]])
                pivots[pivot] = round(phase_sum / step) * step / row[pivot]
                settle[members], shares[members] = pivot, -row[members] / row[pivot]
        self.free = np.setdiff1d(own, list(pivots))
        columns = np.arange(len(self.free))
        entries = np.concatenate([np.ones(len(columns)), shares[self.free]])
        places = np.concatenate([self.free, settle[self.free]]), np.tile(columns, 2)
        self.basis = copies @ csr_array((entries, places), shape=(len(own), len(columns)))
        self.offset = copies @ np.array([pivots.get(k, 0.0) for k in own])
        self._ideal, self.has_sums = ideal, bool(pivots)

    def point(self, y: Integers) -> Integers:
        """One row of coefficients for each row of y."""
        return np.asarray(np.rint(self.offset + (self.basis @ y.T).T), np.int64)

    def restrict(self, matrix: Real) -> Real:
        """A quadratic form in the coefficients, as one in y."""
        if len(self.free) == len(matrix):
            return matrix
        return np.asarray(self.basis.T @ (self.basis.T @ matrix).T)

    def rounded(self, alphabet: Alphabet) -> Integers | None:
        """Plain rounding. If sums must be kept, what they lack is spread over the taps."""
        if not self.has_sums:
            return self.point(alphabet.nearest(self._ideal[self.free]))
        metric = np.asarray((self.basis.T @ self.basis).toarray())
        centre = np.linalg.solve(metric, self.basis.T @ (self._ideal - self.offset))
        order = np.argsort(-np.abs(centre), kind="stable")
        points = self.closest(
            metric, centre, order, alphabet, _NARROW_BEAM if len(centre) > _WIDE_BEAM else _WIDE_BEAM
        )
        return points[0] if len(points) else None

    def closest(
        self, metric: Real, centre: Real, order: Integers, alphabet: Alphabet, beam: int, price: float = 0.0
    ) -> Integers:
        """Points with a low (y − centre)ᵀ·metric·(y − centre) + price·terms, the lowest first.

        It is Babai's nearest-plane method with a beam: coefficients are fixed in `order`, and the error of
        each moves the ideal values of those that are still open.
        """
        size = len(order)
        backwards = order[::-1]
        factor = upper_factor(metric[np.ix_(backwards, backwards)]) if size else metric
        errors, costs = np.zeros((1, size)), np.zeros(1)
        for k in range(size - 1, -1, -1):
            wanted = centre[backwards[k]] - errors[:, k + 1 :] @ factor[k, k + 1 :] / factor[k, k]
            options, counts = alphabet.near(wanted, sparse=price > 0)
            totals = costs[:, None] + (factor[k, k] * (options - wanted[:, None])) ** 2
            if price:
                totals += price * count_terms(options)
            kept = np.flatnonzero(counts)
            kept = kept[_lowest(totals.take(kept), beam)]
            errors, costs = errors.take(kept // options.shape[1], axis=0), totals.take(kept)
            errors[:, k] = options.take(kept) - centre[backwards[k]]
        points = self.point(np.rint(errors[:, np.argsort(backwards)] + centre).astype(np.int64))
        return points[alphabet.allows(points)]

    def newton_step(self, metric: Real, gradient: Real) -> Real:
        """In y, for a metric in y and a gradient in the coefficients."""
        factor = upper_factor(metric.copy())
        return np.asarray(-cho_solve((factor, False), self.basis.T @ gradient, check_finite=False))


def _lowest(values: Real, count: int) -> NDArray[np.intp]:
    """The start of a stable argsort, without the time that sorting the rest would take."""
    if len(values) <= count:
        return np.argsort(values, kind="stable")
    candidates = np.flatnonzero(~(values > np.partition(values, count - 1)[count - 1]))
    return candidates[np.argsort(values[candidates], kind="stable")[:count]]

"""A primal-dual interior-point method for cone constraints on a filter's frequency response.

    minimise    excess,  or  a quadratic in the taps
    subject to  ‖(R·A(θ) − b, offset)‖ ≤ radius + give·excess    at each θ

It is Mehrotra's predictor-corrector with Nesterov-Todd scaling, as in CVXOPT's `coneqp`. What a general
solver lacks is the Newton matrix from Toeplitz and Hankel blocks, so that a step costs little more than one
Cholesky factorization of the size of the filter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sdfir_codegen.arrays import Complex, Real
from sdfir_codegen.design.solver.cone_sets import Cones
from sdfir_codegen.design.solver.tap_space import TapSpace

_MAX_ITERATIONS = 60
_TO_BOUNDARY = 0.99  # of the longest step, so that the point stays inside the cones
_FEASIBLE = 1e-3  # of the first residuals: what is left then is below the margins of the constraints
_CLEARANCE = 0.1  # the start lies at most this far inside each cone, whose radius is about 1
_STALLED = 1e-4  # a shorter step means that rounding has taken over


@dataclass(frozen=True)
class Quadratic:
    """aᵀ·matrix·a/2 − linearᵀ·a."""

    matrix: Real
    linear: Real


@dataclass(frozen=True)
class Solution:
    """`multipliers` belong to the constraints in squared form, one array for each set of cones."""

    taps: Real
    excess: float
    multipliers: list[Real]


def solve_cones(
    cones: Sequence[Cones],
    space: TapSpace,
    taps: Real,
    *,
    objective: Quadratic | None = None,
    gap: float,
    tolerance: float,
    careful: bool = False,
) -> Solution:
    """Minimise `objective`, or the excess if there is none, to within `tolerance`.

    `taps` must lie in `space` but may break the constraints. `gap` guesses how far from optimal they are.
    `careful` refines each Newton step, for problems that are too ill-conditioned for the matrix alone.
    """
    excess = 0.0
    if objective is None:
        needed = [(c.lengths(taps) - c.radius) / c.give for c in cones if c.give.all()]
        excess = float(np.concatenate(needed).max()) + gap
    blocks = [_Block(c, taps, excess, min(gap, _CLEARANCE)) for c in cones]
    count = sum(len(c.radius) for c in cones)
    scale = gap / count if objective else 1 / sum(block.cones.give @ block.z[0] for block in blocks)
    for block in blocks:
        block.z *= scale

    unmet = 1.0  # the share of the first residuals that is left
    for _ in range(_MAX_ITERATIONS):
        gap = sum(np.vdot(block.s, block.z) for block in blocks)
        if (gap <= tolerance and unmet <= _FEASIBLE) or not all(block.rescale() for block in blocks):
            break
        direction = _newton(blocks, space, taps, objective, careful)
        direction([-block.point for block in blocks])
        reach = min(1.0, *(block.reach() for block in blocks))
        centring = max((1 - reach) ** 3 * gap, tolerance / 4) / count
        step, excess_step = direction([block.corrected(centring) for block in blocks])
        reach = min(1.0, *(_TO_BOUNDARY * block.reach() for block in blocks))
        if not reach > _STALLED:
            break
        taps, excess, unmet = taps + reach * step, excess + reach * excess_step, unmet * (1 - reach)
        for block in blocks:
            block.advance(reach)
    return Solution(taps, float(excess), [block.z[0] / (2 * block.s[0]) for block in blocks])


def _newton(
    blocks: list["_Block"], space: TapSpace, taps: Real, objective: Quadratic | None, careful: bool
) -> Callable[[list[Real]], tuple[Real, float]]:
    """Factor the Newton matrix. The result maps the wanted change in complementarity to a step."""
    first, *others = blocks
    matrix, border, corner = first.newton_terms()
    for block in others:
        its_matrix, its_border, its_corner = block.newton_terms()
        matrix += its_matrix
        border, corner = border + its_border, corner + its_corner
    descent: Real = np.zeros(len(taps))
    if objective:
        matrix += objective.matrix
        descent = objective.linear - objective.matrix @ taps

    def product(step: Real) -> Real:
        return np.asarray(
            sum(block.product(step) for block in blocks) + (objective.matrix @ step if objective else 0)
        )

    solve = space.solver(matrix, product=product if careful else None)
    along_border = None if objective else solve(border)

    def direction(targets: list[Real]) -> tuple[Real, float]:
        on_taps, on_excess = zip(*map(_Block.pull, blocks, targets), strict=True)
        step, excess_step = solve(descent + sum(on_taps)), 0.0
        if along_border is not None:
            pulled = sum(on_excess) - 1
            excess_step = float((pulled - border @ step) / (corner - border @ along_border))
            step -= excess_step * along_border
        for block, target in zip(blocks, targets, strict=True):
            block.set_step(step, excess_step, target)
        return step, excess_step

    return direction


class _Block:
    """The slack s and the multiplier z of one set of cones, as columns (radius, offset, real, imaginary)."""

    def __init__(self, cones: Cones, taps: Real, excess: float, clearance: float) -> None:
        self.cones, self._gives = cones, bool(cones.give.any())
        exact = _column(cones.radius + cones.give * excess, cones.offset, cones.apply(taps) - cones.centre)
        self.s = exact.copy()
        self.s[0] = np.maximum(
            exact[0], np.linalg.norm(exact[1:], axis=0) + clearance * np.maximum(cones.give, 1)
        )
        self._residual = exact - self.s
        self._flip = np.full((len(exact), 1), -1.0)
        self._flip[0] = 1
        self.z = self._flip * self.s / self._det(self.s)  # on the central path

    def _det(self, x: Real) -> Real:
        return _dot(x, self._flip * x)

    def rescale(self) -> bool:
        """Find W with W·z = W⁻¹·s = `point`. False if rounding has put s or z on the boundary."""
        s_det, z_det = self._det(self.s), self._det(self.z)
        if not min(s_det.min(), z_det.min()) > 0:
            return False
        s_norm, z_norm = np.sqrt(s_det), np.sqrt(z_det)
        s, z = self.s / s_norm, self.z / z_norm
        self._w = (self._flip * s + z) / np.sqrt(2 + 2 * _dot(s, z))
        self._weight = z_norm / s_norm
        self._root_weight = np.sqrt(self._weight)
        self._reflector = self._w.copy()
        self._reflector[0] += 1
        self._reflector /= np.sqrt(self._reflector[0])
        self.point, self._point_det = self._unscale(self.s), s_norm * z_norm
        self._flipped_point = self._flip * self.point
        self._scaled_residual = self._unscale(self._residual)
        return True

    def _unscale(self, x: Real) -> Real:
        """W⁻¹·x."""
        unscaled: Real = self._reflector * _dot(self._reflector, x)
        unscaled[0] -= x[0]  # in place from here: it is the inner loop
        unscaled[1:] += x[1:]
        unscaled *= self._root_weight
        return unscaled

    def newton_terms(self) -> tuple[Real, Real, float]:
        """Gᵀ·W⁻²·G, as its parts for taps × taps, taps × excess and excess × excess."""
        cones, weight, head, tail = self.cones, self._weight, self._w[0], _vector(self._w)
        matrix = cones.gram(weight, tail)
        if not self._gives:
            return matrix, np.zeros(len(matrix)), 0.0
        border = cones.adjoint((2 * weight * head * cones.give)[:, None] * tail)
        return matrix, border, float((weight * (2 * head**2 - 1)) @ cones.give**2)

    def product(self, step: Real) -> Real:
        """The taps × taps part of Gᵀ·W⁻²·G, times a step."""
        force = self._unscale(self._unscale(_column(0 * self.cones.radius, 0.0, self.cones.apply(step))))
        return self.cones.adjoint(_vector(force))

    def pull(self, target: Real) -> tuple[Real, float]:
        """This block's part of the right side, for the taps and for the excess."""
        force = self.z + self._unscale(target - self._scaled_residual)
        return self.cones.adjoint(_vector(force)), float(self.cones.give @ force[0])

    def set_step(self, step: Real, excess_step: float, target: Real) -> None:
        self._ds = _column(self.cones.give * excess_step, 0.0, self.cones.apply(step)) + self._residual
        self._scaled_ds = self._unscale(self._ds)
        self._scaled_dz = target - self._scaled_ds

    def reach(self) -> float:
        """The longest step that keeps s and z in their cones."""
        steps = np.array([self._scaled_ds, self._scaled_dz])
        slope = np.einsum("kig,ig->kg", steps, self._flipped_point) / self._point_det
        curvature = np.einsum("kig,kig->kg", steps, self._flip * steps) / self._point_det
        speed = (np.sqrt(np.maximum(slope**2 - curvature, 0)) - slope).max()
        return float(1 / np.maximum(speed, 1e-9))

    def corrected(self, centring: float) -> Real:
        """Solve point ∘ target = centring·e − point ∘ point − ds ∘ dz, in the cone's Jordan algebra."""
        ds, dz, point = self._scaled_ds, self._scaled_dz, self.point
        wanted = -(ds[0] * dz + dz[0] * ds)
        wanted[0] = centring - _dot(ds, dz)
        head = _dot(self._flipped_point, wanted) / self._point_det
        target = (wanted - head * point) / point[0]
        target[0] = head
        return np.asarray(target - point)

    def advance(self, length: float) -> None:
        self.s += length * self._ds
        self.z += length * self._unscale(self._scaled_dz)
        self._residual *= 1 - length


def _dot(x: Real, y: Real) -> Real:
    return np.asarray(np.einsum("ig,ig->g", x, y))


def _column(radius: Real, offset: Real | float, vector: Complex) -> Real:
    column = np.empty((2 + 2 * vector.shape[1], len(radius)))
    column[0], column[1], column[2::2], column[3::2] = radius, offset, vector.real.T, vector.imag.T
    return column


def _vector(column: Real) -> Complex:
    return np.ascontiguousarray(column[2:].T).view(complex)

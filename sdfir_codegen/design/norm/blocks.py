"""The error system of a rate change at one frequency, reduced to a small dense matrix.

With L outputs for M inputs, the chain repeats every M input samples. At a frequency θ of that period, it
couples the aliases ω = (θ + 2πn)/M. The sampler adds those with the same m = n mod M, and the output
repeats over those with the same l = n mod L:

    E(θ) = diag(g) − U·K·Fᵀ        K[l, m] is the digital filter's response where the two meet.

Only M directions of the input reach the sampler. Turned so that they come last, E = [C | R], where C does
not depend on the taps, and R = X − v·K·‖f‖ is affine in them. A row is an output class for a sampled
output. For a held one it is an alias, or all aliases of a class that have no g to speak of.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.arrays import Complex, Real, energy
from sdfir_codegen.design.norm.aliases import Truncation, aliases
from sdfir_codegen.design.norm.plant import Plant

Indices = NDArray[np.intp]

# A g below this share of the floor is dropped. For a held output that is made up for, as in `Truncation`,
# and overestimates the norm by less than the share. For a sampled one it must be lost in the margin.
_HELD_DROP, _SAMPLED_DROP = 3e-4, 1e-5
# Rows of a held output, at the least and for each class: beyond, time grows with the cube.
_MOST_ROWS, _MOST_ROWS_A_CLASS = 96, 3


@dataclass(frozen=True)
class Block:
    """`residue[l, m]` is n mod L·M, and `recursive` is the sections' response there.

    `unreachable` is C, for the first rows; it is zero in the others. `far_g` is the energy of what was
    dropped, and `overestimate` the share by which making up for it may have raised the norm.
    """

    residue: Indices
    recursive: Complex
    unreachable: Complex
    wanted: Complex
    v: Complex
    row_class: Indices
    sensed: Real
    far_g: float
    overestimate: float = 0.0

    def residual(self, k: Complex) -> Complex:
        """R."""
        return np.asarray(self.wanted - self.v[:, None] * k[self.row_class] * self.sensed)

    def matrix(self, k: Complex) -> Complex:
        fixed = np.zeros((len(self.v), self.unreachable.shape[1]), complex)
        fixed[: len(self.unreachable)] = self.unreachable
        return np.hstack([fixed, self.residual(k)])

    def by_class(self, rows: Complex) -> Complex:
        """Uᴴ·rows."""
        total = np.zeros((len(self.residue), rows.shape[1]), complex)
        if len(self.row_class) == len(total):  # each class has one row, and np.add.at is slow
            total[self.row_class] = self.v.conj()[:, None] * rows
        else:
            np.add.at(total, self.row_class, self.v.conj()[:, None] * rows)
        return total

    @cached_property
    def v_energy(self) -> Real:
        """Of each output class."""
        return np.asarray(np.bincount(self.row_class, energy(self.v), len(self.residue)), float)

    def floors(self) -> tuple[float, float]:
        """What the sampler cannot tell apart, and what the output cannot make."""
        aliasing = largest_singular_value(self.unreachable)
        if len(self.v) == len(self.residue):
            return aliasing, 0.0
        g = self.matrix(np.zeros(self.residue.shape, complex))
        made = self.v[:, None] * (self.by_class(g) / self.v_energy[:, None])[self.row_class]
        return aliasing, largest_singular_value(g - made)


def largest_singular_value(matrix: Complex) -> float:
    return float(np.sqrt(max(np.linalg.eigvalsh(_smaller_gram(matrix)).max(initial=0), 0)))


def left_singular(matrix: Complex) -> tuple[Real, Complex]:
    """The squared singular values, the largest first, and their left vectors as columns."""
    squares, vectors = np.linalg.eigh(_smaller_gram(matrix))
    squares, vectors = np.maximum(squares[::-1], np.finfo(float).tiny), vectors[:, ::-1]
    if len(vectors) < len(matrix):
        vectors = matrix @ vectors
        vectors /= np.maximum(np.linalg.norm(vectors, axis=0), np.finfo(float).tiny)
    return squares, vectors


def _smaller_gram(matrix: Complex) -> Complex:
    rows, columns = matrix.shape
    return np.asarray(matrix @ matrix.conj().T if rows <= columns else matrix.conj().T @ matrix)


def block(plant: Plant, cut: Truncation, theta: float, floor: float) -> Block:
    """`floor` is any error that no filter gets below. With 0, it is judged from this frequency alone."""
    up, down = plant.upsample, plant.downsample
    # Each input class is a frequency of the chain without downsampling, whose images are its output classes.
    first = np.arange(down) - down // 2
    found = aliases(plant, cut, (theta + 2 * np.pi * first) / down)
    n = first[:, None] + down * (np.arange(up) - up // 2)
    by_output = np.argsort(n % up, axis=1)

    def arranged(values: Complex) -> Complex:
        """From (input class, ring, image) to (ring, output class, input class)."""
        return np.take_along_axis(values, by_output[:, None, :], axis=2).transpose(1, 2, 0)

    g, f, v = arranged(found.g), arranged(found.f), arranged(found.v)
    n = np.take_along_axis(n, by_output, axis=1).T
    residue, recursive = n % (up * down), plant.recursive((theta + 2 * np.pi * n) / down)
    if plant.hold:
        return _held(residue, recursive, (g, f, v), floor, float(found.far_g.sum()))
    return _sampled(residue, recursive, (g, f), floor)


def _sampled(residue: Indices, recursive: Complex, sides: tuple[Complex, Complex], floor: float) -> Block:
    """The first ring has ‖g‖ of each meeting and the part of f along it; the second has the rest of f."""
    (g, _), f = sides
    up, f_energy = len(residue), energy(f).sum(axis=(0, 1))
    wanted = g * f[0].conj() / np.sqrt(f_energy)
    diagonal = (energy(g) * _all_others(energy(f).reshape(2 * up, -1))[:up] / f_energy).sum(axis=1)
    sizes = energy(g).sum(axis=1)
    order = np.argsort(-sizes, kind="stable")
    kept = max(np.count_nonzero(sizes > _SAMPLED_DROP**2 * max(floor**2, diagonal.max())), 1)
    wanted = wanted[order]
    wanted[kept:] = 0
    return Block(
        residue=residue,
        recursive=recursive,
        unreachable=_unreachable(wanted[:kept], diagonal[order[:kept]]),
        wanted=wanted,
        v=np.full(up, 1 / up, complex),
        row_class=order,
        sensed=np.sqrt(f_energy),
        far_g=float(sizes[order[kept:]].sum()),
    )


def _held(
    residue: Indices, recursive: Complex, sides: tuple[Complex, ...], floor: float, far_g: float
) -> Block:
    (up, down), (g, f, v) = residue.shape, sides
    missed_by_f = _all_others(energy(f).reshape(-1, down)).reshape(g.shape) / energy(f).sum(axis=(0, 1))
    missed_by_v = 1 - energy(v) / energy(v).sum(axis=(0, 2))[:, None]
    floor = max(floor, float(np.sqrt((energy(g) * np.maximum(missed_by_f, missed_by_v)).max())))

    order = np.argsort(-np.abs(g).ravel(), kind="stable")
    sizes = np.append(np.abs(g).ravel()[order], 0)
    most = max(_MOST_ROWS, _MOST_ROWS_A_CLASS * max(up, down), np.count_nonzero(sizes > floor / 2))
    kept = order[: min(max(np.count_nonzero(sizes > _HELD_DROP * floor), 1), most)]
    dropped = sizes[len(kept)] / floor if floor else 0.0
    inflation = np.full(g.size, 1 / (1 - dropped))
    inflation[kept] = 1
    f_energy, v_energy = (energy(side) * inflation.reshape(g.shape) for side in (f, v))
    v_energy.flat[kept] = 0

    _, row_class, input_class = np.unravel_index(kept, g.shape)
    totals = f_energy.sum(axis=(0, 1))
    wanted = np.zeros((len(kept) + up, down), complex)
    wanted[np.arange(len(kept)), input_class] = (
        g.flat[kept] * f.flat[kept].conj() / np.sqrt(totals[input_class])
    )
    diagonal = energy(g).flat[kept] * _all_others(f_energy.reshape(-1, down)).flat[kept] / totals[input_class]
    return Block(
        residue=residue,
        recursive=recursive,
        unreachable=_unreachable(wanted[: len(kept)], diagonal),
        wanted=wanted,
        v=np.concatenate([v.flat[kept], np.sqrt(v_energy.sum(axis=(0, 2)))]),
        row_class=np.concatenate([row_class, np.arange(up)]),
        sensed=np.sqrt(totals),
        far_g=far_g + float(sizes[len(kept) :] @ sizes[len(kept) :]),
        overestimate=float(dropped),
    )


def _all_others(values: Real) -> Real:
    """For each entry, the sum of the rest of its column. For the largest, a subtraction would cancel."""
    others, columns = values.sum(axis=0) - values, np.arange(values.shape[1])
    largest, without = values.argmax(axis=0), values.copy()
    without[largest, columns] = 0
    others[largest, columns] = without.sum(axis=0)
    return np.asarray(others)


def _unreachable(wanted: Complex, diagonal: Real) -> Complex:
    """C, with C·Cᴴ = diag(|g|²) − X·Xᴴ. Its diagonal is given, since that difference would cancel."""
    product = -wanted @ wanted.conj().T
    np.fill_diagonal(product, diagonal)
    squares, vectors = np.linalg.eigh(product)
    return np.asarray(vectors * np.sqrt(np.maximum(squares, 0)))

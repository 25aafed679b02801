"""The polyphase responses A_p(θ) = Σk a[kL + p]·e^(−jkθ) at any frequencies, as a linear operator."""

from functools import cached_property

import numpy as np

from sdfir_codegen.arrays import Complex, Real

# e^(−jkθ) is kept as the product of two tables, for k mod 64 and for the rest, which saves the memory
# of a full table and leaves the work in matrix products.
_BLOCK = 64


class Polyphase:
    def __init__(self, theta: Real, length: int, phases: int) -> None:
        self._theta, self._length, self._phases = theta, length, phases
        self._depth = -(-length // phases)
        # Real and imaginary parts in turn, since the taps are real and a real product is half the work.
        self._fine = _powers(theta, min(self._depth, _BLOCK)).view(float)
        self._coarse = _powers(_BLOCK * theta, -(-self._depth // _BLOCK))

    @cached_property
    def _second_half(self) -> Complex:
        return np.asarray(np.exp(-1j * self._depth * self._theta)[:, None])

    def response(self, taps: Real) -> Complex:
        """As (θ, phase)."""
        if self._phases == 1 and self._length <= _BLOCK:  # the commonest case, which is one product
            return np.asarray((taps[None, :] @ self._fine).view(complex).T)
        return self.responses(taps[None, :])[:, :, 0]

    def responses(self, filters: Real) -> Complex:
        """For rows of taps, as (θ, phase, row)."""
        block, (blocks, count) = len(self._fine), self._coarse.shape
        padded = np.zeros((blocks * block * self._phases, len(filters)))
        padded[: self._length] = filters.T
        rows = padded.reshape(blocks, block, -1).transpose(0, 2, 1).reshape(-1, block)
        partial = (rows @ self._fine).view(complex).reshape(blocks, self._phases, len(filters), count)
        summed = partial[0] if blocks == 1 else np.einsum("bprg,bg->prg", partial, self._coarse)
        return np.ascontiguousarray(summed.transpose(2, 0, 1))

    def adjoint(self, y: Complex) -> Real:
        """The gradient of Σθ Re(yᴴ·A) in the taps."""
        return self._moments(y.conj()).ravel()[: self._length]

    def adjoints(self, columns: Complex) -> Real:
        """The same for each of many y, as columns, where there is one phase."""
        return self._moments(columns.conj())[: self._length]

    def gram(self, hermitian: Complex, symmetric: Complex | None = None) -> Real:
        """The matrix of the quadratic form Σθ Aᴴ·hermitian·A + Re(Aᵀ·symmetric·A): Toeplitz plus Hankel."""
        count, phases, depth = len(hermitian), self._phases, self._depth
        columns = [hermitian.reshape(count, -1)]
        if symmetric is not None:
            columns += [symmetric.reshape(count, -1), symmetric.reshape(count, -1) * self._second_half]
        moments = self._moments(np.concatenate(columns, axis=1)).reshape(depth, -1, phases, phases)
        lags = np.concatenate([moments[:0:-1, 0].transpose(0, 2, 1), moments[:, 0]])
        matrix = np.array(self._block_rows(lags)[::-1], order="C")
        if symmetric is not None:
            matrix += self._block_rows(np.concatenate([moments[:, 1], moments[:-1, 2]]))
        return matrix.reshape(depth * phases, -1)[: self._length]

    def _block_rows(self, blocks: Real) -> Real:
        """A view whose k-th block row is blocks[k], blocks[k + 1], …"""
        strip = np.ascontiguousarray(blocks.transpose(1, 0, 2)).reshape(self._phases, -1)
        # NumPy checks that the view stays inside the strip. sliding_window_view would take ten times as long.
        shape = self._depth, self._phases, self._length
        return np.ndarray(shape, strip.dtype, strip, strides=(self._phases * strip.itemsize, *strip.strides))

    def _moments(self, weights: Complex) -> Real:
        """Σθ Re(weights·e^(−jkθ)), as (k, column)."""
        (blocks, count), columns = self._coarse.shape, weights.shape[1]
        if blocks == 1:
            return np.asarray((np.conjugate(weights.T, order="C").view(float) @ self._fine.T).T)
        shifted = np.ascontiguousarray(self._coarse[:, None, :] * weights.T).reshape(blocks * columns, count)
        moments = np.conjugate(shifted, out=shifted).view(float) @ self._fine.T
        by_block = moments.reshape(blocks, columns, len(self._fine)).transpose(0, 2, 1)
        return np.asarray(by_block.reshape(-1, columns)[: self._depth])


def _powers(theta: Real, count: int) -> Complex:
    """e^(−jkθ) as (k, θ). Each exponential doubles the table, which is far quicker than one for each k."""
    table, filled = np.empty((count, len(theta)), complex), 1
    table[0] = 1
    while filled < count:
        more = min(filled, count - filled)
        np.multiply(table[:more], np.exp(-1j * filled * theta), out=table[filled : filled + more])
        filled += more
    return table


def fir_response(taps: Real, phi: Real) -> Complex:
    """K(e^(jφ))."""
    return Polyphase(phi, len(taps), 1).response(taps)[:, 0]

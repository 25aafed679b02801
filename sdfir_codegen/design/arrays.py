"""Array types and helpers that all the numerics share."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.complexfloating[Any, Any]]


def energy(values: NDArray[Any]) -> Real:
    """|values|², element by element."""
    return np.asarray(values.real**2 + values.imag**2)


def blas_threads(taps: int | str) -> AbstractContextManager[Any]:
    """One thread, unless the matrices are large: on small ones, idle threads spin and slow the work down."""
    import scipy.linalg  # noqa: F401  (only a loaded library can be limited)
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[Any] = threadpool_limits(
        None if isinstance(taps, int) and taps > 3000 else 1
    )
    return limits

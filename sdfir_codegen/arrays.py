"""Array types and helpers that all the numerics share."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.spec.system import Complex as Complex

Real = NDArray[np.floating[Any]]


def energy(values: NDArray[Any]) -> Real:
    """|values|², element by element."""
    total: Real = np.square(values.real)
    if np.iscomplexobj(values):
        total += np.square(values.imag)
    return total


def one_thread() -> AbstractContextManager[Any]:
    """A second BLAS thread gains little here, and in a parallel build its waiting costs far more."""
    limits: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limits


@cache
def _thread_pools() -> Any:
    """Finding them means a look at every loaded library, which takes longer than a small design."""
    import scipy.linalg  # noqa: F401  (only a loaded library can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

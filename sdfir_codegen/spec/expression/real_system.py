"""From the value of an expression to a System with real coefficients."""

import cmath
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.expression.algebra import Sum, on_axis, order_error, share_poles
from sdfir_codegen.spec.expression.roots import symmetric
from sdfir_codegen.spec.limits import MAX_ORDER
from sdfir_codegen.spec.system import Complex, System, Term

# A relative difference below this, between conjugates or between residues that cancel, is rounding.
_ROUNDING = 1e-9


def real_system(total: Sum) -> System:
    """The sum with real gains and exact conjugate pairs, and with the poles marked that cancel in it."""
    if not total:
        raise InputError("the expression is zero at every frequency", fix="check the gain and the signs")
    poles = {pole for term in total for pole in term.poles}
    if len(poles) > 16 * MAX_ORDER:
        raise order_error(f"about {len(poles)}")
    terms = [_real(term) for term in share_poles([_real(term) for term in total])]
    # Terms share their common poles, as they do in a state-space model.
    distinct = dict.fromkeys(pole for term in terms for pole in term.poles)
    counts = {pole: max(term.poles.count(pole) for term in terms) for pole in distinct}
    if (order := max(sum(counts.values()), *(len(term.zeros) for term in terms))) > MAX_ORDER:
        raise order_error(order)
    undamped = [pole for pole in counts if pole.real > 0 or on_axis(pole)] if len(terms) > 1 else []
    return System(tuple(terms), tuple(pole for pole in undamped if _cancels(terms, pole, counts[pole])))


def _real(term: Term) -> Term:
    poles, zeros = _paired(term.poles, "pole"), _paired(term.zeros, "zero")
    if abs(term.gain.imag) > _ROUNDING * abs(term.gain):
        raise InputError(
            "the gain is complex, and the filter must be real", fix="remove the imaginary factor"
        )
    return replace(term, gain=term.gain.real, zeros=zeros, poles=poles)


def _paired(roots: tuple[complex, ...], kind: str) -> tuple[complex, ...]:
    paired = tuple(complex(root) + 0j for root in symmetric(np.array(roots, complex)))
    for root, moved in zip(roots, paired, strict=True):
        if abs(root - moved) > _ROUNDING * abs(root):
            raise InputError(
                f"the complex {kind} at {root:g} has no conjugate, and the filter must be real",
                fix=f"add a {kind} at {root.conjugate():g}, with the same digits",
            )
    return paired


def _cancels(terms: Sequence[Term], pole: complex, order: int) -> bool:
    """Whether every negative power in the sum's Laurent series at `pole` vanishes."""
    holders = [term for term in terms if pole in term.poles]
    if len(holders) == 1:
        return False
    holders = [replace(term, delay=term.delay - holders[0].delay) for term in holders]
    # Counting s − pole in units of the distance to the nearest other feature keeps the series in range.
    roots = {root for term in holders for root in (*term.zeros, *term.poles)} - {pole}
    radius = min([1 / holders[-1].delay, *(abs(root - pole) for root in roots)])
    with np.errstate(all="ignore"):
        logs = np.array([_log_size(term, pole, radius) for term in holders])
        weights = np.exp(logs - logs.real.max())
        # The first coefficient costs nothing, and usually settles it.
        first = weights[[term.poles.count(pole) == order for term in holders]]
        if not abs(first.sum()) <= _ROUNDING * np.abs(first).sum():
            return False
        series, bounds = zip(*(_series(term, pole, order, radius) for term in holders), strict=True)
        return bool((np.abs(weights @ series) <= _ROUNDING * (np.abs(weights) @ bounds).real).all())


def _log_size(term: Term, pole: complex, radius: float) -> complex:
    """The logarithm of the first coefficient of term(pole + radius·u), as a series in u."""
    above, below = (pole - np.array(roots, complex) for roots in (term.zeros, term.poles))
    factors = np.log(above).sum() - np.log(np.where(below, below, radius)).sum()
    return complex(cmath.log(term.gain) + term.exponent * np.log(2) - term.delay * pole + factors)


def _series(term: Term, pole: complex, order: int, radius: float) -> tuple[Complex, Complex]:
    """The coefficients of u^−order … u^−1 over the first, and what they would be if nothing cancelled."""
    powers = np.arange(order)
    factors = [np.cumprod([1, *(-term.delay * radius / powers[1:])])]
    factors += [np.array([1, radius / (pole - zero)]) for zero in term.zeros]
    factors += [(radius / (other - pole)) ** powers for other in term.poles if other != pole]
    series = bound = (powers == order - term.poles.count(pole)).astype(complex)
    for factor in factors if order > 1 else ():
        series, bound = np.convolve(series, factor)[:order], np.convolve(bound, np.abs(factor))[:order]
    return series, bound

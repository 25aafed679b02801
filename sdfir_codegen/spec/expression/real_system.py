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
    # Counting s − pole in units of the distance to the nearest other feature keeps the series in range.
    spread = max(term.delay for term in holders) - holders[0].delay
    distances = [abs(root - pole) for term in holders for root in (*term.zeros, *term.poles) if root != pole]
    if not spread:
        return False
    radius = min([1 / spread, *distances])
    with np.errstate(all="ignore"):
        parts = [
            _principal_part(replace(term, delay=term.delay - holders[0].delay), pole, order, radius)
            for term in holders
        ]
        logs = np.array([log for log, _, _ in parts])
        weights = np.exp(logs - logs.real.max())
        total = weights @ np.array([series for _, series, _ in parts])
        size = np.abs(weights) @ np.array([bound for _, _, bound in parts])
        return bool((np.abs(total) <= _ROUNDING * size.real).all())


def _principal_part(term: Term, pole: complex, order: int, radius: float) -> tuple[complex, Complex, Complex]:
    """The coefficients of u^−order … u^−1 in term(pole + radius·u), over a factor.

    Returns the factor's logarithm, the coefficients, and what they would be if nothing in them cancelled.
    """
    count = term.poles.count(pole)
    powers = np.arange(order)
    log = cmath.log(term.gain) + term.exponent * np.log(2) - count * np.log(radius) - term.delay * pole
    factors = [np.cumprod([1, *(-term.delay * radius / powers[1:])])]
    for zero in term.zeros:
        log += cmath.log(pole - zero or radius)
        factors.append(np.array([1, radius / (pole - zero)] if zero != pole else [0, 1]))
    for other in term.poles:
        if other != pole:
            log -= cmath.log(pole - other)
            factors.append((radius / (other - pole)) ** powers)
    series = bound = (powers == order - count).astype(complex)
    for factor in factors:
        series, bound = np.convolve(series, factor)[:order], np.convolve(bound, np.abs(factor))[:order]
    return log, series, bound

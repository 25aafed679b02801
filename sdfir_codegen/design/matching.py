"""Which poles and zeros go into recursive sections.

The taps would have to imitate Kc / (antialias · reconstruction). Its slowest poles, and the zeros nearest
to them, are mapped by z = e^s instead: the matched z-transform. The taps then make up for all the rest,
so these choices affect how many taps it takes, and never whether the bound is true.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import and_, or_

import numpy as np

from sdfir_codegen.arrays import Complex, Real
from sdfir_codegen.chain.sections import Section
from sdfir_codegen.errors import InputError
from sdfir_codegen.figures import si
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.limits import MAX_SECTIONS
from sdfir_codegen.spec.system import System

# A pole that decays by more in each sample is gone, to a thousandth, within the five taps that a section
# costs.
_WORTH_A_SECTION = 1.4
# Coefficients are multiples of 2^-50, so that a double holds each of their sums exactly.
FRACTION_BITS = 50
# A denominator that falls below this keeps under 12 of those bits.
_SMALLEST_DENOMINATOR = 2.0**-38
_NEAR = 1.0  # radians a sample: a zero of a sum that lies further from its pole is left to the taps
_AT_DC = 1e-9  # of the pole: a zero that a root finder leaves this close to 0 is at 0
_SECANT_STEPS = 60


@dataclass(frozen=True)
class Roots:
    """Of one section, in radians per sample at the lower rate. Complex ones come in pairs."""

    poles: tuple[complex, ...]
    zeros: tuple[complex, ...] = ()


def matched_sections(spec: Spec) -> tuple[Section, ...]:
    """As many as the spec states, the slowest first. Their gain so far peaks near 1 after each."""
    count, rate = spec.settings.digital.sections, spec.settings.digital.lower_rate
    assert count != "auto"  # the search states each count that it tries
    if not count:
        return ()
    available = len(_pole_groups(_analog(spec)))
    if count > available:
        raise InputError(
            f"the analog filter's stable poles below half the lower rate fill only {available}",
            key="digital.sections",
            fix=f'write {available} or "auto"',
        )
    return _sections(_analog(spec), count, rate)


def worthwhile_sections(spec: Spec) -> int:
    """How many sections the poles fill that could cost more as taps."""
    groups = _pole_groups(_analog(spec))
    return min(sum(-max(p.real for p in poles) < _WORTH_A_SECTION for poles in groups), MAX_SECTIONS)


def unmatched_poles(spec: Spec, count: int) -> tuple[complex, ...]:
    """The stable poles that so many sections leave to the taps, in radians per input sample."""
    digital = spec.settings.digital
    analog = _analog(spec)
    taken = Counter(pole for poles in _pole_groups(analog)[:count] for pole in poles)
    return tuple(pole * (digital.lower_rate / digital.sample_rate) for pole in Counter(analog.poles) - taken)


def response(sections: tuple[Section, ...], theta: Real) -> Complex:
    """S(θ). Worked out in δ, where nothing cancels."""
    value = np.ones(np.shape(theta), complex)
    if not sections:
        return value
    delta = np.expm1(1j * np.asarray(theta))
    for section in sections:
        value = value * np.polyval(section.numerator, delta) / np.polyval(section.denominator, delta)
    return value


@lru_cache(maxsize=128)
def roots_of(polynomial: tuple[float, ...]) -> Complex:
    """Of a polynomial in δ, as values of s. Those at z = 0 have none."""
    in_delta = np.roots(polynomial).astype(complex)
    roots: Complex = np.log1p(in_delta[np.abs(1 + in_delta) > np.finfo(float).eps])
    roots.flags.writeable = False  # callers share it
    return roots


def probe_frequencies(sections: tuple[Section, ...]) -> Real:
    """Enough to find the peak gain of these sections to a few percent."""
    poles = np.concatenate([roots_of(section.denominator) for section in sections])
    around = np.abs(poles.imag)[:, None] + poles.real[:, None] * np.linspace(-2, 2, 9)
    sweep = np.geomspace(min(np.abs(poles).min(), 1) / 8, np.pi, 256)
    return np.concatenate([[0.0], sweep, np.minimum(np.abs(around), np.pi).ravel()])


@dataclass(frozen=True)
class _Analog:
    """The stable poles and the known zeros of what the digital filter must imitate, with repeats."""

    filter: System
    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]


def _analog(spec: Spec) -> _Analog:
    rate = spec.settings.digital.lower_rate
    filter_, around = spec.filter.in_samples(rate), (spec.antialias * spec.reconstruction).in_samples(rate)
    poles = _poles(filter_) + _common_zeros(around)
    zeros = _common_zeros(filter_) + _poles(around)
    stable = (pole for pole in (poles - zeros).elements() if pole.real < 0)
    return _Analog(filter_, tuple(stable), tuple((zeros - poles).elements()))


def _poles(system: System) -> Counter[complex]:
    counts = reduce(or_, (Counter(term.poles) for term in system.terms))
    return Counter({pole: count for pole, count in counts.items() if pole not in system.removable})


def _common_zeros(system: System) -> Counter[complex]:
    return reduce(and_, (Counter(term.zeros) for term in system.terms))


def _pole_groups(analog: _Analog) -> list[tuple[complex, ...]]:
    """The poles of each section, the slowest first. Real ones go in twos, and an odd one alone.

    A pole above half the lower rate would ring at the wrong frequency, so it is left out.
    """
    real = sorted((pole for pole in analog.poles if not pole.imag), key=abs)
    groups = [(pole, pole.conjugate()) for pole in analog.poles if 0 < pole.imag < np.pi]
    return sorted(
        [*groups, *(tuple(real[k : k + 2]) for k in range(0, len(real), 2))],
        key=lambda poles: -max(pole.real for pole in poles),
    )


@lru_cache(maxsize=32)
def _sections(analog: _Analog, count: int, rate: float) -> tuple[Section, ...]:
    groups = _pole_groups(analog)[:count]
    zeros = [zero for zero in analog.zeros if abs(zero) < np.pi]
    if len(analog.filter.terms) > 1:
        zeros += _zeros_of_sum(analog, [pole for poles in groups for pole in poles])
    sections: tuple[Section, ...] = ()
    for poles in groups:
        section = _section(Roots(poles, _take_nearest(zeros, poles)), rate)
        peak = np.abs(response((*sections, section), probe_frequencies((*sections, section)))).max()
        gain = 2.0 ** -round(math.log2(peak))
        sections += (Section.from_delta([gain * n for n in section.numerator], section.denominator),)
    return sections


def _take_nearest(zeros: list[complex], poles: tuple[complex, ...]) -> tuple[complex, ...]:
    """Take a complex pair, or up to two real zeros, out of `zeros`."""
    nearest = sorted(zeros, key=lambda zero: min(abs(zero - pole) for pole in poles))
    if nearest and nearest[0].imag:
        taken = [nearest[0], nearest[0].conjugate()]
    else:
        taken = [zero for zero in nearest if not zero.imag][:2]
    for zero in taken:
        zeros.remove(zero)
    return tuple(taken)


def _section(roots: Roots, rate: float) -> Section:
    """With a leading coefficient of 1. Roots at z = 0 fill up the shorter side."""
    order = max(len(roots.poles), len(roots.zeros))

    def polynomial(values: tuple[complex, ...]) -> list[float]:
        exact = np.poly([*np.expm1(np.array(values, complex)), *[-1] * (order - len(values))]).real
        step = 2.0 ** (math.ceil(math.log2(np.abs(exact).max())) - FRACTION_BITS)
        return [float(value) for value in np.rint(exact / step) * step]

    slowest = max(roots.poles, key=lambda pole: pole.real)
    at_its_peak = np.abs(np.expm1(1j * slowest.imag) - np.expm1(np.array(roots.poles))).prod()
    if at_its_peak < _SMALLEST_DENOMINATOR:
        hertz = si(float(f"{abs(slowest) * rate / math.tau:.3g}"), "Hz")
        raise InputError(
            f"the pole at {hertz} is too slow or too sharp for a section at this sample rate",
            key="digital.sections",
            fix="lower digital.sample_rate, or give the pole more damping",
        )
    return Section.from_delta(polynomial(roots.zeros), polynomial(roots.poles))


def _zeros_of_sum(analog: _Analog, poles: list[complex]) -> list[complex]:
    """The zeros of a sum with delays belong to no term. One is looked for next to each pole.

    Left to the taps, such a zero would make them large and nearly cancel, which wastes their bits.
    """
    known = list(_common_zeros(analog.filter).elements())
    found: list[complex] = []
    own = list(_poles(analog.filter).elements())

    def numerator(s: complex) -> complex:
        value = sum(term(np.array([s])).item() for term in analog.filter.terms)
        return complex(value * np.prod(s - np.array(own)) / np.prod(s - np.array([*known, *found])))

    for pole in (pole for pole in poles if pole.imag >= 0):
        for _ in range(2 if pole.imag and len(found) < len(poles) else 1):
            zero = _secant_root(numerator, pole)
            if zero is not None and len(found) < len(poles):
                found += [zero, zero.conjugate()] if zero.imag else [zero]
                if zero.imag:
                    break
    return found


def _secant_root(function: Callable[[complex], complex], pole: complex) -> complex | None:
    """A root near the pole, or None. The start is off the real axis, so that it can be complex."""
    before, now = pole + pole.real * (0.3 - 0.2j), pole - pole.real * (0.4 + 0.3j)
    with np.errstate(all="ignore"):
        for _ in range(_SECANT_STEPS):
            try:
                step = function(now) * (now - before) / (function(now) - function(before))
            except (ZeroDivisionError, OverflowError):
                return None
            before, now = now, now - step
            if not abs(now - pole) < _NEAR:
                return None
            if abs(step) <= _AT_DC * abs(pole):
                tiny = 10 * _AT_DC * abs(pole)
                return complex(*(part if abs(part) > tiny else 0.0 for part in (now.real, now.imag)))
    return None

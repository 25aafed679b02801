"""Analog systems in factored form: sums of delayed rational functions of s."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Complex = NDArray[np.complexfloating[Any, Any]]


@dataclass(frozen=True)
class Term:
    """gain · 2^exponent · e^(−s·delay) · Π(s − zero) / Π(s − pole), in rad/s and seconds.

    The exponent is kept apart because the gain of a high-order filter at RF passes the range of a float.
    """

    gain: complex
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    delay: float = 0.0
    exponent: int = 0

    @property
    def relative_degree(self) -> int:
        return len(self.poles) - len(self.zeros)

    def rational(self, s: Complex) -> Complex:
        """The value without the delay. The gain is spread over the factors, so no product overflows."""
        steps = max(len(self.zeros), len(self.poles), 1)
        share = 2.0 ** ((math.log2(abs(self.gain)) + self.exponent) / steps)
        value = np.full(
            s.shape, self.gain / abs(self.gain) * (1.0 if self.zeros or self.poles else share), complex
        )
        for k in range(max(len(self.zeros), len(self.poles))):
            value *= share * (s - self.zeros[k]) if k < len(self.zeros) else share
            if k < len(self.poles):
                value /= s - self.poles[k]
        return value

    def __call__(self, s: Complex) -> Complex:
        return self.rational(s) * np.exp(-self.delay * s) if self.delay else self.rational(s)

    def __mul__(self, other: "Term") -> "Term":
        """The product, with the factors that both hold exactly cancelled."""
        zeros, poles = [], [*self.poles, *other.poles]
        for zero in (*self.zeros, *other.zeros):
            if zero in poles:
                poles.remove(zero)
            else:
                zeros.append(zero)
        gain = self.gain * other.gain
        _, carry = math.frexp(abs(gain))
        exponent = self.exponent + other.exponent + carry
        return Term(gain / 2.0**carry, tuple(zeros), tuple(poles), self.delay + other.delay, exponent)

    def in_samples(self, rate: float) -> "Term":
        """The same term with time counted in samples at `rate`."""
        mantissa, exponent = math.frexp(rate)
        return Term(
            self.gain * mantissa**-self.relative_degree,
            tuple(zero / rate for zero in self.zeros),
            tuple(pole / rate for pole in self.poles),
            self.delay * rate,
            self.exponent - exponent * self.relative_degree,
        )


@dataclass(frozen=True)
class System:
    """A sum of terms with different delays.

    `removable` lists the poles of single terms that cancel in the sum, as in (1 − e^(−s))/s.
    """

    terms: tuple[Term, ...]
    removable: tuple[complex, ...] = ()

    @property
    def poles(self) -> tuple[complex, ...]:
        """The distinct poles of the sum."""
        return tuple(dict.fromkeys(p for term in self.terms for p in term.poles if p not in self.removable))

    @property
    def zeros(self) -> tuple[complex, ...]:
        """The distinct zeros of the single terms."""
        return tuple(dict.fromkeys(zero for term in self.terms for zero in term.zeros))

    @property
    def relative_degree(self) -> int:
        return min(term.relative_degree for term in self.terms)

    def response(self, omega: ArrayLike) -> Complex:
        """The frequency response at `omega` rad/s."""
        s = 1j * np.atleast_1d(np.asarray(omega, float))
        if not self.removable:
            return self._sum(s).reshape(np.shape(omega))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            value = self._sum(s)
        for point in self.removable:
            # Near the point the terms cancel badly. The sum is analytic, so it equals its mean on a
            # circle; 32 points on a quarter of the free radius leave an error of 4^-32.
            longest = max(abs(term.delay) for term in self.terms)
            others = [abs(p - point) for p in (*self.poles, *self.removable) if p != point]
            radius = min([4 / longest, *others]) / 4
            near = np.abs(s - point) < radius / 2
            circle = radius * np.exp(2j * np.pi * np.arange(32) / 32)
            value[near] = self._sum(s[near][:, None] + circle).mean(axis=1)
        return value.reshape(np.shape(omega))

    def _sum(self, s: Complex) -> Complex:
        return sum((term(s) for term in self.terms[1:]), self.terms[0](s))

    def __mul__(self, other: "System") -> "System":
        terms = tuple(a * b for a in self.terms for b in other.terms)
        return System(terms, tuple(dict.fromkeys(self.removable + other.removable)))

    def delayed(self, time: float) -> "System":
        return replace(self, terms=tuple(replace(term, delay=term.delay + time) for term in self.terms))

    def in_samples(self, rate: float) -> "System":
        """The same system with time counted in samples at `rate`."""
        terms = tuple(term.in_samples(rate) for term in self.terms)
        return System(terms, tuple(point / rate for point in self.removable))

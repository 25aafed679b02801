"""Sums are rooted. Their response must equal the sum of the responses of their addends."""

from math import comb

import numpy as np
import pytest

from tests.spec.helpers import assert_response, system


def assert_sums(addends, rate):
    total = system(" + ".join(addends), rate)
    peaks = [abs(pole.imag) for pole in total.poles if pole.imag]
    omega = np.concatenate([rate * np.logspace(-4, 3, 300), peaks])
    parts = np.array([system(addend, rate).response(omega) for addend in addends])
    assert (np.abs(total.response(omega) - parts.sum(axis=0)) <= 1e-8 * np.abs(parts).sum(axis=0)).all()


@pytest.mark.parametrize(
    ("addends", "rate"),
    [
        (["1", "-butter(64, 1 GHz)"], 4e9),
        (["butter(32, 1 GHz)", "butter(32, 1.5 GHz, 'high')"], 4e9),
        (["butter(32, 1 mHz)", "butter(32, 1 mHz, 'high')"], 0.01),
        (["1e-9*butter(20, 1 kHz)", "1e9*cheby1(20, 1, 3 kHz)"], 48e3),
        (["ellip(12, 0.1, 90, 1 kHz)", "-cheby2(16, 80, 1.1 kHz)", "bessel(24, 300 Hz)"], 48e3),
        (["butter(8, [20 Hz, 40 Hz])", "butter(8, [1 kHz, 2 kHz])", "butter(8, [10 kHz, 20 kHz])"], 48e3),
        (["1/(s+1)^32", "1/(s+2)^32"], 1),
        (["1", "-1/(s+1)^64"], 1),
        (["1/(s^2 + 2e-7s + 1)", "1/(s^2 + 2e-7s + 1.00001)", "1"], 1),
        ([f"1/(s^2 + {k}e-3 s + {k * k})" for k in range(1, 33)], 10),
        ([f"1/(s + 1e{k})" for k in range(-9, 10)], 1),
    ],
)
def test_sums(addends, rate):
    assert_sums(addends, rate)


@pytest.mark.parametrize("seed", range(40))
def test_random_sums(seed):
    rng = np.random.default_rng(seed)
    rate = 10 ** rng.uniform(-2, 9)

    def addend():
        shape = rng.choice(["low", "high"])
        family = rng.choice(["butter({},", "cheby1({}, 1,", "cheby2({}, 60,"]).format(rng.integers(1, 16))
        gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-9, 9)
        return f"{gain}*{family} {rate * 10 ** rng.uniform(-3, 0)} Hz, '{shape}')"

    assert_sums([addend() for _ in range(rng.integers(2, 5))], rate)


@pytest.mark.parametrize("order", [2, 3, 4, 8, 16, 40])
@pytest.mark.parametrize("root", [1, 0.1, 6283.185307179586])
def test_an_expanded_power_gives_a_repeated_pole(order, root):
    coefficients = [comb(order, k) * root**k for k in range(order + 1)]
    (term,) = system(f"tf({root**order}, {coefficients})", root).terms
    assert term.poles == pytest.approx([-root] * order, rel=1e-12)


def test_light_damping_survives():
    assert system("1/(s^2 + 2e-7*1e6*s + 1e12)", 1e6).poles[0].real == pytest.approx(-0.1, rel=1e-9)
    notch = system("(s^2 + 2.2e-7s + 1)/(s^2 + 2e-7s + 1)")
    assert abs(notch.response(1.0)) == pytest.approx(1.1, rel=1e-8)


def test_leading_coefficients_that_cancel_are_dropped():
    result = system("0.3/(s+1) - (0.1+0.2)/(s+2)")
    assert result.relative_degree == 2
    assert_response(result, lambda s: 0.3 / (s + 1) / (s + 2))


def test_a_zero_at_the_origin_is_exact():
    assert 0 in system("1 - butter(7, 3 Hz)").zeros


def test_gains_beyond_the_range_of_a_float():
    result = system("(2*pi*1e9)^64/(s + 2*pi*1e9)^64", 1e9)
    assert_response(result, lambda s: (1 + s / (2e9 * np.pi)) ** -64, [1e8, 1e10])

"""Taps whose structure can save multipliers."""

import random

from sdfir_codegen.chain.integers import signed_range


def noise(count, bits=12, seed=0):
    """No two have one magnitude, and none is zero or a power of two."""
    rng = random.Random(seed)
    magnitudes = rng.sample([m for m in range(3, 2 ** (bits - 1)) if m.bit_count() > 1], count)
    return [rng.choice([-1, 1]) * magnitude for magnitude in magnitudes]


def mirrored(half, count, sign=1):
    """`count` taps that begin with `half`. An antisymmetric filter has zero in its middle."""
    middle = [half[count // 2] * (sign > 0)] if count % 2 else []
    return [*half[: count // 2], *middle, *(sign * tap for tap in reversed(half[: count // 2]))]


def symmetric(count, sign=1):
    return mirrored(noise(count), count, sign)


def nyquist(taps, period, middle):
    """Every `period`th tap from the middle is zero. A period of 2 makes a half-band filter."""
    centre = len(taps) // 2
    return [middle if k == centre else tap * bool((k - centre) % period) for k, tap in enumerate(taps)]


def half_band(count):
    return nyquist(symmetric(count), 2, 2048)


STRUCTURES = ("symmetric", "antisymmetric", "nyquist", "sparse", "powers", "extreme", "nearly symmetric")


def structured(rng, structure, count, bits, period):
    low, high = signed_range(bits)

    def power():
        return rng.choice([-1, 1]) << rng.randrange(bits - 1)

    draws = {
        "sparse": lambda: rng.choice([0, 0, rng.randint(low, high)]),
        "powers": lambda: rng.choice([power(), power(), low, rng.randint(low, high)]),
        "extreme": lambda: rng.choice([low, high, -high]),
    }
    draw = draws.get(structure, lambda: rng.randint(-high, high))
    taps = [draw() for _ in range(count | (structure == "nyquist"))]
    if structure in draws and rng.random() < 0.5:
        return taps
    taps = mirrored(taps, len(taps), -1 if structure == "antisymmetric" else 1)
    if structure == "nyquist":
        return nyquist(taps, max(period, 2), rng.choice([power(), high]))
    if structure == "nearly symmetric":
        taps[rng.randrange(count)] = draw()
    return [0] * rng.choice([0, 0, 1, 2]) + taps

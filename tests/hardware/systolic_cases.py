"""Seeded filters that have the structure which the systolic chain makes use of."""

import random

from sdfir_codegen.chain.integers import signed_range
from tests.filters import ROUNDINGS
from tests.sections import random_sections

# The values of (L, M) for each kind of rate.
RATES = (
    [(1, 1)],
    [(2, 1), (2, 1), (3, 1), (4, 1), (5, 1)],
    [(1, 2), (1, 3), (1, 4), (1, 5)],
    [(3, 2), (5, 2), (8, 7), (7, 3)],
    [(2, 3), (2, 5), (7, 8), (3, 7)],
)
PRIMITIVES = ("none", "xc7")


def mirrored(half, sign=1, middle=()):
    return [*half, *middle, *(sign * c for c in reversed(half))]


def random_taps(rng, count, bits):
    """Often mirrored, with zeros, extremes and powers of two among them, and perhaps zeros around."""
    _, high = signed_range(bits)
    special = [0, 0, 0, 1, -1, high, -high, -(1 << bits - 2), 1 << bits - 2]
    share = rng.choice([0, 0.15, 0.5])
    taps = [rng.choice(special) if rng.random() < share else rng.randint(-high, high) for _ in range(count)]
    if sign := rng.choice([0, 1, 1, -1]):
        middle = [rng.choice([*special[-2:], taps[-1]]) * (sign > 0)] * (count % 2)
        taps = mirrored(taps[: count // 2], sign, middle)
    return [0] * rng.choice([0, 0, 0, 1, 3]) + taps + [0] * rng.choice([0, 0, 2])


def random_case(seed, longest=12):
    """A case and its primitives. Twenty successive seeds have each kind of rate, with one channel and with
    several, on both. The taps span at most `longest` samples at the lower rate, or twice as many at one rate.
    """
    rng = random.Random(seed)
    up, down = rng.choice(RATES[seed // 4 % len(RATES)])
    has_sections = rng.random() < 0.15
    input_bits = rng.randint(4, 10) if has_sections else rng.choice([2, 16, 18, 24, 25, rng.randint(3, 25)])
    coeff_bits = rng.choice([3, 12, 18, 25 if input_bits <= 18 and not has_sections else 17])
    output_bits = rng.randint(12, 32)
    case = {
        "coefficients": random_taps(rng, rng.randint(1, longest * max(up, down, 2)), coeff_bits),
        "upsample": up,
        "downsample": down,
        "channels": rng.choice([2, 2, 3, 5]) if seed // 2 % 2 else 1,
        "format": "q31",
        "input_bits": input_bits,
        "output_bits": output_bits,
        "shift": input_bits + coeff_bits - output_bits + rng.randint(-1, 3),
        "rounding": rng.choice(ROUNDINGS),
        "sections": random_sections(seed) if has_sections else (),
    }
    return case, PRIMITIVES[seed % 2]

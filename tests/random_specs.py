"""Seeded random specs: stable filters with resonances, at any sample rate and gain."""

import numpy as np


def random_spec(seed, *, rate=None, gain=None, taps=None):
    """The same seed gives the same problem, whatever the rate and the gain."""
    rng = np.random.default_rng(seed)
    drawn_rate, drawn_gain = 10 ** rng.uniform(-2, 9), 10 ** rng.uniform(-9, 9)
    rate, gain = rate or drawn_rate, gain or drawn_gain
    below, order = [], 0
    for _ in range(rng.integers(1, 4)):
        x = f"(s/{rate * 10 ** rng.uniform(-1.3, 0.7)!r})"
        damping = 10 ** rng.uniform(-4 if rng.random() < 0.3 else -1.5, 0)
        second_order = rng.random() < 0.6
        below.append(f"({x}^2 + {2 * damping!r}*{x} + 1)" if second_order else f"({x} + 1)")
        order += 1 + second_order
    above = [
        f"(s/{rate * 10 ** rng.uniform(-1, 1)!r} + ({rng.choice([-1, 0, 1])}))"
        for _ in range(rng.integers(0, order + 1))
    ]
    hold = rng.random() < 0.7
    steepness = rng.choice([1, 1, 2, 3, 4, 6, 8, 12])
    analog = {
        "filter": f"{'*'.join([repr(gain), *above])}/({'*'.join(below)})",
        "input": f"butter({steepness}, {rate * 10 ** rng.uniform(-1.5, -0.2)!r} Hz)",
    }
    if rng.random() < 0.2:
        analog["antialias"] = f"butter(2, {0.4 * rate!r} Hz)"
    if rng.random() < 0.3 and hold:
        analog["reconstruction"] = f"butter(3, {0.6 * rate!r} Hz)"
    digital = {
        "sample_rate": rate,
        "upsample": int(rng.choice([1, 1, 2, 3, 4, 8])),
        "delay": float(rng.choice([0, rng.integers(0, 10), rng.uniform(0, 10)])),
        "output": "hold" if hold else "samples",
        "taps": taps or int(rng.integers(1, 100)),
    }
    return {"analog": analog, "digital": digital}

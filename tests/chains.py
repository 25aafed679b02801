"""Designs with sections, downsampling and channels, for the software targets."""

import functools
import math

import numpy as np
from scipy import signal

from sdfir_codegen.chain.integers import signed_range
from tests.firmware.cases import case, lowpass_taps, noise_taps
from tests.sections import named_sections, random_sections, worst_inputs
from tests.support import make_design

_named = functools.cache(named_sections)
_PEAKS = {"q15": 9000, "q31": 2**28, "f32": 1000}


def _case(taps, up=1, down=1, channels=1, sections=None, format="q15", peak=None, **arithmetic):
    coefficients = noise_taps(taps, peak or _PEAKS[format])
    return {
        "coefficients": [c / 4000 for c in coefficients] if format == "f32" else coefficients,
        "upsample": up,
        "downsample": down,
        "channels": channels,
        "sections": sections,
        "format": format,
        **arithmetic,
    }


_12_BITS = {"input_bits": 12, "output_bits": 12}
_24_BITS = {"format": "q31", "input_bits": 24, "output_bits": 24}
WITH_SECTIONS = {
    "weighting": _case(12, sections="a-weighting"),
    "riaa_up": _case(9, 3, sections="riaa", rounding="nearest"),
    "notch_long": _case(70, 2, sections="slow-notch", rounding="even", peak=2000),
    "resonance": _case(5, sections="fast-resonance", peak=32767),
    "odd_12_bits": _case(7, sections="odd-lowpass", **_12_BITS),
    "pole_24_bits": _case(6, 2, sections="one-pole", **_24_BITS),
    "resonance_24_bits": _case(4, sections="fast-resonance", peak=2**20, shift=22, **_24_BITS),
    "weighting_q31": _case(12, sections="a-weighting", format="q31"),
    "notch_q31_even": _case(8, 2, sections="notch", format="q31", rounding="even"),
    "odd_q31_nearest": _case(9, sections="odd-lowpass", format="q31", rounding="nearest", peak=2**30),
    "zeros_q31_loud": _case(5, sections="complex-zeros-on-one-pole", format="q31", shift=1, rounding="even"),
    "weighting_f32": _case(12, sections="a-weighting", format="f32"),
    "odd_f32_up": _case(10, 2, sections="odd-lowpass", format="f32", shift=1),
}
WITH_RATES = {
    "by_4": _case(64, 1, 4, peak=1500),
    "by_3_odd_taps": _case(23, 1, 3),
    "by_7_few_taps": _case(3, 1, 7, **_12_BITS, peak=32767),
    "by_2_even": _case(13, 1, 2, rounding="even"),
    "by_300": _case(9, 1, 300),
    "by_2_q31": _case(11, 1, 2, format="q31", peak=2**27),
    "by_5_f32": _case(38, 1, 5, format="f32"),
    "half_band_by_2_f32": {
        **_case(1, 1, 2, format="f32"),
        "coefficients": [tap / 4096 for tap in lowpass_taps(47, 0.5, 2048)],
    },
    "three_for_two": _case(20, 3, 2),
    "two_for_five_f32": _case(17, 2, 5, format="f32"),
    "cd_to_dat": _case(640, 160, 147, 2),
    "stereo": _case(13, channels=2),
    "stereo_f32": _case(9, channels=2, format="f32"),
    "three_channels_up": _case(20, 3, channels=3, rounding="nearest"),
    "nine_channels_one_tap": _case(1, channels=9, format="q31"),
    "stereo_by_2": _case(18, 1, 2, 2),
    "stereo_sections_up": _case(8, 2, 1, 2, "riaa"),
    "sections_rising": _case(14, 4, 3, 2, "notch"),
    "sections_by_4": _case(22, 1, 4, 2, "a-weighting", rounding="nearest"),
    "sections_falling": _case(9, 2, 3, 1, "odd-lowpass", rounding="even"),
    "sections_by_2_q31": _case(7, 1, 2, 1, "notch", "q31"),
    "sections_by_2_gain": _case(4, 1, 2, 1, "one-pole", peak=3, shift=-14, input_bits=8, output_bits=30),
    "sections_by_2_narrowing": _case(9, 1, 2, 2, "riaa", peak=9000, shift=23, input_bits=24),
    "sections_rounded_away": _case(3, 1, 2, 1, "riaa", peak=9, shift=28, input_bits=4, rounding="even"),
    "sections_by_3_f32": _case(10, 1, 3, 3, "riaa", "f32"),
}
CHAINS = WITH_SECTIONS | WITH_RATES


def chain_design(name, /, **overrides):
    """Named after its case, so that all cases link into one program."""
    given = {"name": f"fir_{name}", **CHAINS[name], **overrides}
    return make_design(**{**given, "sections": _named(given["sections"]) if given["sections"] else ()})


def any_design(name, /, **overrides):
    """One of these cases, or of those with taps alone."""
    return (chain_design if name in CHAINS else case)(name, **overrides)


def random_chain(seed, **overrides):
    """Any ratio, channels, widths and rounding; one in three has sections."""
    rng = np.random.default_rng(seed)
    up, down = (int(rng.choice([1, 1, 1, 2, 3, 4, 5, 8, 11])) for _ in range(2))
    common, number_format = math.gcd(up, down), str(rng.choice(["q15", "q15", "q31", "f32"]))
    arithmetic = {}
    if number_format != "f32":
        most = 16 if number_format == "q15" else 28
        input_bits, output_bits, coeff_bits = rng.integers(most // 2, most, 3, endpoint=True).tolist()
        arithmetic = {
            "input_bits": input_bits,
            "output_bits": output_bits,
            "peak": 2 ** (coeff_bits - 1) - 1,
            "shift": coeff_bits + input_bits - output_bits + int(rng.integers(-1, 3)),
            "rounding": str(rng.choice(["floor", "floor", "nearest", "even"])),
        }
    taps, channels = int(rng.integers(1, 50)), int(rng.choice([1, 1, 2, 3]))
    sections = random_sections(seed) if seed % 3 == 0 else ()
    given = _case(taps, up // common, down // common, channels, sections, number_format, **arithmetic)
    return make_design(**{"name": f"chain{seed}", **given, **overrides})


def worst_input(chain, most=3000):
    """The worst inputs of the sections' words, one after the other."""
    return np.concatenate(worst_inputs(chain, most))


def exact_by_scipy(chain, samples):
    """The outputs of integer taps whose sums a double holds, without the model."""
    sums = signal.upfirdn(
        np.array(chain.coefficients, float), samples, chain.rate.up, chain.rate.down, axis=0
    )
    # With fewer taps than phases, SciPy leaves off the last zeros.
    sums = np.concatenate([sums, np.zeros((chain.rate.up, *sums.shape[1:]))])
    scaled = sums[: math.ceil(len(samples) * chain.rate.up / chain.rate.down)] * 2.0**-chain.shift
    rounded = {"floor": np.floor(scaled), "nearest": np.floor(scaled + 0.5), "even": np.rint(scaled)}
    return np.clip(rounded[chain.rounding], *signed_range(chain.output_bits))

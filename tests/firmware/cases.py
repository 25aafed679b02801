"""Filters that reach every branch of the C targets."""

import numpy as np

from tests.support import make_design


def noise_taps(count, peak, seed=1):
    """Asymmetric taps, so that a reversed table or swapped phases show."""
    return np.random.default_rng(seed).integers(-peak, peak, count, endpoint=True).tolist()


def lowpass_taps(count, cutoff, scale):
    """A windowed sinc, which is symmetric; `cutoff` is a fraction of the Nyquist frequency."""
    taps = np.sinc(cutoff * (np.arange(count) - (count - 1) / 2)) * np.hamming(count)
    return np.round(taps * scale).tolist()


def float_taps(count):
    return [tap / 1000 for tap in noise_taps(count, 1500)]


Q31_MAX = 2**31 - 1
# The greatest sum, 2^63 - 2^31, leaves no room for a rounding offset.
FULL_64_BITS = [-(2**31), -Q31_MAX]

# name: (coefficients, upsample, arithmetic, the CMSIS-DSP function that must serve it)
CASES = {
    "q15": (noise_taps(32, 3000), 2, {}, "arm_fir_interpolate_q15"),
    "q15_two_sums": (noise_taps(32, 9000), 2, {}, "arm_fir_interpolate_q15"),
    "q15_two_sums_long": (noise_taps(90, 2900), 1, {}, "arm_fir_q15"),
    "q15_two_sums_nearest": (noise_taps(32, 9000), 2, {"rounding": "nearest"}, "arm_dot_prod_q15"),
    "q15_two_sums_even": (noise_taps(32, 9000), 2, {"rounding": "even", "shift": 16}, "arm_dot_prod_q15"),
    "q15_two_sums_unclipped": (noise_taps(32, 9000), 2, {"shift": 17}, "arm_dot_prod_q15"),
    "q15_antisymmetric": ([9000, 0, -20000, 31000, 0, -31000, 20000, 0, -9000], 1, {}, "arm_fir_q15"),
    "q15_silent_phase": ([9000, 0, -20000, 0, 31000, 0, 77], 2, {}, "arm_fir_interpolate_q15"),
    "q15_full_scale": ([-32768, 32767, *noise_taps(39, 32767)], 3, {}, "arm_fir_interpolate_q15"),
    "q15_long": (noise_taps(301, 2500), 4, {}, "arm_fir_interpolate_q15"),
    "q15_fewer_taps_than_phases": ([9000, -20000, 31000], 5, {}, "arm_fir_interpolate_q15"),
    "q15_64_phases": (noise_taps(130, 20000), 64, {}, "arm_fir_interpolate_q15"),
    "q15_half_band": (lowpass_taps(31, 0.5, 32767), 2, {}, "arm_fir_interpolate_q15"),
    "q15_one_tap": ([-32768], 1, {}, "arm_fir_q15"),
    "q15_odd_length": (noise_taps(13, 9000), 1, {}, "arm_fir_q15"),
    "q15_over_32_taps": (noise_taps(45, 5000), 1, {}, "arm_fir_q15"),
    "q15_symmetric": (lowpass_taps(41, 0.9, 29000), 1, {}, "arm_fir_q15"),
    "q15_every_other_tap": (lowpass_taps(43, 0.5, 16384), 1, {}, "arm_fir_q15"),
    "q15_delayed": ([0] * 21 + noise_taps(9, 9000) + [0] * 8, 2, {}, "arm_fir_interpolate_q15"),
    "q15_all_zero": ([0] * 6, 2, {}, "arm_fir_interpolate_q15"),
    "q15_short_coefficients": (noise_taps(20, 400), 2, {"shift": 9}, "arm_fir_interpolate_q15"),
    "q15_12_bit_dac": (
        noise_taps(20, 9000),
        2,
        {"input_bits": 12, "output_bits": 12},
        "arm_fir_interpolate_q15",
    ),
    "q15_adjacent_minus_one": ([-32768] * 4, 1, {}, "arm_dot_prod_q15"),
    "q15_taps_above_one": (noise_taps(27, 30000), 2, {"shift": 12}, "arm_dot_prod_q15"),
    "q15_tiny_taps": (noise_taps(24, 30000), 1, {"shift": 21}, "arm_dot_prod_q15"),
    "q15_nearest": (noise_taps(22, 9000), 2, {"rounding": "nearest"}, "arm_dot_prod_q15"),
    "q15_nearest_full_32_bits": (
        [-32768, -32767],
        1,
        {"rounding": "nearest", "shift": 17},
        "arm_dot_prod_q15",
    ),
    "q15_even": ([1, -2, 1, 3, 0, -1], 2, {"rounding": "even", "shift": 2}, "arm_dot_prod_q15"),
    "q15_no_shift": ([3, -1, 2], 1, {"shift": 0, "input_bits": 8}, "arm_dot_prod_q15"),
    "q15_left_shift": ([3, -1, 2], 2, {"shift": -7, "input_bits": 8}, "arm_dot_prod_q15"),
    "q15_far_left_shift": ([1, -1], 1, {"shift": -70, "input_bits": 2}, "arm_dot_prod_q15"),
    "q15_far_right_shift": ([300, -200], 1, {"shift": 70}, "arm_dot_prod_q15"),
    "q15_rounded_to_nothing": ([300, -200], 2, {"shift": 70, "rounding": "even"}, "arm_dot_prod_q15"),
    "q15_wide_coefficients": (noise_taps(20, 2**22), 2, {"shift": 23}, None),
    "q15_wide_output": (noise_taps(20, 9000), 2, {"shift": 7, "output_bits": 24}, None),
    "q31": (noise_taps(31, 2**27), 2, {"format": "q31"}, "arm_fir_interpolate_q31"),
    "q31_near_a_step": ([1, -2, 3, 1], 2, {"format": "q31"}, "arm_fir_interpolate_q31"),
    "q31_no_upsampling": (noise_taps(21, 2**26), 1, {"format": "q31"}, "arm_fir_q31"),
    "q31_24_bits": (
        noise_taps(18, 2**22),
        3,
        {"format": "q31", "shift": 23, "input_bits": 24, "output_bits": 24},
        "arm_fir_interpolate_q31",
    ),
    "q31_would_wrap": (noise_taps(32, 2**28), 2, {"format": "q31"}, None),
    "q31_long_symmetric": (lowpass_taps(90, 0.3, 2**28), 1, {"format": "q31", "shift": 29}, None),
    "q31_nearest": (FULL_64_BITS, 1, {"format": "q31", "shift": 33, "rounding": "nearest"}, None),
    "q31_even": (FULL_64_BITS, 1, {"format": "q31", "shift": 63, "rounding": "even"}, None),
    "q31_left_shift": ([1, -1], 1, {"format": "q31", "shift": -31, "input_bits": 2}, None),
    "q31_narrow": (
        noise_taps(9, 100),
        2,
        {"format": "q31", "shift": 5, "input_bits": 10, "output_bits": 10},
        None,
    ),
    "f32": (float_taps(31), 2, {"format": "f32"}, "arm_fir_interpolate_f32"),
    "f32_long": (float_taps(203), 5, {"format": "f32", "shift": 2}, "arm_fir_interpolate_f32"),
    "f32_long_symmetric": (lowpass_taps(75, 0.3, 999), 1, {"format": "f32", "shift": 11}, "arm_fir_f32"),
    "f32_no_upsampling": (float_taps(21), 1, {"format": "f32"}, "arm_fir_f32"),
    "f32_half_band": (
        lowpass_taps(31, 0.5, 4096),
        2,
        {"format": "f32", "shift": 12},
        "arm_fir_interpolate_f32",
    ),
    "f32_every_other_tap": (
        (np.sinc(0.5 * np.arange(-35, 36)) / 2).tolist(),  # whose zeros are off by 1e-17
        1,
        {"format": "f32"},
        "arm_fir_f32",
    ),
    "f32_137_taps": (float_taps(137), 1, {"format": "f32"}, "arm_fir_f32"),
    "q31_every_other_tap": (lowpass_taps(43, 0.5, 2**29), 1, {"format": "q31"}, "arm_fir_q31"),
    "q15_interpolator": (lowpass_taps(96, 0.25, 32767), 4, {}, "arm_fir_interpolate_q15"),
    "q15_high_gain": (lowpass_taps(24, 0.05, 32767), 1, {}, "arm_fir_q15"),
    "f32_one_tap": ([0, 0, 1e-20], 1, {"format": "f32"}, "arm_fir_f32"),
}


def case(name, /, **overrides):
    """The design of a case, named after it so that all cases link into one program."""
    coefficients, upsample, arithmetic, _ = CASES[name]
    return make_design(coefficients, upsample, **{"name": f"fir_{name}", **arithmetic, **overrides})


def _random_taps(rng, bits):
    """Dense, sparse, evenly spaced or mirrored, from one tap to several loops' worth."""
    count = int(rng.integers(1, rng.choice([12, 50, 150])))
    taps = rng.integers(1 - 2 ** (bits - 1), 2 ** (bits - 1), count) >> rng.integers(0, 5, count)
    taps *= rng.choice(
        [np.ones(count, int), np.ones(count, int), rng.random(count) < 0.3, np.arange(count) % 2]
    )
    if sign := rng.choice([0, 0, 1, -1]):
        taps[(count + 1) // 2 :] = sign * taps[: count // 2][::-1]
    return taps


def random_designs(count, options, seed=7):
    """Any word lengths, shifts and roundings; half of them with 16-bit words throughout."""
    rng = np.random.default_rng(seed)
    designs = []
    while len(designs) < count:
        least, most = rng.choice([(16, 16), (16, 16), (2, 16), (2, 32)])
        input_bits, output_bits, coeff_bits = rng.integers(least, most, 3, endpoint=True).tolist()
        design = make_design(
            _random_taps(rng, coeff_bits),
            int(rng.choice([1, 1, 2, 2, 3, 4, 7])),
            format="q15" if most == 16 else str(rng.choice(["q15", "q31"])),
            shift=coeff_bits + input_bits - output_bits + int(rng.integers(-3, 3)),
            input_bits=input_bits,
            output_bits=output_bits,
            rounding=str(rng.choice(["floor", "floor", "nearest", "even"])),
            name=f"random{len(designs)}",
            target=options,
        )
        if design.arithmetic.acc_bits <= 64:
            designs.append(design)
    return designs

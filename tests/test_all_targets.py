"""From a spec to every target: the real stages, then each target's own check against the model.

The other property tests build their arithmetic by hand, so they try only what their generators allow.
Here the spec's own limits are the range. SDFIR_CASES=300 runs more seeds than the usual few.
"""

import os
import random
import re
import runpy
from functools import cache

import pytest

from sdfir_codegen import design_filter, generate, load_spec, quantize
from sdfir_codegen.verify.folder import verify_folder

TARGETS = ["c", "cmsis", "python", "verilog", "vhdl"]
ARCHITECTURES = ["parallel", "serial", "shift-add", "systolic"]
SEEDS = range(int(os.environ.get("SDFIR_CASES", "12")))


def design_of(taps, upsample=1, target=None, **fixed_point):
    document = {
        "name": "fir",
        "analog": {"filter": f"{max(map(abs, taps))}/(s + 1)", "input": "1/(s + 1)"},
        "digital": {"sample_rate": 1, "upsample": upsample, "coefficients": taps},
        "fixed_point": fixed_point,
        "target": target or {},
    }
    return quantize(design_filter(load_spec(document)))


@cache
def random_design(seed):
    """Taps from 1e-6 to 1e3, and widths that depend neither on each other nor on the format."""
    rng = random.Random(seed)
    peak = 10 ** rng.choice([rng.uniform(-6, 3), rng.uniform(-1, 0.5)])
    taps = [peak * rng.uniform(-1, 1) * (rng.random() < 0.85) for _ in range(rng.randint(0, 20))]
    taps.insert(rng.randint(0, len(taps)), rng.choice([peak, -peak]))
    widths = {
        key: rng.choice([rng.randint(2, 32), rng.randint(2, 16), rng.choice([2, 16, 17, 32])])
        for key in ("input_bits", "output_bits", "coeff_bits")
    }
    return design_of(
        taps,
        upsample=rng.randint(1, 5),
        target={
            "c": {"optimize": rng.choice(["speed", "speed", "size"])},
            "cmsis": {"block_size": rng.choice([1, 5, 32])},
            "verilog": {"architecture": rng.choice(["parallel", "serial", "shift-add"])},
            "vhdl": {"architecture": ARCHITECTURES[seed % len(ARCHITECTURES)]},
        },
        format=rng.choice(["q15", "q31"]),
        rounding=rng.choice(["floor", "nearest", "even"]),
        headroom=rng.choice([0, 0, 1, "auto", rng.randint(2, 20)]),
        **widths,
    )


def assert_all_targets_match(design, out):
    generate(design, TARGETS, out)
    verdicts = list(verify_folder(out))
    assert sorted(verdict.target for verdict in verdicts) == TARGETS
    assert [verdict for verdict in verdicts if verdict.status != "passed"] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_random_specs(seed, tmp_path):
    assert_all_targets_match(random_design(seed), tmp_path)


def test_the_seeds_reach_every_format_rounding_and_phase_count():
    cases = [random_design(seed).arithmetic for seed in SEEDS]
    assert {a.format for a in cases} == {"q15", "q31"}
    assert {a.rounding for a in cases} == {"floor", "nearest", "even"}
    assert {a.upsample for a in cases} == {1, 2, 3, 4, 5}
    assert {a.can_clip for a in cases} == {False, True}


@pytest.mark.parametrize(
    ("taps", "fixed_point", "shift"),
    [
        ([0.6, 0.3, -0.1], {"output_bits": 24}, 7),
        ([0.6, 0.3, -0.1], {"input_bits": 24, "coeff_bits": 15}, 22),
        ([0.6, 0.3, -0.1], {"input_bits": 8, "coeff_bits": 9, "rounding": "even"}, 0),
        ([1000, -300], {"input_bits": 3, "output_bits": 32, "coeff_bits": 4}, -37),
        ([1e-6, -3e-7], {"format": "q31", "output_bits": 2}, 80),
        ([1e-6, -3e-7], {"format": "q31", "output_bits": 2, "rounding": "nearest"}, 80),
    ],
    ids=["wide-output", "wide-input", "no-shift", "far-left", "far-right", "rounded-to-nothing"],
)
def test_chosen_specs(taps, fixed_point, shift, tmp_path):
    design = design_of(taps, **fixed_point)
    assert design.arithmetic.shift == shift
    assert_all_targets_match(design, tmp_path)


@pytest.mark.parametrize("format", ["q15", "f32"])
def test_the_sources_name_the_headroom(format, tmp_path):
    generate(design_of([3.0, -2.0], format=format, headroom="auto"), ["c", "cmsis", "python"], tmp_path)
    assert runpy.run_path(str(tmp_path / "python" / "fir.py"))["HEADROOM"] == 3
    for target in ("c", "cmsis"):
        assert re.search(r"^#define FIR_HEADROOM +3 ", (tmp_path / target / "fir.h").read_text(), re.M)

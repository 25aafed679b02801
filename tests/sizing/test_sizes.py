"""Automatic taps and delay."""

import re

import numpy as np
import pytest

from sdfir_codegen import BudgetError, design_filter, quantize
from sdfir_codegen.design.norm.plant import Plant
from sdfir_codegen.design.norm.ringing import Ringing
from sdfir_codegen.progress import Notice
from sdfir_codegen.quantization.quantizer import Quantization
from tests.cases import make_spec, reference_design, reference_spec, run, sample_spec


@pytest.mark.parametrize("name", ["elliptic", "lowpass", "deemphasis"])
def test_auto_taps_are_the_fewest_near_the_floor(name):
    design = reference_design(name, "digital.taps=auto")
    shorter = reference_design(name, f"digital.taps={len(design.taps) - 1}")
    assert design.error.bound <= 1.05 * design.error.floor < shorter.error.bound


def test_auto_taps_stop_where_the_delay_limits_the_error():
    design = design_filter(make_spec("1", None, taps="auto", upsample=2))
    longer = design_filter(make_spec("1", None, taps=200, upsample=2))
    assert len(design.taps) < 40
    assert design.error.bound <= 1.052 * longer.error.bound
    assert any("no length" in warning for warning in design.warnings)


@pytest.mark.parametrize(("name", "taps"), [("elliptic", 32), ("equalizer", 10), ("smith", 30)])
def test_auto_delay_is_the_best(name, taps):
    best = reference_design(name, "digital.delay=auto", f"digital.taps={taps}")
    for delay in np.arange(0, 6, 0.75):
        assert (
            best.error.bound
            <= 1.003 * reference_design(name, f"digital.delay={delay}", f"digital.taps={taps}").error.bound
        )


def test_auto_taps_with_auto_delay():
    design = reference_design("equalizer", "digital.delay=auto", "digital.taps=auto")
    shorter = reference_design("equalizer", "digital.delay=auto", f"digital.taps={len(design.taps) - 1}")
    assert design.error.bound <= 1.05 * design.error.floor < shorter.error.bound


@pytest.mark.parametrize(
    ("digital", "taps"), [({"delay": 7.5, "output": "samples"}, 16), ({"delay": 5, "upsample": 4}, 40)]
)
def test_auto_taps_find_the_length_that_symmetry_calls_for(digital, taps):
    design = design_filter(make_spec("1", "butter(8, 0.2 Hz)", 1, "design.linear_phase=true", **digital))
    assert len(design.taps) == taps
    assert design.error.bound <= 1.05 * design.error.floor


def test_a_budget_below_the_floor_is_refused_before_any_solve(monkeypatch):
    monkeypatch.delattr("sdfir_codegen.design.solver.problem.Minimax")
    with pytest.raises(BudgetError, match=r"below the floor of 0\.1239, which the hold sets"):
        design_filter(reference_spec("lowpass", "budget.max_error=0.1", "digital.taps=auto"))


def test_auto_taps_are_the_fewest_that_meet_the_budget():
    design = quantize(reference_design("elliptic", "digital.taps=auto", "budget.max_error=0.35"))
    shorter = reference_design("elliptic", f"digital.taps={len(design.taps) - 1}", "budget.max_error=0.35")
    assert "budget.max_error" in Quantization(shorter).misses


@pytest.mark.parametrize("seed", range(12))
def test_no_filter_beats_the_bound_that_a_slow_pole_sets(seed):
    rng = np.random.default_rng(seed)
    w, damping = 10 ** rng.uniform(-2, 0.3), 10 ** rng.uniform(-3, -2)
    poles = f"(s^2 + {2 * damping}*s + {w**2 + damping**2})" if seed % 3 else f"(s + {damping})"
    spec = make_spec(
        f"(s + {rng.uniform(-1, 1)})/{poles}",
        f"butter({rng.choice([1, 4, 12])}, 0.35 Hz)",
        taps=int(rng.integers(8, 120)),
        delay=rng.uniform(0, 4),
        upsample=int(rng.choice([1, 2, 3])),
        output=str(rng.choice(["hold", "samples"])),
    )
    design = design_filter(spec)
    least = Ringing(Plant.of(spec, design.delay)).least_error(len(design.taps))
    assert 0.5 * design.error.bound < least <= design.error.bound


@pytest.mark.parametrize(
    "overrides",
    [
        [],
        ["analog.filter=s/(s + 2*pi*0.5)"],
        ["digital.delay=auto"],
        ["digital.upsample=2", "digital.output=hold"],
        ["design.linear_phase=true"],
        ["design.band=[20, 2000]"],
        ["budget.max_error=0.1"],
    ],
)
def test_a_pole_that_no_length_can_follow_is_refused_before_any_solve(monkeypatch, overrides):
    monkeypatch.delattr("sdfir_codegen.design.solver.problem.Minimax")
    monkeypatch.setattr("sdfir_codegen.sizing.run.with_sections", lambda *_: None)
    with pytest.raises(BudgetError, match="no allowed length will do") as refusal:
        design_filter(sample_spec("any_length_notch", *overrides))
    if not overrides:  # 7681 taps reach 0.218
        assert 0.19 < float(re.search(r"at least ([\d.]+)", refusal.value.cause)[1]) < 0.218


def test_a_weak_slow_pole_is_told_of_at_once_and_nothing_unshown_is_claimed():
    lines = []
    spec = make_spec("(s + 1.01e-5)/(s + 1e-5)", "butter(8, 0.2 Hz)", output="samples")
    design = design_filter(spec, progress=lines.append)
    notices = [line for line in lines if isinstance(line, Notice)]
    assert 'sections = "auto"' in notices[0] and "no allowed length" in notices[1]
    assert design.error.relative < 0.006
    assert not any("any length" in warning for warning in design.warnings)


def test_auto_taps_go_on_past_the_plateau_of_a_slow_pole():
    design = design_filter(make_spec("(s^2 + 0.1)/(s^2 + 0.05*s + 0.1)", output="samples"))
    assert design.error.bound <= 1.05 * design.error.floor


@pytest.mark.parametrize("name", ["mask_auto_taps", "mask_lead", "mask_one_tap"])
def test_a_length_that_keeps_a_mask_counts_only_if_its_error_is_sound(name):
    error = run(sample_spec(name)).relative_error
    assert error < 0.02 or error <= min(2 * run(sample_spec(name, "digital.taps=96")).relative_error, 1)


def test_a_remedy_for_a_mask_gives_a_sound_filter():
    with pytest.raises(BudgetError) as refusal:
        run(sample_spec("mask_lead", "digital.taps=2"))
    (taps,) = re.fullmatch(r"it passes with digital.taps = (\d+)", refusal.value.fix).groups()
    assert run(sample_spec("mask_lead", f"digital.taps={taps}")).relative_error < 0.02

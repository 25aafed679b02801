"""Published answers, and the real filters whose curves are known."""

import numpy as np
import pytest

from sdfir_codegen import design_filter, load_spec, quantize
from tests.cases import ROOT, make_spec, reference_design


def decibels(design, hertz):
    """The chain's gain for a tone, worked out from the taps alone."""
    digital = design.spec.settings.digital
    fast = np.asarray(hertz) / (digital.sample_rate * digital.upsample)
    gain = np.polyval(design.taps[::-1], np.exp(-2j * np.pi * fast)) / digital.upsample
    if digital.output == "hold":
        gain = gain * np.sinc(fast) * design.spec.reconstruction.response(2 * np.pi * np.asarray(hertz))
    return 20 * np.log10(np.abs(gain))


@pytest.mark.parametrize(
    ("upsample", "per_phase", "figure", "within"),
    [(1, 128, 0.10779, 0.007), (2, 128, 0.05435, 0.007), (4, 256, 0.02723, 0.015), (8, 330, 0.01364, 0.015)],
)
def test_the_optimal_iir_errors_of_nagahara_and_yamamoto_2013(upsample, per_phase, figure, within):
    spec = make_spec(
        "ellip(6,3,50,1,'s')", "1/(s+1)^3", upsample=upsample, taps=per_phase * upsample, delay=4
    )
    assert design_filter(spec).error.bound == pytest.approx(figure, rel=within)


@pytest.mark.parametrize("w", [0.1, 2, 5])
@pytest.mark.parametrize("d", [0.02, 0.3, 0.5, 0.85])
def test_the_closed_form_fractional_delay_filter(w, d):
    design = design_filter(make_spec("1", f"{w}/(s + {w})", taps=8, delay=3 + d, output="samples"))
    first, second = np.sinh(w * (1 - d)) / np.sinh(w), np.sinh(w * d) / np.sinh(w)
    gamma = np.sqrt(w * np.sinh(w * d) * first)
    assert design.taps == pytest.approx([0, 0, 0, first, second, 0, 0, 0], abs=1e-3)
    assert design.error.lower_bound <= gamma <= design.error.bound <= 1.001 * gamma


def test_itu_r_468():
    spec = load_spec(ROOT / "examples/itu_468.toml", ["budget.mask=[]"])
    design = design_filter(spec)
    assert decibels(design, [100, 6300, 10e3, 12.5e3, 20e3]) == pytest.approx(
        [-19.8, 12.2, 8.1, 0, -22.2], abs=0.1
    )
    hertz = np.linspace(20, 20e3, 2000)
    analog = 20 * np.log10(np.abs(spec.filter.response(2 * np.pi * hertz)))
    assert np.abs(decibels(design, hertz) - analog).max() < 0.05
    assert not quantize(design).arithmetic.can_clip


def test_a_weighting():
    design = reference_design(
        "a_weighting",
        "digital.taps=2048",
        "digital.upsample=1",
        "digital.output=samples",
        "analog.reconstruction=1",
    )
    assert decibels(design, [100, 10e3, 19.95e3]) == pytest.approx([-19.1, -2.5, -9.3], abs=0.1)


@pytest.mark.parametrize(("filter", "sign"), [("1/(1 + 75e-6*s)", -1), ("1 + 75e-6*s", 1)])
def test_fm_emphasis(filter, sign):
    design = design_filter(make_spec(filter, "butter(8, 15 kHz)", "48k", taps=48, delay=8, output="samples"))
    assert decibels(design, 2122) == pytest.approx(sign * 3.01, abs=0.02)


def test_a_wide_band_pass():
    spec = make_spec(
        "butter(3, [1 kHz, 7 kHz], 'bandpass')", None, "48k", taps=200, delay=4, output="samples"
    )
    assert decibels(design_filter(spec), [1e3, 7e3]) == pytest.approx(-3.01, abs=0.02)


def test_a_lag_network():
    assert sum(design_filter(make_spec("(s+2)/(s+3)", None, 10, taps=32, delay=4)).taps) == pytest.approx(
        2 / 3, rel=0.01
    )


def test_sensor_compensation():
    inverse = "(s^2 + 0.02*w*s + w^2)/(0.4*w^2)"
    spec = make_spec(
        inverse, "butter(8, 80 kHz)", "500k", "analog.params.w=226194.67", taps=32, delay=12, output="samples"
    )
    hertz = np.array([1e3, 20e3, 36e3, 60e3])
    ratio = hertz / 36e3
    expected = 20 * np.log10(np.abs(1 - ratio**2 + 0.02j * ratio) / 0.4)
    assert decibels(design_filter(spec), hertz) == pytest.approx(expected, abs=0.05)

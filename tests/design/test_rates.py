"""Downsampling and ratios of rates: the optimum, the norm against the time domain, goals, and the keys."""

import json

import numpy as np
import pytest
from scipy import signal

from sdfir_codegen import InputError, design_filter, generate, load_design, load_spec
from sdfir_codegen.chain.model import run_model
from sdfir_codegen.design.baselines.comparison import compare
from sdfir_codegen.design_file.document import to_document
from tests import simulation
from tests.cases import REFERENCE, VALUES, make_spec, run
from tests.goal_check import shares_used

NAMES = ["down_4", "ratio_3_2", "ratio_2_3_held"]


def rate_spec(name, *overrides):
    return load_spec(REFERENCE / "rates" / f"{name}.toml", overrides)


@pytest.mark.parametrize("name", NAMES)
def test_the_reference_ratios_reach_their_optimum(name):
    design = design_filter(rate_spec(name))
    known, error = VALUES["rates"][name], design.error
    assert error.bound == pytest.approx(known["reached"], rel=0.0025)
    assert error.floor <= error.lower_bound <= min(known["reached"], error.bound) <= 1.005 * error.lower_bound
    (least_squares,) = (row for row in compare(design) if row.method == "least squares")
    assert least_squares.rms < error.rms
    assert least_squares.bound > 1.2 * error.bound


@pytest.mark.parametrize(
    ("up", "down", "taps", "output"),
    [(1, 3, 13, "hold"), (1, 24, 60, "samples"), (5, 3, 25, "samples"), (4, 5, 30, "hold")],
)
def test_other_ratios_are_solved_to_a_proven_optimum(up, down, taps, output):
    changes = {"upsample": up, "downsample": down, "taps": taps, "output": output}
    error = design_filter(
        rate_spec("down_4", *(f"digital.{key}={value}" for key, value in changes.items()))
    ).error
    assert error.floor <= error.lower_bound <= error.bound <= 1.005 * error.lower_bound


class RatioChain(simulation.Chain):
    """The same time-domain model, with every M-th output kept. Its period is M input samples."""

    def with_downsampling(self, down):
        self.down = down
        return self

    def error(self, w, outputs):
        analog, step = signal.fftconvolve(w, self.wanted)[: len(w)], self.each * self.down
        if not self.hold:
            return (analog[::step] - outputs[: len(w) // step]) * np.sqrt(step)
        return analog - signal.fftconvolve(np.repeat(outputs, step), self.smoothing)[: len(w)]

    def response(self, taps, periods):
        """The explicit matrix from one period of w to the error, transformed over the periods."""

        def error(w):
            stuffed = np.kron(self.samples(w), np.eye(1, self.upsample)[0])
            return self.error(w, signal.lfilter(taps, 1, stuffed)[:: self.down]).reshape(periods, -1)

        block = self.fine * self.down
        return np.fft.rfft(
            np.stack([error(pulse) for pulse in np.eye(block, periods * block)], axis=-1), axis=0
        )


def whole_taps(chain, length):
    """The sections' impulse response and the taps as one filter at the taps' rate."""
    if not chain.sections:
        return np.array(chain.taps)
    return signal.upfirdn(
        chain.taps, signal.sosfilt(chain.sections, np.eye(1, length)[0]), chain.rate.stretch
    )


@pytest.fixture(
    scope="module",
    params=[
        (1, 4, "samples", 0),
        (1, 2, "hold", 0),
        (3, 2, "samples", 1),
        (2, 3, "hold", 1),
        (4, 3, "hold", 0),
    ],
    ids=str,
)
def simulated(request):
    up, down, output, sections = request.param
    hold, filter = output == "hold", simulation.butter(2, 0.04)
    smoothing = ["analog.reconstruction=butter(2, 0.3 Hz)"] if hold else []
    digital = {
        "upsample": up,
        "downsample": down,
        "taps": 9,
        "delay": 1.5,
        "output": output,
        "sections": sections,
    }
    design = run(make_spec("butter(2, 0.04 Hz)", "butter(3, 0.15 Hz)", 1, *smoothing, **digital))
    reconstruction = simulation.butter(2, 0.3) if hold else simulation.ONE
    analog = RatioChain(
        [(filter, 1.5)],
        simulation.butter(3, 0.15),
        up,
        reconstruction=reconstruction,
        hold=hold,
        fine=24,
        memory=90,
    )
    return design, analog, analog.with_downsampling(down).response(whole_taps(design.arithmetic, 90), 256)


def test_the_norm_agrees_with_an_explicit_time_domain_matrix(simulated):
    design, analog, response = simulated
    assert design.figures.error_bound == pytest.approx(
        np.linalg.norm(response, 2, axis=(1, 2)).max(), rel=0.005
    )
    squares = (np.abs(response) ** 2).sum(axis=(1, 2))
    assert design.figures.rms == pytest.approx(np.sqrt(np.trapezoid(squares) / 128 / analog.down), rel=0.01)


def test_the_promise_holds_in_simulation_and_is_nearly_reached(simulated):
    design, analog, response = simulated
    worst = np.linalg.norm(response, 2, axis=(1, 2)).argmax()
    tone = np.exp(2j * np.pi * worst / 256 * np.arange(400)) * signal.windows.cosine(400)
    w = np.outer(np.pad(tone, (0, 100)), np.linalg.svd(response[worst])[2][0].conj()).ravel()
    w = max(w.real, w.imag, key=np.linalg.norm)
    w *= 0.9 * design.figures.max_input / max(np.abs(analog.samples(w)).max(), np.abs(w).max())
    outputs = run_model(design.arithmetic, np.rint(analog.samples(w) * 2**15)) / 2**15
    error, size = (np.linalg.norm(x) / len(w) ** 0.5 for x in (analog.error(w, outputs), w))
    assert (
        0.9 * design.figures.error_bound * size
        < error
        <= design.figures.error_bound * size + design.figures.rounding_term
    )


def test_many_phases_agree_with_the_rank_one_form(monkeypatch):
    spec = make_spec("butter(2, 0.1 Hz)", "butter(4, 0.2 Hz)", upsample=5, taps=23, delay=1)
    rank_one = design_filter(spec)
    monkeypatch.setattr("sdfir_codegen.design.norm.error_system._MOST_IMAGES", 1)
    dense = design_filter(
        make_spec(
            "butter(2, 0.1 Hz)", "butter(4, 0.2 Hz)", upsample=5, delay=1, coefficients=list(rank_one.taps)
        )
    )
    for figure in ("bound", "floor", "rms"):
        assert getattr(dense.error, figure) == pytest.approx(getattr(rank_one.error, figure), rel=1e-3)


def test_a_large_ratio_comes_close_to_its_floor():
    digital = {"output_rate": 48000, "output": "samples", "delay": 8, "taps": 2560}
    design = design_filter(make_spec("1", "butter(16, 16 kHz)", 44100, **digital))
    assert design.error.floor == pytest.approx(0.00592, rel=0.002)
    assert design.error.floor <= design.error.lower_bound <= design.error.bound <= 0.0065


@pytest.mark.parametrize("name", ["down_4", "ratio_3_2"])
def test_constraints_and_short_words_work_with_a_ratio(name):
    stated = ["design.dc_gain=exact", "design.max_gain=0.5 dB", "fixed_point.coeff_bits=auto"]
    design = run(rate_spec(name, *stated, 'budget.mask=[{band = [0, 2000], within = "0.5 dB"}]'))
    chain = design.arithmetic
    assert {sum(phase) for phase in chain.phases} == {2**chain.frac_bits}
    assert np.abs(np.fft.rfft(chain.taps, 4096)).max() / chain.upsample <= 10 ** (0.51 / 20)
    assert chain.coeff_bits < 12
    assert design.figures.error_bound <= 1.01 * design.error.bound
    symmetric = design_filter(rate_spec(name, "design.linear_phase=true", "digital.delay=auto"))
    assert symmetric.taps == symmetric.taps[::-1]


def test_the_in_band_error_of_a_decimator_is_that_of_tones():
    design = design_filter(rate_spec("down_4", "design.band=[500, 3000]"))
    hertz = np.linspace(500, 3000, 2000)
    analog, spectrum = (
        signal.freqs(*signal.butter(4, corner, analog=True), hertz)[1] for corner in (3600, 12000)
    )
    error = np.abs(
        (analog * np.exp(-6j * np.pi * hertz / 48000) - signal.freqz(design.taps, worN=hertz, fs=48000)[1])
        * spectrum
    )
    assert error.max() <= design.error.band.bound <= 1.002 * error.max()


def test_automatic_sizes_work_with_a_ratio():
    design = run(rate_spec("down_4", "digital.taps=auto", "digital.sections=auto", "digital.delay=12"))
    assert design.error.bound <= 1.05 * design.error.floor


def goal_for(rate, output_rate, top, filter="1"):
    digital = {"sample_rate": rate, "output_rate": output_rate}
    return to_document(
        run(load_spec({"analog": {"filter": filter}, "digital": digital, "goal": {"band": [0, top]}}))
    )


def test_a_decimators_goal_costs_no_more_than_remez_and_a_tenth():
    document = goal_for(48000, 8000, 3400)
    assert max(shares_used(document, np.ones_like)) <= 1

    def remez_meets_it(length):
        edges = [0, 3400, 4600, 11400, 12600, 19400, 20600, 24000]
        taps = signal.remez(length, edges, [1, 0, 0, 0], weight=[1, 11.4, 11.4, 11.4], fs=48000)
        gains = [
            np.abs(signal.freqz(taps, worN=np.linspace(*edges[k : k + 2], 500), fs=48000)[1])
            for k in (0, 2, 4, 6)
        ]
        return np.abs(gains[0] - 1).max() <= 0.01145 and np.max(gains[1:]) <= 1e-3

    assert document["cost"] <= 1.1 * next(length for length in range(60, 200) if remez_meets_it(length))


@pytest.mark.parametrize(("rate", "output_rate"), [(32000, 48000), (48000, 32000), (48000, 12000)])
def test_a_goal_with_slow_poles_and_a_ratio(rate, output_rate):
    document = goal_for(rate, output_rate, 4000, "1/(1 + s/500)")
    assert len(document["sections"]) == 1
    assert max(shares_used(document, lambda s: 1 / (1 + s / 500))) <= 1


@pytest.mark.parametrize(("filter", "warns"), [("1", True), ("butter(8, 3.4 kHz)", False)])
def test_a_decimator_that_lets_aliases_through_says_so(filter, warns):
    digital = {"sample_rate": 48000, "downsample": 6, "taps": 12, "output": "samples"}
    design = run(load_spec({"analog": {"filter": filter}, "digital": digital}, ["fixed_point.format=f32"]))
    assert any("above 4 kHz, and they will alias" in warning for warning in design.warnings) == warns


def test_a_ratio_is_reduced_and_says_so(tmp_path):
    design = run(rate_spec("ratio_3_2", "digital.upsample=6", "digital.downsample=4"))
    assert (design.settings.digital.upsample, design.settings.digital.downsample) == (3, 2)
    assert any("6/4 was reduced to 3/2" in warning for warning in design.warnings)
    assert load_design(generate(design, out=tmp_path)[0]) == design
    assert make_spec("1", None, "44.1k", output_rate="48k").settings.digital.downsample == 147


@pytest.mark.parametrize(
    ("digital", "words"),
    [
        ({"decimate": 6}, "'downsample'"),
        ({"fs_out": 6}, "'output_rate'"),
        ({"output_rate": 47999}, "no ratio of whole numbers"),
        ({"output_rate": 8000, "downsample": 5}, "contradicts"),
        ({"downsample": 1025}, "limits"),
        ({"channels": 257}, "limits"),
        ({"upsample": 2, "downsample": 4, "coefficients": [1, 2, 1]}, "shares a factor"),
    ],
)
def test_bad_rates_are_refused(digital, words):
    with pytest.raises(InputError, match=words):
        make_spec("1", None, 48000, **digital)


@pytest.mark.parametrize(
    ("override", "words"), [("design.method=lmi", "digital.downsample"), ("goal.band=0:17k", "output rate")]
)
def test_what_a_lower_rate_rules_out_is_refused(override, words):
    with pytest.raises(InputError, match=words):
        rate_spec("ratio_2_3_held", "analog.reconstruction=1", override)


@pytest.mark.parametrize(
    "source", [REFERENCE / "lowpass.toml", REFERENCE.parent / "stored" / "layout_1.sdfir.json"]
)
def test_changing_the_channels_needs_no_new_design(cli, tmp_path, source):
    cli("design", source)
    result = cli("design", source, "--set", "digital.channels=2", "--json")
    assert json.loads(result.stdout)["reused"]
    (path,) = (tmp_path / "generated").glob("*.json")
    assert (load_design(path).arithmetic.channels, load_design(path).is_edited) == (2, False)

"""A band and a tolerance give the cheapest filter that meets them."""

import json
import tomllib

import cvxpy as cp
import numpy as np
import pytest

from sdfir_codegen import BudgetError, InputError, design_filter, generate, load_design, load_spec, quantize
from sdfir_codegen.design_file.document import to_document
from sdfir_codegen.sizing.goal_search import GoalOutOfReach
from sdfir_codegen.sizing.sizer import sized
from tests.cases import REFERENCE, VALUES, run
from tests.goal_check import shares_used

TAU = 2 * np.pi
CURVES = {
    "a_weighting": lambda s: (
        7.39e9
        * s**4
        / (
            (s + TAU * 20.598997) ** 2
            * (s + TAU * 107.65265)
            * (s + TAU * 737.86223)
            * (s + TAU * 12194.217) ** 2
        )
    ),
    "cd_deemphasis": lambda s: (1 + 15e-6 * s) / (1 + 50e-6 * s),
    "derivative": lambda s: 0.25 * s / (0.02 * s + 1),
    "ecg_notch": lambda s: (s**2 + (TAU * 50) ** 2) / (s**2 + TAU * 50 / 30 * s + (TAU * 50) ** 2),
    "lead": lambda s: (1 + s / (TAU * 500)) / (1 + s / (TAU * 5000)),
    "linkwitz": lambda s: (
        (s**2 + TAU * 50 / 1.12 * s + (TAU * 50) ** 2) / (s**2 + TAU * 20 / 0.707 * s + (TAU * 20) ** 2)
    ),
    "lowpass": lambda s: 1 / np.polyval([1, 2.613125930, 3.414213562, 2.613125930, 1], s / (TAU * 4800)),
    "preemphasis": lambda s: 1 + 50e-6 * s,
    "riaa": lambda s: (1 + 318e-6 * s) / ((1 + 3180e-6 * s) * (1 + 75e-6 * s)),
    "voice_deemphasis": lambda s: 1 / (1 + 750e-6 * s),
}


def goal_spec(name, *overrides):
    return load_spec(REFERENCE / "goals" / f"{name}.toml", overrides)


def met(spec, analog, **around):
    document = to_document(run(spec))
    shares = shares_used(document, analog, **around)
    assert max(shares) <= 1
    assert shares[0] == pytest.approx(document["goal"]["in_band"], abs=0.01)
    return document


@pytest.mark.parametrize("name", CURVES)
def test_the_reference_goals_cost_no_more_than_a_plain_search_found(name):
    document = met(goal_spec(name), CURVES[name])
    assert document["cost"] == len(document["taps"]) + 5 * len(document["sections"]) <= VALUES["goals"][name]


@pytest.mark.parametrize("name", ["cd_deemphasis", "preemphasis"])
def test_a_general_solver_finds_no_shorter_filter_at_any_delay(name):
    document = to_document(run(goal_spec(name)))
    rate, (low, high) = document["spec"]["digital"]["sample_rate"], document["goal"]["band"]
    hertz, length = (
        np.append(np.linspace(low, high, 150), np.linspace(high, rate / 2, 30)),
        len(document["taps"]) - 1,
    )
    relative = (
        np.exp(-1j * TAU * np.outer(hertz / rate, np.arange(length)))
        / CURVES[name](1j * TAU * hertz)[:, None]
    )
    taps, turn = cp.Variable(length), cp.Parameter(150, complex=True)
    exact_dc = [cp.sum(taps) == 1] if low == 0 else []
    problem = cp.Problem(
        cp.Minimize(cp.max(cp.abs(relative[:150] @ taps - turn))),
        [cp.abs(relative[150:] @ taps) <= 1.4125, *exact_dc],
    )
    for delay in np.arange(0, length / 2 + 1, 1 / 8):
        turn.value = np.exp(-1j * TAU * hertz[:150] / rate * delay)
        assert problem.solve(cp.CLARABEL) > 0.99 * (1 - 10 ** (-0.1 / 20))


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("cd_deemphasis", ["digital.upsample=2", "goal.band=[0, 16000]"]),
        ("riaa", ["digital.upsample=4", "goal.band=[20, 15000]", "goal.reject=50 dB"]),
        ("lowpass", ["digital.output=hold"]),
        ("riaa", ["fixed_point.format=f32"]),
        ("riaa", ["fixed_point.format=q31", "goal.within=0.01 dB"]),
        ("cd_deemphasis", ["fixed_point.coeff_bits=10", "fixed_point.input_bits=12"]),
        ("voice_deemphasis", ["fixed_point.multiplierless=true"]),
        ("voice_deemphasis", ["digital.sections=0"]),
        ("lead", ["goal.max_delay=0"]),
        ("preemphasis", ["design.max_gain=14 dB"]),
        ("preemphasis", ["digital.taps=12", "digital.delay=4"]),
        ("preemphasis", ["design.linear_phase=true", "goal.phase=any"]),
        ("preemphasis", ['budget.mask=[{band = [30, 3000], within = "0.02 dB"}]']),
        ("cd_deemphasis", ["goal.phase=0.2 deg"]),
    ],
)
def test_a_goal_combines_with_other_keys(name, overrides):
    met(goal_spec(name, *overrides), CURVES[name])


def test_a_goal_undoes_the_filters_around_the_converters():
    around = {"antialias": lambda s: 1 / (1 + s / 1e5), "reconstruction": lambda s: 1 / (1 + s / 2e5)}
    stated = ["analog.antialias=1/(1 + s/1e5)", "analog.reconstruction=1/(1 + s/2e5)", "digital.upsample=2"]
    document = met(goal_spec("lowpass", *stated), CURVES["lowpass"], **around)
    assert document["spec"]["digital"]["output"] == "hold"
    assert document["goal"]["rejection_db"] >= 60 > document["goal"]["hold_images_db"] > 20


@pytest.mark.parametrize("name", ["cd_deemphasis", "riaa"])
def test_a_looser_phase_costs_less(name):
    costs = [
        met(goal_spec(name, *phase), CURVES[name])["cost"]
        for phase in ([], ["goal.phase=5 deg"], ["goal.phase=any"])
    ]
    assert costs[0] > costs[1] >= costs[2]


def test_the_defaults_under_a_goal_and_the_design_file(tmp_path):
    plain = {"analog": {"filter": "1/(1 + s/3000)"}, "digital": {"sample_rate": 48000}}
    settings = load_spec({**plain, "goal": {}}).settings
    assert (settings.goal.band, settings.goal.within, settings.goal.reject) == ((0, 19200), 0.1, 60)
    assert (settings.digital.output, settings.digital.sections, settings.digital.delay) == (
        "samples",
        "auto",
        "auto",
    )
    assert settings.design.dc_gain == "exact"
    stated = load_spec(
        plain, ["goal.band=20:20k", "digital.output=hold", "goal.max_delay=250 us", "goal.phase=3°"]
    )
    assert (stated.settings.digital.output, stated.settings.design.dc_gain) == ("hold", "free")
    assert stated.settings.max_delay == 12
    design = quantize(design_filter(stated))
    assert design == run(stated)
    assert load_design(generate(design, out=tmp_path)[0]) == design


@pytest.mark.parametrize(
    ("override", "key"),
    [
        ("goal.band=20:30k", "goal.band"),
        ("goal.within=0.1", "goal.within"),
        ("goal.phase=5", "goal.phase"),
        ("goal.phase=120 deg", "goal.phase"),
        ("goal.max_delay=5 Hz", "goal.max_delay"),
        ("goal.max_delay=200u", "goal.max_delay"),
        ("goal.reject=400 dB", "goal.reject"),
        ("design.terms=separate", "design.terms"),
        ("digital.within=1 dB", "digital.within"),
    ],
)
def test_a_bad_goal_is_refused(override, key):
    with pytest.raises(InputError) as refusal:
        goal_spec("riaa", override)
    assert refusal.value.key == key


def test_supplied_taps_are_held_to_the_goal():
    taps = f"digital.coefficients={list(run(goal_spec('preemphasis')).taps)}"
    met(goal_spec("preemphasis", taps), CURVES["preemphasis"])
    with pytest.raises(BudgetError, match="off by"):
        run(goal_spec("preemphasis", taps, "goal.within=0.01 dB"))


def remedies(refusal):
    """Each option of a refusal's fix, as the overrides that make it."""
    assert refusal.fix.startswith("it passes with ")
    options = refusal.fix.removeprefix("it passes with ").split(", or with ")
    return [[change.replace(" = ", "=") for change in option.split(" and ")] for option in options]


@pytest.mark.parametrize(
    ("name", "overrides", "keys"),
    [
        ("cd_deemphasis", ["goal.max_delay=0"], ["goal.within", "goal.band", "goal.max_delay"]),
        (
            "cd_deemphasis",
            ["fixed_point.coeff_bits=5", "goal.band=[0, 8000]"],
            ["fixed_point.coeff_bits", "goal.within", "goal.band"],
        ),
        ("riaa", ["digital.taps=4"], ["goal.within", "goal.band", "digital.taps"]),
    ],
)
def test_a_goal_out_of_reach_names_the_nearest_that_are_met(name, overrides, keys):
    with pytest.raises(BudgetError) as refusal:
        run(goal_spec(name, *overrides))
    assert all(key in refusal.value.fix for key in keys)
    for option in remedies(refusal.value):
        met(goal_spec(name, *overrides, *option), CURVES[name])


def random_goal(seed):
    rng = np.random.default_rng(seed)

    def roots(count):
        size, damping = TAU * 10 ** rng.uniform(1, 4.2, count), 10 ** rng.uniform(-1, 0.3, count)
        return np.concatenate(
            [np.roots([1, 2 * d * w, w * w]) for w, d in zip(size, damping, strict=True)] or [[]]
        )

    order = rng.integers(1, 3)
    zeros, poles = roots(rng.integers(0, order + 1)), roots(order)
    _, peak = max(
        (0, abs(np.prod(1j * w - zeros) / np.prod(1j * w - poles))) for w in TAU * np.geomspace(1, 2e4, 99)
    )
    document = {
        "analog": {"filter": (zeros, poles, 1 / peak)},
        "digital": {"sample_rate": 48000},
        "goal": {
            "band": [float(rng.choice([0, 20, 300])), float(rng.choice([4000, 12000, 20000]))],
            "within": f"{rng.choice([0.05, 0.1, 0.5])} dB",
            **({"max_delay": 0} if rng.random() < 0.25 else {}),
        },
        "fixed_point": [{}, {"format": "q31"}, {"format": "f32"}, {"coeff_bits": 12}][seed % 4],
    }
    return (
        document,
        lambda s: np.prod(s[:, None] - zeros, axis=1) / np.prod(s[:, None] - poles, axis=1) / peak,
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_random_goal_is_met_or_its_remedies_are_and_one_tap_fewer_is_not(seed):
    document, analog = random_goal(seed)
    try:
        found = met(load_spec(document), analog)
    except BudgetError as refusal:
        for option in remedies(refusal):
            met(load_spec(document, option), analog)
        return
    if len(found["taps"]) > 1:
        fewer = [f"digital.taps={len(found['taps']) - 1}", f"digital.sections={len(found['sections'])}"]
        with pytest.raises(GoalOutOfReach):
            sized(load_spec(document, fewer))


@pytest.mark.parametrize("name", ["cd_deemphasis", "preemphasis", "riaa"])
def test_a_poor_filter_without_a_goal_first_says_so_and_gives_the_lines_that_mend_it(cli, tmp_path, name):
    stated = tomllib.loads((REFERENCE / "goals" / f"{name}.toml").read_text())
    plain = [
        "design",
        "--filter",
        stated["analog"]["filter"],
        "--sample-rate",
        "44.1k",
        "--taps",
        "32",
        "--json",
    ]
    result = cli(*plain)
    first = next(line for line in result.stderr.splitlines() if line.startswith("warning"))
    assert " dB off at " in first and "Add [goal] with band = " in first
    advice = json.loads(result.stdout)["advice"]
    changes = [
        word for key, value in advice["changes"].items() for word in ("--set", f"{key}={json.dumps(value)}")
    ]
    mended = json.loads(cli(*plain, *changes).stdout)
    assert mended["fixed_point"]["error_bound"] == pytest.approx(advice["error"], rel=0.02)
    assert max(shares_used(mended, CURVES[name])) <= 1


def test_one_line_gives_a_filter_and_a_short_summary(cli):
    riaa = "(1+318e-6*s)/((1+3180e-6*s)*(1+75e-6*s))"
    line = ["design", "--filter", riaa, "--sample-rate", "44.1k", "--band", "20:20k", "--within", "0.1dB"]
    result = cli(*line)
    labels = [row[:19].strip() for row in result.stdout.splitlines()[1:]]
    assert labels[:5] == ["Goal", "Deviation", "Cost", "Latency", "Error bound"]
    assert len(labels) <= 10
    assert "warning" not in result.stderr
    assert "Output rounding" in cli(*line, "--verbose").stdout

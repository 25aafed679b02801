"""Designs for measured tables and for curves that are not rational, checked against the original."""

import json
import subprocess
import tomllib

import numpy as np
import pytest
from scipy import signal

from sdfir_codegen import BudgetError, InputError, build, load_design, load_spec
from sdfir_codegen.design_file.document import to_document
from tests.cases import run
from tests.goal_check import chain_response, shares_used
from tests.response_tables import FORMATS, WITH_PHASE, frd, frd_without_phase, write

TAU = 2 * np.pi
HERTZ = np.geomspace(20, 20000, 480)
BAND = np.geomspace(20, 18000, 2000)
ALLOWED = 1 - 10 ** (-0.1 / 20)


def amplifier(s):
    """A coupling capacitor, a bell of 6 dB at 900 Hz, and a roll-off."""
    bell = np.polyval([1, 1.6, 1], s / (TAU * 900)) / np.polyval([1, 0.8, 1], s / (TAU * 900))
    return 0.4 * s / (s + TAU * 30) * bell / (1 + s / (TAU * 9000))


def noise(decibels, count=HERTZ.size, seed=0):
    """On the magnitude, and as much on the phase."""
    return np.exp(np.random.default_rng(seed).normal(size=(count, 2)) @ [1, 1j] * decibels * np.log(10) / 20)


def spec_for(analog, rate=48000, **goal):
    return {"analog": analog, "digital": {"sample_rate": rate}, "goal": {"band": [20, 18000], **goal}}


def designed(*arguments, **goal):
    return to_document(run(load_spec(spec_for(*arguments, **goal))))


def response(document, hertz, **around):
    """With the delay taken out."""
    lag = document["delay"] / document["spec"]["digital"]["sample_rate"]
    return chain_response(document, np.asarray(hertz, float), **around) * np.exp(
        1j * TAU * np.multiply(hertz, lag)
    )


def decibels(values):
    return 20 * np.log10(np.abs(values))


def with_its_fixes(source):
    """The spec after pasting what each refusal proposes."""
    for _ in range(3):
        try:
            return load_spec(source)
        except InputError as error:
            if "[goal]" in error.fix:
                source = source | tomllib.loads(error.fix.split("\n", 1)[1])
            else:
                line = tomllib.loads(error.fix[error.fix.index("filter = ") :])
                source = source | {"analog": source["analog"] | line}
    raise AssertionError("the fixes lead nowhere")


@pytest.mark.parametrize(
    ("analog", "rate", "expected"),
    [
        ({"filter": "a.frd"}, 48000, {20: -1.5, 1000: 0, 10000: 2, 20000: -3}),
        ({"filter": "1/sqrt(s)", "normalize": "0 dB at 1 kHz"}, 44100, {100: 10, 1000: 0, 10000: -10}),
        ({"filter": "exp(0.00002*sqrt(s))"}, 1e9, {1e8: 3.079, 4e8: 6.158}),
        ({"filter": "(s*T/(1-exp(-s*T)))^6", "params": {"T": 4e-7}}, 2.5e6, {25e4: 0.860, 55e4: 4.217}),
    ],
)
def test_the_proposed_fixes_lead_to_the_right_filter(tmp_path, monkeypatch, analog, rate, expected):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a.frd", "20 -1.5 0\n1000 0 0\n10000 2.0 0\n20000 -3.0 0\n")
    document = to_document(run(with_its_fixes({"analog": analog, "digital": {"sample_rate": rate}})))
    np.testing.assert_allclose(
        decibels(response(document, list(expected))), list(expected.values()), atol=0.1
    )


def test_the_shelf_of_bs_1770_moves_from_48_to_44_1_khz():
    b, a = [1.53512485958697, -2.69169618940638, 1.19839281085285], [1, -1.69065929318241, 0.73248077421585]
    spec = with_its_fixes({"analog": {"filter": f"tf({b}, {a})"}, "digital": {"sample_rate": 44100}})
    document = to_document(run(spec))
    assert max(shares_used(document, lambda s: signal.freqz(b, a, s.imag / 48000)[1])) <= 1
    assert document["cost"] <= 8


def test_pink_noise_costs_at_most_45_multiplications():
    document = designed({"filter": "1/sqrt(s/(2*pi*1000))"}, 44100, band=[20, 20000])
    shares = shares_used(document, lambda s: (s / (TAU * 1000) + 1e-12) ** -0.5)
    assert max(shares) <= 1
    assert shares[0] == pytest.approx(document["goal"]["in_band"], abs=0.01)
    assert document["cost"] <= 45


@pytest.mark.parametrize(("turn", "name"), list(enumerate(FORMATS)))
def test_a_known_filter_in_each_format(tmp_path, turn, name):
    """The formats take turns at a clean table, noise, a delay, and both."""
    lag = 0.52e-3 * (turn % 4 >= 2) * (name in WITH_PHASE)
    rows = amplifier(1j * TAU * HERTZ) * np.exp(-1j * TAU * HERTZ * lag) * noise(0.01 * (turn % 2), seed=turn)
    path = write(tmp_path / name, FORMATS[name](HERTZ, rows))
    document = designed({"filter": f"measured('{path}')"})
    ratio = response(document, BAND) / amplifier(1j * TAU * BAND) * np.exp(1j * TAU * BAND * lag)
    assert np.abs(decibels(ratio)).max() <= 0.1
    assert np.abs(ratio - 1).max() <= ALLOWED
    assert document["fit"]["filter"]["order"] <= 6
    assert any("delay of 25 samples" in warning for warning in document["warnings"]) == bool(lag)


def test_the_goal_holds_at_every_row_of_a_long_noisy_table(tmp_path):
    hertz = np.linspace(20, 20000, 100_001)
    rows = amplifier(1j * TAU * hertz) * noise(0.008, hertz.size)
    rows[54_321] *= 10 ** (0.06 / 20)
    path = write(tmp_path / "long.frd", frd(hertz, rows))
    document = designed({"filter": f"measured('{path}')"})
    worst = np.abs(response(document, hertz) / rows - 1)[hertz <= 18000].max() / ALLOWED
    assert worst <= 1
    assert document["goal"]["in_band"] == pytest.approx(worst, abs=0.003)


def test_noise_beyond_the_goal_is_refused_and_the_proposed_smoothing_mends_it(tmp_path):
    hertz = np.geomspace(20, 20000, 1000)
    path = write(tmp_path / "a.frd", frd(hertz, noise(0.1, hertz.size) / (1 + 1j * hertz / 5000)))
    with pytest.raises(BudgetError) as caught:
        designed({"filter": f"measured('{path}')"})
    assert "goal.within" in caught.value.fix
    smoothed = json.loads(caught.value.fix.partition("analog.filter = ")[2].partition(", or with")[0])
    ratio = response(designed({"filter": smoothed}), BAND) * (1 + 1j * BAND / 5000)
    assert np.abs(decibels(ratio)).max() <= 0.2


@pytest.mark.parametrize("key", ["antialias", "reconstruction"])
def test_a_measured_sensor_or_output_stage_is_equalized(tmp_path, key):
    def sensor(s):
        return amplifier(s) * np.exp(-s * 1e-3)

    path = write(tmp_path / "sensor.frd", frd(HERTZ, sensor(1j * TAU * HERTZ)))
    document = designed({"filter": "1", key: f"measured('{path}')"})
    assert np.abs(response(document, BAND, **{key: sensor}) - 1).max() <= ALLOWED
    assert document["delay"] >= 48
    assert document["cost"] <= 30


@pytest.mark.parametrize(
    "original",
    [
        lambda s: 1 / np.polyval([1, 2.613126, 3.414214, 2.613126, 1], s / (TAU * 4800)),
        lambda s: 7.39e9 * s**4 / ((s + 129.4) ** 2 * (s + 676.7) * (s + 4636) * (s + 76655) ** 2),
        lambda s: np.polyval([1, 0.005, 1], s / (TAU * 1000)) / np.polyval([1, 0.5, 1], s / (TAU * 1000)),
    ],
    ids=["zeros at infinity", "zeros at 0", "a notch narrower than the rows"],
)
def test_the_model_of_magnitudes_has_the_phase_of_the_original(tmp_path, original):
    path = write(tmp_path / "a.frd", frd_without_phase(HERTZ, original(1j * TAU * HERTZ)))
    model = load_spec(spec_for({"filter": f"measured('{path}')"})).filter
    assert np.abs(model.response(TAU * BAND) / original(1j * TAU * BAND) - 1).max() <= 0.3 * ALLOWED


def test_a_measured_input_spectrum_and_a_free_phase(tmp_path):
    scrambled = amplifier(1j * TAU * HERTZ) * np.exp(1j * np.angle(noise(30)))
    path = write(tmp_path / "a.frd", frd(HERTZ, scrambled))
    document = designed({"filter": f"2*measured('{path}')", "input": f"measured('{path}')"}, phase="any")
    assert np.abs(decibels(response(document, BAND) / amplifier(1j * TAU * BAND) / 2)).max() <= 0.1
    assert set(document["fit"]) == {"filter", "input"}


def test_a_table_with_a_lower_output_rate(tmp_path):
    def original(s):
        return 1 / (1 + s / (TAU * 200))

    hertz = np.linspace(0, 24000, 2401)
    path = write(tmp_path / "a.frd", frd(hertz, original(1j * TAU * hertz)))
    source = spec_for({"filter": f"measured('{path}')"}) | {"goal": {}}
    document = to_document(run(load_spec(source, ["digital.output_rate=16k"])))
    assert max(shares_used(document, original)) <= 1


def test_a_model_has_no_pole_too_slow_for_a_section():
    model = load_spec(spec_for({"filter": "sqrt(s)"}, band=[0, 100], within="1 dB")).filter
    assert min(map(abs, model.poles)) >= 3e-7 * TAU * 48000


def test_where_there_are_no_data_the_filter_is_tame(tmp_path):
    hertz = np.geomspace(300, 3000, 60)
    path = write(tmp_path / "a.frd", frd_without_phase(hertz, (hertz / 1000) ** 2 + (1000 / hertz) ** 2))
    source = spec_for({"filter": f"measured('{path}')"}) | {"goal": {}}
    document = to_document(run(load_spec(source)))
    assert document["goal"]["band"] == [300, 3000]
    assert decibels(response(document, np.linspace(0, 24000, 5000))).max() <= decibels(11.2) + 12 + 3 + 1


@pytest.mark.parametrize(
    "command", ["wrdata out.txt v(out)", "wrdata out.txt vdb(out) vp(out)", "print v(out) > out.txt"]
)
def test_an_ac_run_of_ngspice(tmp_path, command):
    netlist = f"""RC ladder
V1 in 0 dc 0 ac 1
R1 in mid 1k
C1 mid 0 220n
R2 mid out 4.7k
C2 out 0 4.7n
.control
set wr_vecnames
ac dec 20 10 100k
{command}
quit
.endc
.end
"""
    write(tmp_path / "ladder.cir", netlist)
    subprocess.run(["ngspice", "-b", "ladder.cir"], cwd=tmp_path, check=True, capture_output=True)
    document = designed({"filter": f"measured('{tmp_path / 'out.txt'}')"})
    first, second, coupling = 1e3 * 220e-9, 4.7e3 * 4.7e-9, 1e3 * 4.7e-9
    ladder = np.polyval([first * second, first + second + coupling, 1], 1j * TAU * BAND)
    assert np.abs(response(document, BAND) * ladder - 1).max() <= ALLOWED


def test_the_design_file_stands_alone_and_follows_the_table(cli, tmp_path):
    table = write(tmp_path / "µ – a.frd", frd(HERTZ, 1 / (1 + 1j * HERTZ / 2000)))
    spec, out = tmp_path / "amp.toml", tmp_path / "out"
    write(spec, f"analog.filter = \"measured('{table.name}')\"\ndigital.sample_rate = 48000\n[goal]\n")
    command = ["--out", out, "--target", "coefficients"]
    summary = " ".join(cli(spec, *command, "--depfile", tmp_path / "amp.d").stdout.split())
    assert "against the fitted model" in summary
    assert "degrees of the data" in summary
    assert "a.frd" in (tmp_path / "amp.d").read_text()
    design_file = out / "amp.sdfir.json"
    before = load_design(design_file)
    write(table, frd(HERTZ, 1 / (1 + 1j * HERTZ / 3000)))
    build(spec, (), out)
    after = load_design(design_file)
    assert after.taps != before.taps

    table.unlink()
    imports = cli(design_file, *command, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "jinja2" in imports
    assert "scipy" not in imports
    assert "lark" not in imports
    assert "fitted model" in (out / "coefficients" / "amp.coe").read_text()
    *_, report = build(design_file, "report", out)
    assert "degrees of the data" in report.read_text()
    model = load_spec(spec_for({"filter": after.fit["filter"].model, "noncausal": True})).filter.response(
        TAU * BAND
    )
    off = np.abs(decibels(model * (1 + 1j * BAND / 3000))).max()
    assert off == pytest.approx(after.fit["filter"].deviation_db, abs=2e-3)

    write(design_file, design_file.read_text().replace('"hertz": "20 ', '"hertz": "19 '))
    assert load_design(design_file).is_edited

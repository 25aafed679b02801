"""What the datasheet says about a core is true of it."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.verify.verilog import simulate
from tests.filters import CASES, lowpass
from tests.hardware.tools import VARIANTS, generate
from tests.sections import named_sections
from tests.support import make_design, write_target


def datasheet(folder):
    return " ".join((folder / "fir_datasheet.md").read_text().split())


def test_the_gain_includes_the_headroom(tmp_path):
    design = make_design([16384, 8192, 8192, 16384], 2, input_bits=12, output_bits=14, shift=12)
    arithmetic = replace(design.arithmetic, shift=15, headroom=3)
    design = replace(design, chain=arithmetic)
    folder = write_target(design, "verilog", tmp_path)
    assert simulate(design, ["fir.v"], np.full(4, 1000), folder)[-2:] == [750, 750]
    text = datasheet(folder)
    assert "At DC, 0.75 output codes for each input code" in text
    assert "-8192 to 8191 for ±8" in text
    assert "multiply a peak by 1.5." in text
    assert "apply after you multiply the output by 8" in text


@pytest.mark.parametrize(("case", "saturates"), [("interpolator", True), ("never-clips", False)])
def test_saturation_is_named_only_where_it_happens(tmp_path, case, saturates):
    _, folder = generate(tmp_path, CASES[case])
    assert ("and saturated" in datasheet(folder)) == saturates
    assert "headroom" not in datasheet(folder)


def test_the_serial_core_that_it_offers_exists(tmp_path):
    _, folder = generate(tmp_path / "parallel", CASES["ragged-phases"])
    (clock,) = re.findall(r"1 multiplier, on a clock of at least (.*?Hz)", datasheet(folder))
    _, folder = generate(tmp_path / "serial", CASES["ragged-phases"], "serial", clock=clock)
    assert "multipliers: 1," in datasheet(folder)
    assert f"| Clock | at least {clock}" in datasheet(folder)
    assert "Smaller core" not in datasheet(folder)
    assert "**Set it**" in datasheet(folder)


def test_the_total_delay_adds_the_filters_own(tmp_path):
    design = make_design(**CASES["interpolator"], sample_rate=50_000, target={"verilog": {"clock": "1 MHz"}})
    text = datasheet(write_target(replace(design, delay=4.5), "verilog", tmp_path))
    (clocks,) = re.findall(r"rounded up: (\d+) clocks", text)
    assert f"for {90 + int(clocks)} us in all" in text


def test_only_the_designs_own_analog_filters_are_asked_for(tmp_path):
    design = make_design(**CASES["interpolator"])
    assert "on the board" not in datasheet(write_target(design, "verilog", tmp_path))
    analog = design.settings.analog.model_copy(update={"reconstruction": "1/(s+1)"})
    design = replace(design, settings=design.settings.model_copy(update={"analog": analog}))
    assert "the analog reconstruction filter below" in datasheet(write_target(design, "verilog", tmp_path))


@pytest.mark.parametrize(
    ("largest", "upsample", "architecture", "warned"),
    [
        (2**15, 1, "parallel", True),
        (2**15 - 1, 1, "parallel", False),
        (2**15, 2, "parallel", False),
        (2**15, 1, "serial", False),
        (2**15, 1, "systolic", True),
    ],
)
def test_wide_constants_are_a_note(largest, upsample, architecture, warned):
    target = {"verilog": {"architecture": architecture}}
    result = render(
        make_design([largest, 3, 5], upsample, format="q31", target=target), load_target("verilog")
    )
    assert any("Yosys" in note for note in result.plan.notes) == warned
    assert ("synth_ice40" in result.files["verilog/fir_datasheet.md"]) == warned


def diagram(folder):
    """The text of its boxes and arrows, from the top."""
    drawing = re.search(
        r"(?s)## Block diagram\n\n```text\n(.*?)```", (folder / "fir_datasheet.md").read_text()
    )[1]
    assert drawing.isascii()
    assert max(map(len, drawing.splitlines())) <= 90
    return " ".join(re.sub(r"[|+]|--+", " ", drawing).split())


@pytest.mark.parametrize(
    ("rates", "options", "in_order"),
    [
        (
            {"upsample": 2},
            {},
            ["48 kHz", "1 recursive section", "48 kHz", "8 taps, up by 2 parallel", "96 kHz"],
        ),
        (
            {"downsample": 4, "channels": 2},
            {"variant": "serial", "packets": True},
            ["tlast", "8 taps, down by 4 serial", "12 kHz, 2 channels", "1 recursive", "Packet framing"],
        ),
    ],
)
def test_the_diagram_has_the_blocks_in_their_order(tmp_path, rates, options, in_order):
    case = {"coefficients": lowpass(8), "sections": named_sections("one-pole"), **rates}
    text = diagram(generate(tmp_path, case, **options)[1])
    assert re.search(".*".join(["s_axis", *in_order, "Output register", "m_axis$"]), text)
    assert ("Packet" in text) == ("packets" in options)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_diagram_has_the_stages_of_the_source(tmp_path, variant):
    _, folder = generate(tmp_path, CASES["interpolator"], variant)
    text = diagram(folder)
    stages = re.findall(r"// ---- Stages? [1-9].*?: (.*?) -", (folder / "fir.v").read_text())
    assert stages
    assert re.search(".*".join(map(re.escape, dict.fromkeys(stages))), text)
    assert "divide by 2^15, round down, saturate" in text
    assert "section" not in text

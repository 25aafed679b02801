"""The package's own command proves the properties for runs of any length, and fails on a faulty core."""

import re

import pytest

from tests.filters import lowpass
from tests.hardware.structured import half_band, symmetric
from tests.hardware.tools import attempt, edit, generate, run
from tests.sections import named_sections

ALWAYS = ["quiet_in_reset", "stable_in_stall", "kept_in_order", "none_invented", "none_lost", "takes_inputs"]
PACKETS = {"packets": True, "reset": "aresetn"}
XC7 = {"primitives": "xc7"}


def case_for(up=1, down=1, channels=1, **more):
    return {"coefficients": lowpass(6, up), "upsample": up, "downsample": down, "channels": channels, **more}


def prove(folder, *properties):
    return attempt(folder, "sh", "fir_prove.sh", *properties)


CORES = {
    "parallel": ("parallel", case_for(), PACKETS, ["packet_ends"]),
    "serial": ("serial", case_for(3, 2, rounding="nearest"), {}, []),
    "shift-add": ("shift-add", case_for(2, sections=named_sections("one-pole")), {}, []),
    "systolic": ("systolic", case_for(1, 2, 2), XC7, ["frame_ends"]),
    "mirrored phases": ("parallel", case_for(2, 1, 2, coefficients=symmetric(8)), {}, ["frame_ends"]),
    "half-band": ("serial", case_for(down=2, coefficients=half_band(11)), {"clock": 96_000}, []),
    "falling ratio": ("parallel", case_for(2, 3, 2), PACKETS, ["packet_ends", "empty_packets"]),
}


@pytest.mark.parametrize("core", CORES)
def test_the_datasheets_command_proves_every_property(tmp_path, core):
    architecture, case, options, more = CORES[core]
    _, folder = generate(tmp_path, case, architecture, **options)
    datasheet, files = (folder / "fir_datasheet.md").read_text(), set(folder.iterdir())
    command = re.search(r"(?s)## Proving it.*?```sh\n(.*?)```", datasheet)[1]
    assert re.findall(r"PASS (\w+)", run(folder, "sh", "-ec", command)) == ALWAYS + more
    assert set(re.findall(r"(\w+) : assert", (folder / "fir_properties.sv").read_text())) == {*ALWAYS, *more}
    assert set(folder.iterdir()) == files


# `late` is high from the 200th clock of a run, which no short search reaches.
LATE = """
  reg [7:0] age;
  wire late = age == 200;
  always @(posedge clk) age <= !aresetn ? 0 : age + !late;
  // ---- Stage 0: input"""
MUTANTS = {
    "a dropped output": (
        "none_lost",
        "<= released || !advance_q",
        "<= (released && !late) || !advance_q",
    ),
    "an invented output": ("none_invented", "<= released || !advance_q", "<= released || !advance_q || late"),
    "data changes in a stall": ("stable_in_stall", "if (out_free) out_q <=", "out_q <="),
    "the skid word is lost": ("kept_in_order", "? unmarked_q : skid_q", "? unmarked_q : out_q"),
    "valid outlives the reset": ("quiet_in_reset", "out_valid_q <= 1'b0;", ""),
    "the input hangs": ("takes_inputs", "ready_q <= advance_d", "ready_q <= advance_d && !late"),
    "an output does not wait": ("packet_ends", " && (oldest_mark_q != NO_MARK)", ""),
    "no word of an empty packet": (
        "empty_packets",
        "empty_packet <= enters",
        "empty_packet <= !late && enters",
    ),
}


@pytest.mark.parametrize("mutant", MUTANTS)
def test_a_mutant_has_a_counterexample(tmp_path, mutant):
    broken, old, new = MUTANTS[mutant]
    _, folder = generate(tmp_path, case_for(down=4, coefficients=[300, 20001]), **PACKETS)
    edit(folder / "fir.v", old, new)
    edit(folder / "fir.v", "  // ---- Stage 0: input", LATE)
    done = prove(folder, broken)
    assert done.returncode == 1
    assert re.match(f"(?s)FAIL {broken}.*asserted in frame", done.stdout), done.stdout


def test_a_wrong_channel_mark_has_a_counterexample(tmp_path):
    _, folder = generate(tmp_path, case_for(channels=3))
    edit(folder / "fir.v", "out_channel_q == 2'd1", "out_channel_q == 2'd2")
    assert re.match("(?s)FAIL frame_ends.*asserted in frame", prove(folder, "frame_ends").stdout)


def test_nothing_passes_unproved(tmp_path):
    _, folder = generate(tmp_path, case_for())
    edit(folder / "fir_properties.sv", "none_lost : assert", "renamed : assert")
    for name, message in [("none_lost", "Assertion failed"), ("typo", "no property named typo")]:
        done = prove(folder, name)
        assert done.returncode != 0
        assert message in done.stdout
        assert "PASS" not in done.stdout
    assert "yosys was not found" in attempt(folder, "env", "PATH=", "/bin/sh", "fir_prove.sh").stdout

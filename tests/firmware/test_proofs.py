"""Frama-C's value analysis proves the portable kernel free of overflow and of bad memory access."""

import re
from pathlib import Path

import pytest

from sdfir_codegen.chain.integers import signed_range
from tests.chains import any_design
from tests.firmware.harness import run
from tests.support import write_target

HARNESS = Path(__file__).with_name("proof.c")
# Each loop is followed step by step, and a narrowing that loses bits is an alarm too.
ANALYSIS = (
    "-machdep",
    "x86_32",
    "-eva",
    "-eva-slevel",
    "600",
    "-eva-split-return",
    "full",
    "-warn-signed-downcast",
)


def settings(chain):
    frame = "in" if chain.channels > 1 else "in[0]"
    single = "fir_tick_frame(&filter, in, out)" if chain.channels > 1 else "fir_tick(&filter, in[0])"
    resamples = chain.rate.down > 1
    stored, inputs = ((-1, 1) if chain.is_float else signed_range(c.input_bits) for c in (chain.fir, chain))
    macros = {
        "PHASES": max(chain.rate.up, chain.rate.down),
        "RING(channel)": "filter.ring[channel]" if chain.channels > 1 else "filter.ring",
        "ANY": "Frama_C_float_interval" if chain.is_float else "Frama_C_long_long_interval",
        **dict(
            zip(("LEAST_STORED", "MOST_STORED", "LEAST_INPUT", "MOST_INPUT"), (*stored, *inputs), strict=True)
        ),
        "CHANNELS": chain.channels,
        "ROOM(n)": "FIR_MAX_OUTPUTS(n)" if resamples else "((n) * FIR_UPSAMPLE)",
        "IN_AN_INTERRUPT": f"fir_feed(&filter, {frame}, out)" if resamples else single,
        "MAY_PROCESS": 1 if resamples else "fir_needs_input(&filter)",
    }
    return "".join(f"#define {name} {value}\n" for name, value in macros.items())


def alarms(name, tmp_path, edit=str):
    """The kinds of alarm that are left. Every function must have been reached."""
    design = any_design(name, name="fir", target={"c": {"core": "portable"}})
    folder = write_target(design, "c", tmp_path)
    (folder / "fir.c").write_text(edit((folder / "fir.c").read_text()))
    (folder / "settings.h").write_text(settings(design.chain))
    printed = run("frama-c", *ANALYSIS, "-cpp-extra-args=-I.", HARNESS, cwd=folder).stdout
    found = set(re.findall(r"\[eva:alarm\].*?Warning:\s+([a-z -]+)", printed))
    reached, functions = re.search(r"(\d+) functions? analyzed \(out of (\d+)\)", printed).groups()
    assert found or reached == functions
    assert found or re.search(r"Assertions +\d+ valid +0 unknown +0 invalid", printed)
    return found


@pytest.mark.parametrize(
    "name",
    [
        *(
            "q15_two_sums_nearest",
            "q15_half_band",
            "q31_nearest",
            "f32_no_upsampling",
            "by_3_odd_taps",
            "three_for_two",
        ),
        *("weighting", "stereo_by_2", "sections_falling", "notch_q31_even"),
    ],
)
def test_no_input_and_no_order_of_calls_raises_an_alarm(name, tmp_path):
    assert alarms(name, tmp_path) == set()


def largest_taps(value):
    def edit(source):
        return re.sub(
            r"(?s)(?<=_TAPS\] = \{).*?(?=\n\};)", lambda table: re.sub(r"\d+", str(value), table[0]), source
        )

    return edit


@pytest.mark.parametrize(
    ("name", "edit", "alarm"),
    [
        ("q15_two_sums_nearest", largest_taps(30000), "signed overflow"),
        ("by_3_odd_taps", largest_taps(30000), "signed overflow"),
        ("weighting", lambda source: re.sub(r"(S1_FROM_Y0 +\d+)", r"\g<1>000000", source), "signed overflow"),
        (
            "by_3_odd_taps",
            lambda source: source.replace("(next < FIR_WINDOW)", "(next <= FIR_WINDOW)"),
            "accessing out of bounds index",
        ),
    ],
    ids=["taps", "decimator", "section", "ring"],
)
def test_the_proof_fails_for_enlarged_taps_and_for_a_wrong_index(name, edit, alarm, tmp_path):
    assert alarm in alarms(name, tmp_path, edit)

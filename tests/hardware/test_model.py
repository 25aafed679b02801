"""The model of the hardware refuses what does not fit, and its regular parts print as loops."""

import re

import numpy as np
import pytest

from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Cast, Number, Product, choose, concatenate
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register
from sdfir_codegen.emit.plans.rtl.model.types import signed, unsigned, vector
from sdfir_codegen.verify.outcome import compare
from sdfir_codegen.verify.verilog import simulate
from tests.filters import CASES
from tests.hardware.structured import noise
from tests.hardware.tools import VARIANTS, generate, lint, run

BYTE, WORD = Register(signed(8), "byte_q"), Register(signed(16), "word_q")
COUNT, BITS = Register(unsigned(8), "count_q"), Register(vector(8), "bits_q")
MISFITS = {
    "widths of a sum": lambda: BYTE + WORD,
    "signs of a sum": lambda: BYTE + COUNT,
    "arithmetic on plain bits": lambda: BITS + 1,
    "a bit and a word of one bit": lambda: HIGH & COUNT.slice(0),
    "a narrow target": lambda: Assign(BYTE, WORD),
    "an unsigned target": lambda: Assign(COUNT, BYTE),
    "a number too large": lambda: Number(signed(8), 128),
    "a number too small": lambda: Number(unsigned(8), -1),
    "a bit beyond the word": lambda: BYTE.bit(8),
    "a slice beyond the word": lambda: BYTE.slice(8, 1),
    "a cast that resizes": lambda: Cast(unsigned(16), BYTE),
    "sign extension of an unsigned word": lambda: COUNT.resized(9),
    "a concatenation too short": lambda: concatenate(BYTE, HIGH, like=WORD.type),
    "signs of a product": lambda: Product(WORD.type, BYTE, COUNT),
    "choices of two types": lambda: choose(HIGH, BYTE, COUNT),
    "a word as a condition": lambda: when(COUNT, Assign(BYTE, BYTE)),
    "a case of two types": lambda: Case(BYTE, COUNT, (BYTE, WORD)),
    "a signed index": lambda: Array(BYTE.type, "line_q", 4)[BYTE],
    "Python's own and": lambda: HIGH and HIGH,
}


@pytest.mark.parametrize("misfit", MISFITS)
def test_what_does_not_fit_is_refused(misfit):
    with pytest.raises(TypeError):
        MISFITS[misfit]()


@pytest.mark.parametrize("variant", ["parallel", "lanes"])
def test_one_table_holds_the_coefficients_and_loops_do_the_rest(tmp_path, variant):
    def source(taps):
        _, folder = generate(
            tmp_path / str(taps), {"coefficients": noise(taps), "upsample": 4, "shift": 8}, variant
        )
        return (folder / "fir.v").read_text()

    def assignments(text):
        """Those outside the adder tree, which grows with the taps."""
        return sum(
            " <= " in line and not re.search(r"\bsum\d+_\d+_q +<= ", line) for line in text.splitlines()
        )

    short, long = source(96), source(192)
    assert assignments(short) == assignments(long)
    (table,) = re.findall(r"(?s)COEFFS = \{\n(.*?)\n  \};", short)
    assert len({row.index("//") for row in table.splitlines()}) == 1
    listed = {}
    for row in table.splitlines():
        values, taps = row.split("// tap")
        numbers = [int(sign + digits) for sign, digits in re.findall(r"(-?)\d+'sd(\d+)", values)]
        listed.update(zip(map(int, re.findall(r"\d+", taps)), numbers, strict=True))
    assert listed == dict(enumerate(noise(96)))


@pytest.mark.parametrize(("variant", "memories"), [("parallel", 0), ("shift-add", 0), ("lanes", 4)])
def test_only_rings_and_roms_are_memories(tmp_path, variant, memories):
    _, folder = generate(tmp_path, CASES["ragged-phases"], variant)
    assert (
        run(folder, "yosys", "-q", "-p", f"hierarchy -top fir; select -assert-count {memories} m:*", "fir.v")
        == ""
    )


def test_a_delay_line_longer_than_verilator_unrolls(tmp_path):
    design, folder = generate(tmp_path, {"coefficients": [5, *[0] * 1030, -7000]})
    lint(folder, "fir.v")
    impulse = np.pad([-32768], (0, 1033))
    compare(design.arithmetic, impulse, simulate(design, ["fir.v"], impulse, folder), "fir.v")


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("case", ["interpolator", "symmetric", "full-accumulator"])
def test_lines_are_short(tmp_path, case, variant):
    _, folder = generate(tmp_path, CASES[case], variant)
    for file in ("fir.v", "fir_dac.v"):
        assert [line for line in (folder / file).read_text().splitlines() if len(line) > 110] == []


def test_the_reset_is_named_in_one_place(tmp_path):
    _, folder = generate(tmp_path, CASES["ragged-phases"], "lanes", reset="aresetn")
    for path in folder.iterdir():
        assert path.name.endswith("_tb.v") or not re.search(r"\brst\b|active high", path.read_text())
    lint(folder, "fir_dac.v", "fir.v")
    for bench in ("fir_tb", "fir_dac_tb"):
        run(folder, "iverilog", "-g2005", "-o", "bench.vvp", "-s", bench, f"{bench}.v", "fir_dac.v", "fir.v")
        assert "PASS" in run(folder, "vvp", "bench.vvp")

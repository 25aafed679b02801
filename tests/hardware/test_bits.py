"""Every architecture gives the model's bits, and is clean under Verilator's lint."""

import pytest

from sdfir_codegen.verify.verilog import check_verilog
from tests.filters import CASES, random_case
from tests.hardware.tools import ARCHITECTURES, generate, lint


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("case", CASES)
def test_chosen_filters(tmp_path, case, architecture):
    design, folder = generate(tmp_path, CASES[case], architecture)
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir.v")


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("seed", range(20))
def test_random_filters(tmp_path, seed, architecture):
    design, folder = generate(tmp_path, random_case(f"{architecture} {seed}"), architecture)
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir.v")

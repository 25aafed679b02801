"""Every architecture gives the model's bits, and is clean under Verilator's lint."""

import pytest

from sdfir_codegen.verify.verilog import check_verilog
from tests.filters import CASES, lowpass, random_case
from tests.hardware.tools import ARCHITECTURES, VARIANTS, generate, lint


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("case", CASES)
def test_chosen_filters(tmp_path, case, variant):
    design, folder = generate(tmp_path, CASES[case], variant)
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir_dac.v", "fir.v")


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(8))
def test_random_filters(tmp_path, seed, variant):
    design, folder = generate(tmp_path, random_case(f"{variant} {seed}"), variant)
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir_dac.v", "fir.v")


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_1024_taps(tmp_path, architecture):
    case = {"coefficients": lowpass(1024, 4), "upsample": 4}
    design, folder = generate(tmp_path, case, architecture)
    assert check_verilog(design, folder).startswith("1152 outputs")

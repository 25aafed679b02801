"""Yosys synthesizes every architecture, and the netlist gives the model's bits."""

import json
from collections import Counter

import numpy as np
import pytest

from sdfir_codegen.chain.stimulus import stimulus
from sdfir_codegen.emit.plans.rtl.datapaths.systolic import xc7
from sdfir_codegen.verify.cell_models import yosys_file
from sdfir_codegen.verify.outcome import compare
from sdfir_codegen.verify.verilog import compare_stream, simulate
from tests.filters import lowpass
from tests.hardware.systolic_cases import mirrored
from tests.hardware.tools import ARCHITECTURES, generate, run
from tests.sections import named_sections

CASE = {"coefficients": lowpass(11, 2), "upsample": 2, "rounding": "even"}
NETLIST = ("-DNO_ICE40_DEFAULT_ASSIGNMENTS", "netlist.v", str(yosys_file("ice40/cells_sim.v")))
XC7_NETLIST = ("netlist.v", str(yosys_file("xilinx/cells_sim.v")))
NO_LATCH = "proc; select -assert-none t:$dlatch t:$adlatch t:$sr"


def synthesize(folder, top, *sources):
    """The cells of the iCE40 netlist, which is also left in netlist.v."""
    script = f"hierarchy -check -top {top}; {NO_LATCH}; synth_ice40 -dsp -json netlist.json; check -assert"
    # Icarus is much faster on single nets than on wide vectors with many drivers.
    printed = run(folder, "yosys", "-q", "-p", f"{script}; splitnets; write_verilog netlist.v", *sources)
    assert printed == ""
    return json.loads((folder / "netlist.json").read_text())["modules"][top]["cells"].values()


@pytest.mark.parametrize(
    ("variant", "dsps"), [("parallel", 6), ("serial", 1), ("shift-add", 0), ("lanes", 2), ("systolic", 6)]
)
def test_the_netlist_gives_the_same_bits(tmp_path, variant, dsps):
    design, folder = generate(tmp_path, CASE, variant)
    cells = synthesize(folder, "fir", "fir.v")
    assert Counter(cell["type"] for cell in cells)["SB_MAC16"] == dsps

    samples = stimulus(design.arithmetic, noise=64)
    compare(design.arithmetic, samples, simulate(design, NETLIST, samples, folder), "netlist")


def test_the_xc7_netlist_keeps_the_cascades_and_gives_the_same_bits(tmp_path, monkeypatch):
    """Under stalls, so that a shift register which has lost its enable would show."""
    monkeypatch.setattr(xc7, "LONGEST_CASCADE", 4)
    case = {"coefficients": mirrored(lowpass(8)), "shift": 17, "rounding": "even"}
    design, folder = generate(tmp_path, case, "systolic", primitives="xc7")
    script = "synth_xilinx -family xc7 -top fir -noiopad -noclkbuf; check -assert; write_json netlist.json"
    assert run(folder, "yosys", "-q", "-p", f"{script}; splitnets; write_verilog netlist.v", "fir.v") == ""
    cells = json.loads((folder / "netlist.json").read_text())["modules"]["fir"]["cells"].values()
    counts = Counter(cell["type"] for cell in cells)
    assert (counts["DSP48E1"], counts["RAM32M"]) == (8, 2)

    samples = stimulus(design.arithmetic, noise=64)
    compare(design.arithmetic, samples, simulate(design, XC7_NETLIST, samples, folder), "netlist")


@pytest.mark.parametrize(
    "case",
    [
        {"coefficients": lowpass(9)},
        {"coefficients": mirrored(lowpass(8)), "upsample": 2, "shift": 17},
        {"coefficients": mirrored(lowpass(3)), "shift": 17},
    ],
    ids=["narrow sums", "a sign that changes", "pre-adders"],
)
def test_yosys_packs_the_portable_chain_into_dsp48e1_blocks_soundly(tmp_path, case):
    """Yosys 0.23 loses a sum's spare sign bits, and extends a pre-adder's unsigned operands with zeros."""
    design, folder = generate(tmp_path, case, "systolic")
    cells = "read_verilog -lib +/xilinx/cells_sim.v; hierarchy -top fir"
    packing = "synth_xilinx -family xc7 -run prepare:coarse; select -assert-min 3 t:DSP48E1; opt_clean"
    run(folder, "yosys", "-q", "-p", f"{cells}; {packing}; write_verilog netlist.v", "fir.v")
    samples = stimulus(design.arithmetic, noise=16)
    compare(design.arithmetic, samples, simulate(design, XC7_NETLIST, samples, folder), "netlist")


@pytest.mark.parametrize(
    ("architecture", "case"),
    [
        ("shift-add", {"coefficients": [1, 11123, -27413, 2], "shift": 16}),
        ("shift-add", {"coefficients": [1, 683, -1365, 2], "shift": 12, "downsample": 2}),
        ("shift-add", {"coefficients": [90, -7], "shift": 7, "sections": named_sections("one-pole")}),
        ("parallel", {"coefficients": [3, 5, 7, 9, 11, 13, 15, 17, 19], "shift": 7}),
    ],
    ids=["copies of a multiple", "copies of the phase", "sections", "an addend with no partner"],
)
def test_words_that_are_only_handed_on_keep_their_enable_on_xc7(tmp_path, architecture, case):
    """Without -nosrl, Yosys 0.23 makes three plain registers in a row a shift register that never stalls."""
    design, folder = generate(tmp_path, {**case, "input_bits": 6, "output_bits": 6}, architecture)
    script = "synth_xilinx -family xc7 -top fir -noiopad -noclkbuf -nodsp; select -assert-none t:SRL*"
    run(folder, "yosys", "-q", "-p", f"{script}; splitnets; write_verilog netlist.v", "fir.v")
    samples = stimulus(design.arithmetic, noise=16)
    compare(design.arithmetic, samples, simulate(design, XC7_NETLIST, samples, folder), "netlist")


def test_channels_share_a_multiplier_and_keep_their_sums_in_block_ram(tmp_path):
    case = {"coefficients": lowpass(24), "downsample": 2, "channels": 8}
    design, folder = generate(tmp_path, case, "serial")
    cells = Counter(cell["type"] for cell in synthesize(folder, "fir", "fir.v"))
    assert cells["SB_MAC16"] == 1
    assert cells["SB_RAM40_4K"] >= 2

    samples = np.random.default_rng(0).integers(-32768, 32768, 8 * 6)
    compare_stream(design.chain, samples, simulate(design, NETLIST, samples, folder), "netlist")


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_sections_synthesize(tmp_path, architecture):
    case = {"coefficients": [90, -7, 21], "shift": 7, "input_bits": 6, "output_bits": 6}
    _, folder = generate(tmp_path, {**case, "sections": named_sections("one-pole")}, architecture)
    cells = Counter(cell["type"] for cell in synthesize(folder, "fir", "fir.v"))
    assert (cells["SB_MAC16"] == 0) == (architecture == "shift-add")


@pytest.mark.parametrize(
    "coefficients",
    [[5, 9, 45, 77], [240, 300, 205, 344, -342, 256, -31, 333, -184, 338]],
    ids=["plus", "minus"],
)
def test_no_carry_cell_has_one_net_on_both_inputs(tmp_path, coefficients):
    """nextpnr 0.4 never finishes routing such a cell."""
    _, folder = generate(tmp_path, {"coefficients": coefficients, "upsample": 3}, "shift-add")
    carries = [
        cell["connections"] for cell in synthesize(folder, "fir", "fir.v") if cell["type"] == "SB_CARRY"
    ]
    assert carries
    assert not [pins for pins in carries if pins["I0"] == pins["I1"] and isinstance(pins["I0"][0], int)]


def test_the_dac_wrapper_synthesizes_and_serial_uses_block_ram(tmp_path):
    _, folder = generate(tmp_path, {"coefficients": lowpass(400, 2), "upsample": 2}, "serial", clock="48 MHz")
    cells = Counter(cell["type"] for cell in synthesize(folder, "fir_dac", "fir_dac.v", "fir.v"))
    assert cells["SB_MAC16"] == 1
    assert cells["SB_RAM40_4K"] >= 3
    assert cells["SB_LUT4"] < 400

"""Mirrored taps, zeros and powers of two save multipliers, and change no bit."""

import json
import math
import os
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from sdfir_codegen.emit.plans.rtl.options import rtl_options
from sdfir_codegen.emit.plans.rtl.parts import parts
from sdfir_codegen.verify.cell_models import yosys_file
from sdfir_codegen.verify.verilog import check_verilog, compare_stream, simulate
from sdfir_codegen.verify.vhdl import check_vhdl
from tests.hardware import vhdl_tools
from tests.hardware.structured import STRUCTURES, half_band, noise, nyquist, structured, symmetric
from tests.hardware.tools import count_multipliers, generate, lint, run, stated
from tests.sections import named_sections
from tests.support import make_design

RATES = [(1, 1), (2, 1), (1, 2), (3, 1), (1, 4), (3, 2), (4, 1), (2, 3), (1, 3), (2, 5)]
# SDFIR_CASES=300 runs more seeds.
SEEDS = range(int(os.environ.get("SDFIR_CASES", 2 * len(RATES))))


def case_of(taps, up=1, down=1, channels=1, **more):
    return {"coefficients": taps, "upsample": up, "downsample": down, "channels": channels, **more}


def parts_of(case, architecture, clocks=0):
    """With so many clocks for each input frame."""
    chain = make_design(**case).chain
    options = rtl_options("verilog", {"architecture": architecture, "clock": clocks})
    return parts(options, chain, Fraction(chain.rate.up * chain.channels, chain.rate.down))


def random_job(seed):
    """Successive seeds go through the rates and the structures. Returns the clocks for each frame too."""
    rng, (up, down) = random.Random(seed), RATES[seed % len(RATES)]
    channels, bits, input_bits = rng.choice([1, 1, 2, 3]), rng.choice([3, 9, 16]), rng.choice([2, 7, 16])
    taps = structured(rng, STRUCTURES[seed % len(STRUCTURES)], rng.randint(1, 32), bits, max(up, down))
    case = case_of(taps, up, down, channels, input_bits=input_bits, shift=max(input_bits + bits - 14, 0))
    architecture = rng.choice(["parallel", "serial", "serial", "shift-add"])
    if architecture == "shift-add" and up > down > 1:
        architecture = "parallel"
    return case, architecture, math.ceil(channels * max(up, down) / down * rng.uniform(1, 4))


@pytest.mark.parametrize("seed", SEEDS)
def test_structured_taps_give_the_models_bits(tmp_path, seed):
    case, architecture, clocks = random_job(seed)
    design, folder = generate(tmp_path, case, architecture, clock=48000 * clocks)
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir_dac.v", "fir.v")


# Each reaches a part of the logic that few filters need: the case, its clocks, and the names of that part.
PARTS = {
    "rings that copy": (case_of(symmetric(40), 1, 2, 2), 6, ["copy_address", "partial_ram"]),
    "a second tree": (case_of(noise(32), 2), 7, ["early_q", "out_pause_q"]),
    "sums across turns": (case_of(nyquist(symmetric(23), 3, 64), 3, 1, 3), 9, ["early_q", "partial_ram"]),
    "one turn an input": (case_of(symmetric(20, -1), 2, 1, 2), 10, ["twice_q", "age_rom"]),
    "after sections": (case_of(symmetric(12), 2, 1, 2, sections=named_sections("one-pole")), 0, ["twice_q"]),
    "before sections": (case_of(half_band(11), 1, 2, sections=named_sections("one-pole")), 0, ["pair_q"]),
    "wide words": (
        case_of([2**31 - 1, 3 - 2**31, 3 - 2**31, 2**31 - 1], 2, format="q31", shift=33),
        0,
        ["twice_q"],
    ),
}


@pytest.mark.parametrize("part", PARTS)
def test_each_part_in_both_languages(tmp_path, part):
    case, clocks, names = PARTS[part]
    options = {"architecture": "serial" if clocks else "parallel", "clock": 48000 * clocks}
    design = vhdl_tools.design_for(case, **options)
    verilog, vhdl = (vhdl_tools.write(tmp_path, design, target)[0] for target in ("verilog", "vhdl"))
    assert [name for name in names if name not in (verilog / "fir.v").read_text()] == []
    assert "outputs" in check_verilog(design, verilog)
    lint(verilog, "fir.v")
    assert "outputs" in check_vhdl(design, vhdl)
    assert stated(verilog, r"multipliers: (\d+)") == count_multipliers(verilog)


@pytest.mark.parametrize(
    ("case", "multipliers"),
    [
        (case_of(symmetric(32), channels=2), 16),
        (case_of(symmetric(33, -1), channels=3), 16),
        (case_of(symmetric(64), down=4), 8),
        (case_of(symmetric(64), down=4, channels=2), 8),
        (case_of(half_band(63), down=2), 8),
        (case_of(half_band(63), down=2, channels=8), 8),
        (case_of(half_band(63), up=2), 16),
        (case_of(half_band(63), up=2, channels=2), 16),
        (case_of(half_band(63)), 16),
        (case_of(symmetric(96), up=4), 12),  # phase 0 mirrors 3, and 1 mirrors 2
        (case_of(symmetric(96, -1), up=4, channels=2), 12),
        (case_of(symmetric(36), up=3), 6),  # phase 1 mirrors itself
        (case_of(symmetric(59), up=2, down=5), 8),  # 15 pairs in 2 inputs, where the taps alone take 12
        (case_of(symmetric(36), up=3, down=2), 12),  # mirrored phases see different samples
        (case_of([*symmetric(16)[:-1], 77]), 9),
        (case_of([3, 0, -90, 700, 0, 0, 9000, 700, -90, 0, 0, 3]), 4),
        (case_of([9, 0, -700, 31, 0, 0, 12000], channels=2), 4),
        (case_of([9, 1, 0, 0, -700, 5, 31, 0, 0, 0, 0, 0, 12000], up=2), 4),
        (case_of([4, 77, -1, 1024, 5], channels=2), 2),
        (case_of([1] * 16, down=4), 0),
    ],
)
def test_parallel_multipliers(case, multipliers):
    assert parts_of(case, "parallel").multipliers == multipliers


@pytest.mark.parametrize(
    ("case", "products"),
    [
        (case_of(noise(32), up=2), 32),
        (case_of(noise(60), up=3), 60),
        (case_of(noise(32), up=2, channels=2), 32),
        (case_of(symmetric(128)), 64),
        (case_of(symmetric(64), up=4), 32),
        (case_of(half_band(63), up=2), 16),
        (case_of(half_band(63), down=2, channels=2), 8),
        (case_of(symmetric(96), down=4), 12),
    ],
)
def test_serial_takes_no_more_multipliers_than_its_products_need(case, products):
    """`products` are for each input sample, and so are the `clocks`."""
    for clocks in [*range(case["upsample"], 20), products - 1, products]:
        found = parts_of(case, "serial", clocks * case["channels"])
        assert found.multipliers == math.ceil(products / clocks), clocks
        assert found.timing.cycle <= clocks * found.timing.cycle_inputs


def test_a_schedule_that_saves_no_multiplier_is_not_built():
    """The datapath that takes every tap in turn is smaller."""
    assert parts_of(case_of(symmetric(32)), "serial").timing.steps == 32
    assert parts_of(case_of(symmetric(32)), "serial", clocks=31).timing.steps == 16


@pytest.mark.parametrize(("up", "down", "channels"), [(1, 2, 1), (2, 1, 2)])
def test_shift_add_has_no_adder_for_taps_of_zero(tmp_path, up, down, channels):
    dense, sparse = (case_of([3, 45, *[0] * gap, 45, 3], up, down, channels, shift=7) for gap in (0, 8))
    assert parts_of(sparse, "shift-add").adders == parts_of(dense, "shift-add").adders
    design, folder = generate(tmp_path, sparse, "shift-add")
    assert (folder / "fir.v").read_text().count("product_q[0:1]") == 1
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir.v")


FLOWS = {
    "ice40": ("synth_ice40 -dsp", "ice40/cells_sim.v", {"SB_MAC16": 1, "SB_RAM40_4K": 2}),
    "xc7": ("synth_xilinx -family xc7 -noiopad -noclkbuf", "xilinx/cells_sim.v", {"DSP48E1": 1}),
}


@pytest.mark.parametrize("flow", FLOWS)
def test_a_folded_netlist_gives_the_same_bits(tmp_path, flow):
    """Yosys moves the pre-adder into a DSP48E1, and the rings into the iCE40's block RAM."""
    command, models, expected = FLOWS[flow]
    case = case_of(symmetric(16), 1, 2, 2, input_bits=12, shift=10)
    design, folder = generate(tmp_path, case, "serial", clock=48000 * 8)
    script = f"{command} -top fir; write_json netlist.json; splitnets; write_verilog netlist.v"
    run(folder, "yosys", "-q", "-p", script, "fir.v")
    cells = json.loads((folder / "netlist.json").read_text())["modules"]["fir"]["cells"].values()
    counts = Counter(cell["type"] for cell in cells)
    assert {kind: counts[kind] for kind in expected} == expected

    samples = np.random.default_rng(0).integers(-2048, 2048, 2 * 24)
    netlist = ("-DNO_ICE40_DEFAULT_ASSIGNMENTS", "netlist.v", str(yosys_file(models)))
    compare_stream(design.chain, samples, simulate(design, netlist, samples, folder), "netlist")

"""The VHDL gives the model's bits, and the Verilog's on every clock, under stalls and resets.

GHDL must also synthesize each core and wrapper, and warn of nothing. SDFIR_CASES=300 runs more seeds.
"""

import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest

from sdfir_codegen.chain.model import run_model
from sdfir_codegen.emit.plans.rtl.datapaths.systolic import xc7
from sdfir_codegen.emit.plans.rtl.parts import sizes
from sdfir_codegen.verify.cell_models import cell_models
from tests.filters import CASES, lowpass, random_case
from tests.hardware import systolic_cases
from tests.hardware.structured import STRUCTURES, half_band, noise, structured, symmetric
from tests.hardware.vhdl_tools import design_for, synthesize, write
from tests.hardware.vhdl_traces import Player, random_inputs, transfers
from tests.sections import random_sections
from tests.support import make_design

ARCHITECTURES = ("parallel", "serial", "shift-add")
# (L, M, channels). Their number has no factor in common with that of the architectures.
STREAMS = [(1, 1, 1), (3, 1, 1), (1, 4, 1), (3, 2, 2), (2, 5, 1), (1, 1, 3), (2, 1, 2)]
SEEDS = range(int(os.environ.get("SDFIR_CASES", len(ARCHITECTURES) * len(STREAMS))))
IS_THOROUGH = "SDFIR_CASES" in os.environ
# Each kind of rate, both primitives, and one channel or several.
SYSTOLIC_SEEDS = SEEDS if IS_THOROUGH else (0, 1, 5, 6, 11, 12, 19)


def slowest_clock(case, size):
    return math.ceil(48000 * size.timing.cycle / case["downsample"])


def random_job(seed):
    """Successive seeds go through each kind of stream with each architecture. Two in five have sections."""
    rng, architecture = random.Random(seed), ARCHITECTURES[seed % len(ARCHITECTURES)]
    up, down, channels = STREAMS[seed % len(STREAMS)]
    if architecture == "shift-add" and up > down > 1:
        up, down = down, up
    case = {**random_case(f"vhdl {seed}"), "upsample": up, "downsample": down, "channels": channels}
    bits = max(map(abs, case["coefficients"])).bit_length() + 1
    if seed % 5 < 2:
        bits = rng.randint(4, 12)
        case |= {"coefficients": lowpass(rng.randint(1, 12), up, bits), "sections": random_sections(seed)}
        case["input_bits"] = max(case["input_bits"], 4)
    if rng.random() < 0.6:
        count, bits = len(case["coefficients"]), max(min(bits, 20), 3)
        case["coefficients"] = structured(rng, rng.choice(STRUCTURES), count, bits, max(up, down))
    case["shift"] = case["input_bits"] + bits - case["output_bits"] + rng.randint(-3, 0)
    size = rng.choice(sizes(architecture, make_design(**case).chain))
    return case, {
        "architecture": architecture,
        "clock": slowest_clock(case, size),
        "reset": rng.choice(["rst", "aresetn"]),
        "packets": rng.random() < 0.4,
    }


def model_outputs(chain, samples):
    """In the order of the stream. Zeros fill the last frame; no output that has left depends on them."""
    frames = np.pad(np.array(samples, np.int64), (0, -len(samples) % chain.channels))
    columns = frames.reshape(-1, chain.channels).T
    return np.stack([run_model(replace(chain, channels=1), c) for c in columns], axis=1).ravel().tolist()


def stalls_and_resets(rng, plan, clocks):
    """Full rate, some runs that a reset cuts short, a slow sink and a slow source."""
    seldom = 0.5 / plan.timing.period
    brief = [(rng.randint(1, 2 * plan.latency), 1, rng.choice([0, 1])) for _ in range(4)]
    return random_inputs(
        rng, plan, [(clocks, 1, 1), *brief, (clocks, 0.7, seldom), (clocks // 2, seldom, 0.6)]
    )


def assert_matches_model(chain, stretches):
    assert sum(len(left) for _, left in stretches) >= 3 * chain.channels
    for entered, left in stretches:
        assert not left or left == model_outputs(chain, entered)[: len(left)]


def assert_all_agree(out, case, options, seed=0, *, with_wrapper=False):
    """`with_wrapper` also plays the DAC wrapper, and GHDL's netlist of it. SDFIR_CASES does so always."""
    design = design_for(case, **options)
    (verilog, _), (vhdl, plan) = write(out, design, "verilog"), write(out, design, "vhdl")
    chain, models = design.chain, cell_models(verilog / "fir.v")
    stand_in = ["fir_dsp48e1_model.vhd"] if models else []
    # Time for a sample to pass every tap, and for a few outputs more.
    frames = chain.phase_length + 3 * chain.rate.down
    clocks = plan.latency + frames * chain.channels * plan.timing.mean_period
    inputs = stalls_and_resets(random.Random(seed), plan, clocks)

    core = Player(plan.core, plan.reset)
    recorded = core.vhdl(vhdl, [*stand_in, "fir.vhd", "fir_dac.vhd"], inputs)
    assert len(recorded) == len(inputs)
    assert recorded == core.verilog(verilog, ["fir.v", *models], inputs)
    assert_matches_model(chain, transfers(plan, inputs, recorded))

    synthesize(vhdl)
    for file in ("fir.vhd", "fir_dac.vhd"):
        assert [line for line in (vhdl / file).read_text().splitlines() if len(line) > 110] == []

    if with_wrapper or IS_THOROUGH:
        wrapper, inputs = Player(plan.dac, plan.reset), inputs[: clocks + 4 * plan.latency]
        recorded = wrapper.vhdl(vhdl, [], inputs)
        assert recorded == wrapper.verilog(verilog, ["fir.v", "fir_dac.v", *models], inputs)
        assert sum(row["dac_update"] == "1" for row in recorded) >= 3
        if not models:  # in a netlist, a vendor's cell is a black box
            assert wrapper.netlist(vhdl) == recorded


@pytest.mark.parametrize("seed", SEEDS)
def test_random_chains(tmp_path, seed):
    assert_all_agree(tmp_path, *random_job(seed), seed, with_wrapper=seed < len(STREAMS))


@pytest.mark.parametrize("seed", SYSTOLIC_SEEDS)
def test_random_systolic_chains(tmp_path, monkeypatch, seed):
    """On xc7, the VHDL runs on our stand-in for DSP48E1, and the Verilog on Yosys's model of it."""
    monkeypatch.setattr(xc7, "LONGEST_CASCADE", 3)
    case, primitives = systolic_cases.random_case(seed)
    case["sections"] = () if primitives == "xc7" else case["sections"]  # their words may be too wide for it
    (size,) = sizes("systolic", make_design(**case).chain)
    options = {
        "architecture": "systolic",
        "primitives": primitives,
        "reset": ("rst", "aresetn")[seed % 3 == 0],
    }
    assert_all_agree(
        tmp_path, case, {**options, "clock": slowest_clock(case, size)}, seed, with_wrapper=seed == 0
    )


SCHEDULED = {
    "shifts for products": ({"coefficients": half_band(15), "downsample": 2}, "parallel", 1),
    "outputs out of order": ({"coefficients": symmetric(16), "upsample": 2}, "parallel", 2),
    "rings": ({"coefficients": symmetric(40), "downsample": 2, "channels": 2}, "serial", 8),
    "a second adder tree": ({"coefficients": noise(32), "upsample": 2}, "serial", 7),
}


@pytest.mark.parametrize("part", SCHEDULED)
def test_taps_whose_structure_saves_multipliers(tmp_path, part):
    case, architecture, clocks_per_frame = SCHEDULED[part]
    narrow = {"input_bits": 6, "output_bits": 8, "shift": 11}
    assert_all_agree(
        tmp_path, case | narrow, {"architecture": architecture, "clock": 48000 * clocks_per_frame}
    )


@pytest.mark.parametrize(
    ("case", "architecture"),
    [
        ("full-accumulator", "parallel"),  # a tap that no VHDL integer holds
        ("shift-of-64", "serial"),
        ("huge-shift", "shift-add"),
        ("huge-left-shift", "parallel"),
        ("one-tap", "parallel"),  # a table of one entry
        ("all-zero", "serial"),
        ("ties", "shift-add"),
        ("symmetric", "parallel"),  # tables of positions
    ],
)
def test_awkward_filters(tmp_path, case, architecture):
    clock = 48000 * max(len(CASES[case]["coefficients"]), 4)
    assert_all_agree(tmp_path, CASES[case], {"architecture": architecture, "clock": clock})


def test_the_netlist_keeps_the_sign_of_a_constant_in_a_product_of_33_bits(tmp_path):
    case = {"coefficients": [-20001, 77, -20001]}
    assert_all_agree(tmp_path, case, {"architecture": "parallel", "clock": 48000}, with_wrapper=True)

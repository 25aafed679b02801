"""The systolic chain gives the model's bits, saves what the taps allow, and keeps the DSP48E1's rules."""

import json
import re
import shutil
from collections import Counter

import numpy as np
import pytest

from sdfir_codegen.emit.plans.rtl.datapaths.systolic import datapath, xc7
from sdfir_codegen.emit.plans.rtl.options import rtl_options
from sdfir_codegen.errors import InputError
from sdfir_codegen.verify.cell_models import cell_models
from sdfir_codegen.verify.outcome import Mismatch, MissingTool
from sdfir_codegen.verify.verilog import check_verilog, compare_stream, simulate
from tests.filters import lowpass
from tests.hardware.systolic_cases import PRIMITIVES, mirrored, random_case
from tests.hardware.test_package import fusesoc
from tests.hardware.tools import count_multipliers, edit, generate, lint, run, stated
from tests.sections import named_sections
from tests.support import make_design


def odd(count):
    """Taps of which none is zero or a power of two."""
    return [(-1) ** (k // 3) * (3 + 74 * k) for k in range(count)]


def half_band(pairs):
    return mirrored([c for tap in odd(pairs) for c in (0, tap)][1:], middle=[16384])


@pytest.fixture
def short_cascades(monkeypatch):
    """So that a filter which simulates quickly has several."""
    monkeypatch.setattr(xc7, "LONGEST_CASCADE", 3)


def run_core_bench(folder):
    """The shipped bench has the model's vectors, and checks them under stalls and resets in mid-stream."""
    run(folder, "iverilog", "-g2005", "-s", "fir_tb", "fir_tb.v", "fir.v", *cell_models(folder / "fir.v"))
    assert "PASS" in run(folder, "vvp", "a.out")


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.usefixtures("short_cascades")
def test_random_filters(tmp_path, seed):
    case, primitives = random_case(seed, longest=5)
    _, folder = generate(tmp_path, case, "systolic", primitives=primitives)
    run_core_bench(folder)
    lint(folder, "fir.v")


# Each has logic that few random filters have, and a name by which to find it.
CHOSEN = {
    "mirrored phases": ({"coefficients": mirrored(odd(10), -1), "upsample": 3}, "mirrored_q"),
    "a middle tap in one phase": ({"coefficients": half_band(4), "upsample": 2, "channels": 2}, "PARTNERS"),
    "a mirrored decimator": (
        {"coefficients": mirrored(odd(11), middle=[77]), "downsample": 2, "channels": 2},
        "group_ram",
    ),
    "a delay in a RAM": ({"coefficients": [9, *[0] * 70, -7000]}, "waiting_ram"),
    "a power of two in the middle": (
        {"coefficients": mirrored(odd(7), middle=[-4096])},
        r"first_product|= -\w*product",
    ),
}


@pytest.mark.parametrize("primitives", PRIMITIVES)
@pytest.mark.parametrize("name", CHOSEN)
@pytest.mark.usefixtures("short_cascades")
def test_chosen_filters(tmp_path, name, primitives):
    case, sign = CHOSEN[name]
    _, folder = generate(tmp_path, case, "systolic", primitives=primitives)
    assert re.search(sign, (folder / "fir.v").read_text())
    run_core_bench(folder)
    lint(folder, "fir.v")


WIDEST = {
    "pre-adder": (mirrored([-(2**17 - 1), 2**17 - 1], -1), 24, 2),
    "samples too wide to pair": (mirrored([3, -(2**17)]), 25, 4),
    "coefficients on the wide port": (mirrored([2**24 - 1, -(2**24)]), 18, 4),
    "sum": ([-(2**17)] * 63 + [1 - 2**17], 25, 64),
}


@pytest.mark.parametrize("name", WIDEST)
def test_the_widest_words_that_fit(tmp_path, name):
    coefficients, bits, blocks = WIDEST[name]
    case = {"coefficients": coefficients, "format": "q31", "input_bits": bits, "shift": 16}
    design, folder = generate(tmp_path, case, "systolic", primitives="xc7")
    assert stated(folder, r"multipliers: (\d+)") == blocks
    low, high = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    greatest = np.where(np.array(coefficients[::-1]) > 0, high, low)
    samples = np.concatenate([greatest, ~greatest])
    outputs = simulate(design, ["fir.v", *cell_models(folder / "fir.v")], samples, folder)
    compare_stream(design.chain, samples, outputs, "fir.v")


def multipliers(chain, primitives):
    options = rtl_options("verilog", {"architecture": "systolic", "clock": 0, "primitives": primitives})
    return datapath(chain, options, follows_sections=False).multipliers


@pytest.mark.parametrize(
    ("coefficients", "stream", "portable", "blocks"),
    [
        (odd(12), {}, 12, 12),
        (mirrored(odd(6)), {}, 6, 6),
        ([0, 0, *mirrored(odd(6), -1, [0])], {"channels": 3}, 6, 6),
        ([5, 0, 0, 9, 0], {}, 2, 2),
        ([5, -8, 9, 1, 11], {}, 3, 5),
        (half_band(4), {}, 4, 4),
        (half_band(16), {"upsample": 2}, 16, 16),
        (mirrored(odd(16)), {"upsample": 4}, 4, 4),
        (mirrored(odd(12)), {"upsample": 4}, 6, 6),  # three blocks would not pay for the reordering
        (mirrored(odd(16)), {"upsample": 4, "channels": 2}, 8, 8),
        (mirrored(odd(32)), {"downsample": 4}, 8, 8),
        (mirrored(odd(32)), {"downsample": 4, "channels": 2}, 8, 8),
        (odd(24), {"upsample": 3, "downsample": 2}, 8, 8),
        (odd(24), {"upsample": 2, "downsample": 3}, 8, 8),
        (odd(24), {"upsample": 2, "downsample": 3, "channels": 2}, 12, 12),
    ],
)
def test_multipliers(coefficients, stream, portable, blocks):
    chain = make_design(coefficients, **stream).chain
    assert (multipliers(chain, "none"), multipliers(chain, "xc7")) == (portable, blocks)


def test_the_stated_multipliers_are_those_of_the_source(tmp_path):
    _, folder = generate(tmp_path, {"coefficients": mirrored([5, -8, 0, 9, 1, 11], middle=[64])}, "systolic")
    assert stated(folder, r"multipliers: (\d+)") == count_multipliers(folder) == 3


def test_the_cascades_could_be_placed(tmp_path):
    """ACOUT and PCOUT reach only the next block of a column, and a clock region has 20 in a column."""
    taps = odd(50)
    taps[44] = 0
    _, folder = generate(
        tmp_path, {"coefficients": mirrored(taps, middle=[512])}, "systolic", primitives="xc7"
    )
    script = (
        "read_verilog -lib +/xilinx/cells_sim.v; hierarchy -top fir; proc; opt_clean; write_json fir.json"
    )
    run(folder, "yosys", "-q", "-p", script, "fir.v")
    modules = json.loads((folder / "fir.json").read_text())["modules"]
    cells = modules["fir"]["cells"].values()
    blocks = [cell for cell in cells if cell["type"] == "DSP48E1"]
    assert len(blocks) == 49
    uses = Counter(bit for cell in cells for bits in cell["connections"].values() for bit in bits)

    def driver(block, port):
        """The block whose cascade output this is, or None if the port is tied low."""
        bits = block["connections"][f"{port}IN"]
        if set(bits) == {"0"}:
            return None
        assert {uses[bit] for bit in bits} == {2}
        (found,) = (other for other in blocks if other["connections"][f"{port}OUT"] == bits)
        return found

    def place(block):
        before = driver(block, "PC")
        return 1 if before is None else 1 + place(before)

    inputs = {name for name, port in modules["DSP48E1"]["ports"].items() if port["direction"] == "input"}
    for block in blocks:
        assert all(block["connections"][name] for name in inputs)
        takes_cascade = block["parameters"]["A_INPUT"] == "CASCADE"
        assert driver(block, "AC") is (driver(block, "PC") if takes_cascade else None)
    places = Counter(map(place, blocks))
    assert places[1] == 4
    assert max(places) <= 20
    assert sum(block["parameters"]["A_INPUT"] == "CASCADE" for block in blocks) == 49 - 4


FAULTS = {
    "a RAM outlives the reset": ("ring0_stale_q <= 1'b1;", "ring0_stale_q <= ring0_stale_q !== 1'b0;"),
    "a sum outlives the reset": (".RSTP(rst)", ".RSTP(1'b0)"),
    "a sample outlives the reset": (".RSTA(rst)", ".RSTA(1'b0)"),
    "a sum between cascades outlives the reset": (".RSTC(rst)", ".RSTC(1'b0)"),
    "a product moves during a stall": (".CEM(advance_q)", ".CEM(1'b1)"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.usefixtures("short_cascades")
def test_verify_finds_a_fault(tmp_path, fault):
    case = {"coefficients": mirrored([*odd(2), 0, 0, *odd(4)])}
    design, folder = generate(tmp_path, case, "systolic", primitives="xc7")
    edit(folder / "fir.v", *FAULTS[fault])
    with pytest.raises(Mismatch, match=r"output \d+ is"):
        check_verilog(design, folder)


def test_the_package_of_an_xc7_core(tmp_path, monkeypatch):
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    case = {"coefficients": mirrored([90, -7]), "shift": 7, "input_bits": 8, "output_bits": 8}
    options = {"primitives": "xc7", "reset": "aresetn", "packets": True}
    design, folder = generate(
        tmp_path, {**case, "sections": named_sections("one-pole")}, "systolic", **options
    )
    assert "outputs" in check_verilog(design, folder)
    script, *_ = re.findall(r"(?s)```sh\n(.*?)```", (folder / "fir_datasheet.md").read_text())
    assert run(folder, "sh", "-ec", script).count("PASS") == 2
    for target in ("sim", "lint"):
        done = fusesoc(folder, target)
        assert done.returncode == 0, done.stdout
        assert target == "lint" or "PASS" in done.stdout

    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name: None if name == "yosys" else which(name))
    with pytest.raises(MissingTool, match=r"instantiates DSP48E1.*install Yosys"):
        check_verilog(design, folder)


WIDE = {"format": "q31", "shift": 20}


@pytest.mark.parametrize(
    ("case", "architecture", "message"),
    [
        ({"coefficients": [5, 9]}, "parallel", 'only the systolic.*architecture = "systolic"'),
        (
            {"coefficients": [5, 9], "input_bits": 26, **WIDE},
            "systolic",
            "samples of 26.*lower fixed_point.input_bits,",
        ),
        (
            {"coefficients": [2**17, 9], "input_bits": 19, **WIDE},
            "systolic",
            "coefficients of 19 bits and samples of 19.*lower fixed_point.coeff_bits,",
        ),
        ({"coefficients": [-(2**17)] * 64, "input_bits": 25, **WIDE}, "systolic", "sum of 48 bits.*need 49"),
        (
            {"coefficients": lowpass(4), "input_bits": 24, "sections": named_sections("notch"), **WIDE},
            "systolic",
            "from the recursive sections.*output_bits",
        ),
    ],
)
def test_what_a_dsp48e1_cannot_do_is_refused(tmp_path, case, architecture, message):
    with pytest.raises(InputError, match=f"(?s)target.verilog.primitives: .*{message}"):
        generate(tmp_path, case, architecture, primitives="xc7")
    assert (generate(tmp_path, case, architecture)[1] / "fir.v").exists()

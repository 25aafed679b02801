"""How many multipliers and adders each architecture takes, and which clocks it refuses."""

import random

import pytest

from sdfir_codegen import build
from sdfir_codegen.chain.integers import signed_bits, signed_digits, sum_range
from sdfir_codegen.emit.plans.rtl.datapaths.adder_graph import adder_graph, odd_part
from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.errors import InputError
from sdfir_codegen.pipeline.job import Job
from tests.filters import CASES
from tests.hardware.tools import ARCHITECTURES, run
from tests.support import make_design


def rendered(case, **options):
    return render(make_design(**case, target={"verilog": options}), load_target("verilog"))


@pytest.mark.parametrize(
    ("case", "options", "multipliers"),
    [
        ("interpolator", {}, 16),
        ("ragged-phases", {}, 6),
        ("symmetric", {}, 3),
        ("antisymmetric", {}, 2),
        ("interpolator", {"architecture": "shift-add"}, 0),
        ("interpolator", {"architecture": "serial"}, 1),
        ("interpolator", {"architecture": "serial", "clock": "1.536 MHz"}, 1),
        ("interpolator", {"architecture": "serial", "clock": 1_535_999}, 2),
        ("interpolator", {"architecture": "serial", "clock": "576 kHz"}, 3),
        ("interpolator", {"architecture": "serial", "clock": "336 kHz"}, 5),
        ("interpolator", {"architecture": "serial", "clock": "96 kHz"}, 16),
    ],
)
def test_multipliers(tmp_path, case, options, multipliers):
    result = rendered(CASES[case], **options)
    assert int(result.plan.cost["multipliers"]) == multipliers
    (tmp_path / "fir.v").write_text(result.files["verilog/fir.v"])
    run(
        tmp_path,
        "yosys",
        "-q",
        "-p",
        f"hierarchy -top fir; select -assert-count {multipliers} t:$mul",
        "fir.v",
    )


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(("rate", "minimum"), [(48000, "96 kHz"), (1e7 / 7, "2857143 Hz")])
def test_a_slow_clock_is_refused_with_the_minimum(architecture, rate, minimum):
    case = {**CASES["interpolator"], "sample_rate": rate}
    with pytest.raises(InputError, match=f"(?s)target.verilog.clock: .*too slow.*{minimum}$"):
        rendered(case, architecture=architecture, clock=2 * rate - 1)
    assert (
        rendered(case, architecture=architecture, clock=minimum).plan.cost["clock"] == f"at least {minimum}"
    )


@pytest.mark.parametrize("target", ["verilog", "vhdl"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"architecture": "shift-add"}, "cannot raise the rate by 3/2"),
        ({"primitives": "xc7"}, "only the systolic"),
    ],
)
def test_options_that_no_taps_can_meet_are_refused_before_the_solver(
    tmp_path, monkeypatch, target, options, message
):
    monkeypatch.setattr(Job, "solve", lambda *_: pytest.fail("the solver started"))
    digital = {"sample_rate": "48 kHz", "output_rate": "72 kHz", "taps": 8, "delay": 2}
    spec = {"analog": {"filter": "1/(1 + 1e-3*s)"}, "digital": digital, "target": {target: options}}
    with pytest.raises(InputError, match=message):
        build(spec, [target], tmp_path)


@pytest.mark.parametrize(
    ("coefficients", "adders"), [([1, -4], 0), ([45], 2), ([3, 13, 21, 37], 4), ([23, 29], 3)]
)
def test_small_graphs_share_their_adders(coefficients, adders):
    assert len(adder_graph(coefficients, 16, 2)) - 1 == adders


@pytest.mark.parametrize("seed", range(40))
def test_graphs_are_right_and_no_larger_than_signed_digits(seed):
    rng = random.Random(seed)
    bits, input_bits = rng.randint(2, 32), rng.randint(2, 32)
    coefficients = [
        rng.randint(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) or 1 for _ in range(rng.choice([1, 8, 150]))
    ]
    graph = adder_graph(coefficients, input_bits, rng.randint(1, 4))
    targets = {odd_part(abs(c))[0] for c in coefficients}
    assert targets <= graph.keys()
    assert len(graph) - 1 <= sum(len(signed_digits(target)) - 1 for target in targets)
    for magnitude, node in graph.items():
        assert abs(node.value) == magnitude
        assert node.width >= signed_bits(*sum_range([node.value], input_bits))
        if node.operands:
            low, high = node.operands
            assert node.value == low.value + (-1) ** node.subtract * (high.value << node.shift)
            assert node.depth > max(low.depth, high.depth)

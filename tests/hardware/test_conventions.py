"""The active-low reset, packets, and the attributes from which Vivado infers the interfaces."""

import json
import re

import pytest

from sdfir_codegen.verify.outcome import Mismatch
from sdfir_codegen.verify.verilog import check_verilog
from tests.filters import lowpass
from tests.hardware.tools import edit, generate, lint, run
from tests.sections import named_sections

BOTH = {"reset": "aresetn", "packets": True}


def case_for(up=1, down=1, channels=1, sections=None):
    case = {"coefficients": lowpass(6, up), "upsample": up, "downsample": down, "channels": channels}
    return {**case, "sections": named_sections(sections)} if sections else case


@pytest.mark.parametrize(
    ("architecture", "shape"),
    [
        ("serial", (3, 1)),
        ("systolic", (1, 1)),
        ("shift-add", (2, 1, 3)),
        ("parallel", (5, 3, 2)),
        ("shift-add", (3, 4)),
        ("serial", (2, 5, 2)),
        ("parallel", (1, 12, 1, "fast-resonance")),
    ],
)
def test_packets_and_aresetn_pass_verify_and_lint(tmp_path, architecture, shape):
    design, folder = generate(tmp_path, case_for(*shape), architecture, **BOTH)
    assert "outputs" in check_verilog(design, folder)
    lint(folder, "fir_dac.v", "fir.v")
    for file in ("fir.v", "fir_dac.v", "fir_datasheet.md"):
        assert not re.search(r"\brst\b", (folder / file).read_text())


FAULTS = {
    "an end is lost": ("marks_q[0] <= ends_packet", "marks_q[0] <= s_axis_tlast", "tlast"),
    "every channel ends": ("last_leaving_channel && marks", "marks", "tlast"),
    "no warning": ("empty_packet <= frame_enters", "empty_packet <= 1'b0 && frame_enters", "empty_packet"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_bench_finds_wrong_framing(tmp_path, fault):
    old, new, message = FAULTS[fault]
    design, folder = generate(tmp_path, case_for(1, 3, 2), **BOTH)
    edit(folder / "fir.v", old, new)
    with pytest.raises(Mismatch, match=message):
        check_verilog(design, folder)


def ports(folder, module):
    """Each port with its X_INTERFACE attributes, as Yosys reads them."""
    run(folder, "yosys", "-p", "read_verilog -lib fir.v fir_dac.v; write_json ports.json")
    found = json.loads((folder / "ports.json").read_text())["modules"][module]
    return {
        port: [text for name, text in found["netnames"][port]["attributes"].items() if name.startswith("X_")]
        for port in found["ports"]
    }


def stream(name, signals):
    return {f"{name}_{s.lower()}": [f"xilinx.com:interface:axis:1.0 {name} {s}"] for s in signals.split()}


def test_the_default_ports_and_their_interfaces(tmp_path):
    _, folder = generate(tmp_path, case_for())
    assert ports(folder, "fir") == {
        "clk": [
            "xilinx.com:signal:clock:1.0 clk CLK",
            "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst",
        ],
        "rst": ["xilinx.com:signal:reset:1.0 rst RST", "POLARITY ACTIVE_HIGH"],
        **stream("s_axis", "TDATA TVALID TREADY"),
        **stream("m_axis", "TDATA TVALID TREADY TUSER"),
    }


def test_the_interfaces_follow_the_options(tmp_path):
    _, folder = generate(tmp_path, case_for(down=2), **BOTH)
    clock = "xilinx.com:signal:clock:1.0 clk CLK"
    reset = ["xilinx.com:signal:reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"]
    assert ports(folder, "fir") == {
        "clk": [clock, "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET aresetn"],
        "aresetn": reset,
        **stream("s_axis", "TDATA TVALID TREADY TLAST"),
        **stream("m_axis", "TDATA TVALID TREADY TUSER TLAST"),
        "empty_packet": [],
    }
    assert {port: found for port, found in ports(folder, "fir_dac").items() if found} == {
        "clk": [clock, "ASSOCIATED_BUSIF s_axis, ASSOCIATED_RESET aresetn"],
        "aresetn": reset,
        **stream("s_axis", "TDATA TVALID TREADY"),
    }

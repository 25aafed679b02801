"""Runs GHDL on generated folders."""

import re

from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from tests.hardware.tools import run
from tests.support import make_design

# Beside those that GHDL gives by default, such as for a name that hides another.
WARNINGS = ("-Wunused", "-Wothers", "-Wparenthesis", "-Wstatic", "-Wbody", "-Wspecs", "--warn-error")


def write(out, design, target):
    """The target's folder, and its plan."""
    rendered = render(design, load_target(target))
    (out / target).mkdir(parents=True)
    for path, text in rendered.files.items():
        (out / path).write_text(text)
    return out / target, rendered.plan.values


def design_for(case, **options):
    return make_design(**case, target={"verilog": options, "vhdl": options})


def generate(out, case, **options):
    design = design_for(case, **options)
    return design, write(out, design, "vhdl")[0]


def analyze(folder, *sources):
    assert run(folder, "ghdl", "-a", "--std=08", *WARNINGS, *sources) == ""


def elaborate_and_run(folder, top, *options):
    """What it printed, but for GHDL's last line. A warning, such as for a metavalue, stops it."""
    printed = run(folder, "ghdl", "--elab-run", "--std=08", top, "--assert-level=warning", *options)
    return re.sub(r"simulation finished @.*\n", "", printed)


def synthesize(folder):
    """The wrapper with its core. A vendor's cell stays a black box, so it needs no binding."""
    command = "ghdl --synth --std=08 -Wno-binding fir.vhd fir_dac.vhd -e fir_dac > netlist.vhd"
    notes = run(folder, "sh", "-c", command)
    assert "warning" not in notes, notes
    assert "entity fir_dac is" in (folder / "netlist.vhd").read_text()

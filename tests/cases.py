"""The reference specs, whose answers in values.json were computed by other programs."""

import json
from functools import cache
from pathlib import Path

from sdfir_codegen import design_filter, load_spec
from sdfir_codegen.progress import silent
from sdfir_codegen.sizing import run as steps

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
VALUES = json.loads((REFERENCE / "values.json").read_text())


def reference_spec(name, *overrides):
    return load_spec(REFERENCE / f"{name}.toml", overrides)


@cache
def reference_design(name, *overrides):
    return design_filter(reference_spec(name, *overrides))


def make_spec(filter, input=None, rate=1, *overrides, **digital):
    analog = {"filter": filter, **({"input": input} if input else {})}
    return load_spec({"analog": analog, "digital": {"sample_rate": rate, **digital}}, overrides)


def snapshot(folder):
    """Every file below a folder, with its bytes and its time."""
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


def sample_spec(name, *overrides):
    """A spec of tests/specs: an input that once gave a wrong or a useless result."""
    return load_spec(ROOT / "tests" / "specs" / f"{name}.toml", overrides)


def run(spec):
    """As the command does. `quantize(design_filter(spec))` gives the same, but may quantize twice."""
    return steps.within_budget(steps.design(spec, silent).found, silent)

"""Specs and design files of every released layout keep opening, whole. Never regenerate them."""

import json
import shutil

import pytest

from sdfir_codegen import load_design
from sdfir_codegen.quantization.design_file import to_document
from tests.cases import ROOT

SPECS = sorted((ROOT / "tests/stored").glob("*.toml"))


def holds(new, old):
    """Later layouts may add keys, and nothing else."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.parametrize("spec", SPECS, ids=lambda path: path.stem)
def test_a_stored_design_opens_is_reused_and_runs(cli, tmp_path, spec):
    stored = spec.with_suffix(".sdfir.json")
    old = json.loads(stored.read_text())
    del old["format"]
    assert holds(to_document(load_design(stored)), old)
    shutil.copy(stored, tmp_path)
    assert json.loads(cli(spec, "--out", ".", "-t", "c", "-t", "verilog", "--json").stdout)["reused"]
    assert "2 of 2 verified" in cli("verify", ".").stdout

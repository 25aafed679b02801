"""Simulation models of the vendors' cells that a core instantiates. They come from the user's Yosys."""

import re
import shutil
from pathlib import Path

from sdfir_codegen.verify.outcome import MissingTool

_XC7_INSTANCE = re.compile(r"^\s*DSP48E1\s*#", re.MULTILINE)
_XC7_MODELS = "xilinx/cells_sim.v"


def yosys_file(name: str) -> Path | None:
    """A file of Yosys's data folder, which lies where Yosys itself looks for it."""
    if (program := shutil.which("yosys")) is None:
        return None
    folder = Path(program).resolve().parent
    places = folder / "share" / name, folder.parent / "share" / "yosys" / name
    return next((place for place in places if place.is_file()), None)


def cell_models(source: Path) -> list[Path]:
    """The files that a simulator needs beside this Verilog source."""
    if not _XC7_INSTANCE.search(source.read_text(errors="replace")):
        return []
    if (models := yosys_file(_XC7_MODELS)) is None:
        raise MissingTool(
            f"{source.name} instantiates DSP48E1, whose model in Yosys's {_XC7_MODELS} was not found; "
            "install Yosys (Debian: apt install yosys)"
        )
    return [models]

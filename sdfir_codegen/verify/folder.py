"""Checking everything that an output folder holds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sdfir_codegen.design_file.document import SUFFIX, load_design
from sdfir_codegen.emit.layout import every_path
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.errors import InputError
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.verify.c import check_c, check_cmsis
from sdfir_codegen.verify.outcome import Mismatch, MissingTool
from sdfir_codegen.verify.python import check_python
from sdfir_codegen.verify.verilog import check_verilog
from sdfir_codegen.verify.vhdl import check_vhdl

_CHECKS: dict[str, Callable[[QuantizedDesign, Path], str]] = {
    "c": check_c,
    "cmsis": check_cmsis,
    "verilog": check_verilog,
    "vhdl": check_vhdl,
    "python": check_python,
}


@dataclass(frozen=True)
class Verdict:
    name: str
    target: str
    status: Literal["passed", "failed", "not run"]
    detail: str


def verify_folder(folder: Path) -> Iterator[Verdict]:
    """One verdict for each design in the folder and each target that has files of it."""
    designs = [load_design(path) for path in sorted(folder.glob(f"*{SUFFIX}"))]
    present = [
        (design, target) for design in designs for target in _CHECKS if _has_files(design, target, folder)
    ]
    if not present:
        cause = "no sources to verify" if designs else f"no design file (*{SUFFIX}) here"
        raise InputError(cause, file=str(folder), fix="name the folder that sdfir-gen --target wrote")
    for design, target in present:
        try:
            detail = _CHECKS[target](design, folder / target)
            caveat = (
                "; but the design file was edited, so its bounds may be false" if design.is_edited else ""
            )
            yield Verdict(design.name, target, "passed", detail + caveat)
        except Mismatch as error:
            yield Verdict(design.name, target, "failed", str(error))
        except MissingTool as error:
            yield Verdict(design.name, target, "not run", str(error))


def _has_files(design: QuantizedDesign, name: str, folder: Path) -> bool:
    target = load_target(name)
    if design.chain.format not in target.formats:
        return False
    return any((folder / path).exists() for path in every_path(design.settings, target))

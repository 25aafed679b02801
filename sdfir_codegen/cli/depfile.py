"""A Make rule that says which files the outputs depend on; CMake and Ninja read it too."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def depfile(outputs: Iterable[Path], sources: Sequence[Path]) -> str:
    needed = [_escaped(path) for path in dict.fromkeys(sources)]
    resolved = {path.resolve() for path in sources}
    goals = " ".join(_escaped(path) for path in outputs if path.resolve() not in resolved)
    rule = " \\\n  ".join([f"{goals}:", *needed])
    return "\n".join([rule, *(f"{path}:" for path in needed), ""])  # empty rules let a source be deleted


def _escaped(path: Path) -> str:
    return re.sub(r"[ #]", r"\\\g<0>", path.as_posix()).replace("$", "$$")

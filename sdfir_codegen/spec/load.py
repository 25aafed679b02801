"""From a file or a mapping to Settings, and from Settings to a checked Spec."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from sdfir_codegen.errors import blaming
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.document import read_document, with_override
from sdfir_codegen.spec.names import safe_name
from sdfir_codegen.spec.settings import Settings
from sdfir_codegen.spec.tap_file import read_taps
from sdfir_codegen.spec.values import fold_keys, under

Source = str | PathLike[str] | Mapping[str, Any]


def load_spec(source: Source, overrides: Iterable[str] = ()) -> Spec:
    """Read and check a spec: a TOML file, or a mapping laid out like one.

    In a mapping, an analog system may also be a `scipy.signal.lti`, a python-control system, or a
    (b, a), (z, p, k) or (A, B, C, D) tuple. Each override reads `section.key=value`.
    Bad input raises InputError.
    """
    settings, _ = read_settings(source, overrides)
    with blaming(_file(source)):
        return check_settings(settings)


def read_settings(source: Source, overrides: Iterable[str] = ()) -> tuple[Settings, tuple[Path, ...]]:
    """The settings, and the files that they came from. No expression is evaluated."""
    with blaming(_file(source)):
        if isinstance(source, Mapping):
            files, document = [], fold_keys(source)
        else:
            path = Path(source)
            files, document = [path], {"name": safe_name(path.stem), **fold_keys(read_document(path))}
        for override in overrides:
            document = with_override(document, override)
        with under("digital"):
            digital = fold_keys(document.get("digital", {}))
        if isinstance(name := digital.get("coefficients"), str | PathLike):
            files.append((files[0].parent if files else Path()) / name)
            with under("digital.coefficients"):
                document["digital"] = {**digital, "coefficients": read_taps(files[-1])}
        return Settings.model_validate(document), tuple(files)


def check_settings(settings: Settings) -> Spec:
    """Evaluate the expressions and check the analog systems."""
    # Imported here because reusing a stored design needs no parser.
    from sdfir_codegen.spec.analog import build_spec

    return build_spec(settings)


def _file(source: Source) -> Path | None:
    return None if isinstance(source, Mapping) else Path(source)

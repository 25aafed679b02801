"""`<name>.sdfir.json`: a quantized design as a file."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sdfir_codegen.errors import InputError, blaming
from sdfir_codegen.quantization.arithmetic import MAX_ACC_BITS, signed_bits
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.spec.limits import MAX_BITS, MIN_BITS

FORMAT = 1
SUFFIX = ".sdfir.json"
_RESTORE = "restore the file from version control, or make it again from its spec with --redesign"
_EDITED = f"the design file was edited, so its error bounds may be false; {_RESTORE}"
_FILE_KEYS = {"settings": "spec", "arithmetic": "fixed_point", "figures": "fixed_point"}


def to_document(design: QuantizedDesign) -> dict[str, Any]:
    """The design as plain JSON data."""
    arithmetic = asdict(design.arithmetic)
    del arithmetic["upsample"]
    coefficients = arithmetic.pop("coefficients")
    document = {
        "format": FORMAT,
        "name": design.name,
        "digest": _digest(design),
        "spec": design.settings.model_dump(mode="json"),
        "delay": design.delay,
        "error": asdict(design.error),
        "warnings": design.warnings,
        "fixed_point": {
            **arithmetic,
            "acc_bits": design.arithmetic.acc_bits,
            **asdict(design.figures),
            "coefficients": coefficients,
        },
        "taps": design.taps,
    }
    return dict(json.loads(json.dumps(document, allow_nan=False)))


def to_text(design: QuantizedDesign) -> str:
    return json.dumps(to_document(design), indent=2) + "\n"


def load_design(path: str | Path) -> QuantizedDesign:
    """Read a design file."""
    with blaming(path):
        try:
            return _from_document(json.loads(Path(path).read_bytes()))
        except OSError as error:
            raise InputError(f"cannot read the design file: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid JSON: {error}", fix=_RESTORE) from None


def _digest(design: QuantizedDesign) -> str:
    """Ties the bounds to the numbers that they were measured for, so that an edit or a bad merge shows."""
    a = design.arithmetic
    numbers = (
        *design.taps,
        *a.coefficients,
        a.frac_bits,
        a.shift,
        design.error.bound,
        design.figures.error_bound,
    )
    return hashlib.sha256(json.dumps([float(n) for n in numbers]).encode()).hexdigest()[:16]


def _from_document(document: Any) -> QuantizedDesign:
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise InputError("missing, so this is no design file", key="format", fix=_RESTORE)
    if document["format"] != FORMAT:
        cause = f"the file has layout {document['format']}, and this version reads layout {FORMAT}"
        raise InputError(cause, key="format", fix="upgrade sdfir-gen")
    try:
        fixed_point = {**document["fixed_point"], "upsample": document["spec"]["digital"]["upsample"]}
        fields = {**document, "settings": document["spec"], "arithmetic": fixed_point, "figures": fixed_point}
        design = TypeAdapter(QuantizedDesign).validate_python(fields)
    except (KeyError, TypeError) as error:
        raise InputError(f"a section is missing or damaged: {error}", fix=_RESTORE) from None
    except ValidationError as error:
        first = error.errors()[0]
        head, *rest = map(str, first["loc"])
        key = ".".join([_FILE_KEYS.get(head, head), *rest[:2]])
        raise InputError(first["msg"].lower(), key=key, fix=_RESTORE) from None
    _check_arithmetic(design)
    if document.get("digest") != _digest(design) and _EDITED not in design.warnings:
        return replace(design, warnings=(*design.warnings, _EDITED))
    return design


def _check_arithmetic(design: QuantizedDesign) -> None:
    """The targets rely on these facts for their range proofs."""

    def require(holds: bool, key: str, cause: str) -> None:
        if not holds:
            raise InputError(cause, key=f"fixed_point.{key}", fix=_RESTORE)

    arithmetic = design.arithmetic
    values = arithmetic.coefficients
    require(len(values) == len(design.taps) > 0, "coefficients", "there must be one for each tap")
    require(all(abs(c) < 2.0**128 for c in values), "coefficients", "must be finite")
    require(abs(arithmetic.shift) <= 1000, "shift", "must be from -1000 to 1000")
    for key in ("input_bits", "output_bits", "coeff_bits"):
        require(
            MIN_BITS <= getattr(arithmetic, key) <= MAX_BITS, key, f"must be from {MIN_BITS} to {MAX_BITS}"
        )
    if not arithmetic.is_float:
        require(all(isinstance(c, int) for c in values), "coefficients", "must be integers")
        fits = signed_bits(*map(int, values)) <= arithmetic.coeff_bits
        require(fits, "coefficients", f"do not fit {arithmetic.coeff_bits} bits")
        require(arithmetic.acc_bits <= MAX_ACC_BITS, "coefficients", "their sum can overflow 64 bits")

"""Taps from a file: NumPy's `.npy`, Xilinx's `.coe`, or text."""

import io
import math
import re
import warnings
from pathlib import Path

import numpy as np

from sdfir_codegen.errors import InputError, blaming
from sdfir_codegen.spec.files import decode, read_bytes
from sdfir_codegen.spec.limits import MAX_TAPS
from sdfir_codegen.spec.tap_table import read_table
from sdfir_codegen.spec.units import shown

_COE_DATA = ("coefdata", "memory_initialization_vector")
_COE_RADIX = ("radix", "memory_initialization_radix")
_COE_KEYWORDS = (*_COE_DATA, *_COE_RADIX, "coefficient_width")
_COE_START = re.compile(rf"(?im)^[ \t]*+({'|'.join(_COE_KEYWORDS)})[ \t]*+=")


def read_taps(path: Path) -> list[float]:
    """The taps in a file. Its content tells its format, whatever its suffix."""
    with blaming(path):
        data = read_bytes(path, fix="check the name, which is relative to the spec's folder")
        if data.startswith(np.lib.format.MAGIC_PREFIX):
            return _read_npy(data)
        text = decode(data)
        return _read_coe(text) if _COE_START.search(text) else read_table(text)


def _read_npy(data: bytes) -> list[float]:
    """The header is checked before anything is allocated, and nothing is unpickled."""
    fix = "save one row of real numbers with numpy.save"
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            is_old = np.lib.format.read_magic(stream) == (1, 0)
            read = np.lib.format.read_array_header_1_0 if is_old else np.lib.format.read_array_header_2_0
            shape, _, dtype = read(stream)
    except Exception:  # NumPy lets errors of many kinds out of a damaged header.
        raise InputError("the .npy header is damaged", fix=fix) from None
    count = math.prod(shape)
    if count > MAX_TAPS:
        raise InputError(f"the array holds more than the limit of {MAX_TAPS} taps", fix="shorten the filter")
    if dtype.kind not in "fiu" or min(shape, default=1) < 1 or count != max(shape, default=1):
        raise InputError(f"the array has shape {shown(shape)} and type {dtype.name}", fix=fix)
    if len(data) - stream.tell() < count * dtype.itemsize:
        raise InputError("the .npy file is cut short", fix=fix)
    return [float(tap) for tap in np.frombuffer(data, dtype, count, stream.tell())]


def _coe_statements(text: str) -> dict[str, list[str]]:
    """The words of each `keyword = words;`. After a semicolon, all but another statement is a comment."""
    statements: dict[str, list[str]] = {}
    words: list[str] = []
    for line in text.lower().splitlines():
        parts = line.split(";")
        for index, part in enumerate(parts):
            keyword, equals, value = (piece.strip() for piece in part.rpartition("="))
            if index and not (parts[0].strip() and keyword in _COE_KEYWORDS):
                break
            if equals:
                words = statements[keyword] = []
            words += value.replace(",", " ").split()
    return statements


def _read_coe(text: str) -> list[float]:
    statements = _coe_statements(text)
    radix = next((" ".join(statements[key]) for key in _COE_RADIX if key in statements), "10")
    values = next((statements[key] for key in _COE_DATA if key in statements), [])
    if radix not in ("2", "10", "16") or not values:
        raise InputError("this .coe file cannot be read", fix="write radix = 10; and coefdata = 1, 2, 1;")
    if radix == "10":
        return [_decimal(value) for value in values]
    width = " ".join(statements.get("coefficient_width", []))
    if not re.fullmatch("[1-9][0-9]?", width):
        cause = f"in radix {radix} the signs of the taps depend on their width, which is not given"
        raise InputError(cause, fix="add a line such as coefficient_width = 16; or use radix 10")
    return [_twos_complement(value, int(radix), int(width)) for value in values]


def _decimal(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"{shown(word)} is not a number", fix="correct it, or the radix") from None


def _twos_complement(word: str, radix: int, width: int) -> float:
    if not re.fullmatch("[01]+" if radix == 2 else "[0-9a-f]+", word) or int(word, radix) >> width:
        cause = f"{shown(word)} is not a number of {width} bits in radix {radix}"
        raise InputError(cause, fix="correct it, the radix or coefficient_width")
    value = int(word, radix)
    return float(value - (value >> (width - 1) << width))

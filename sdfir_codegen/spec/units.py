"""Numbers with SI prefixes and units."""

import math
import re
import reprlib
import unicodedata
from dataclasses import dataclass
from numbers import Real

from sdfir_codegen.errors import InputError

_PREFIXES = {
    **{"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9},
    # The other letter case, where it has no meaning of its own.
    **{"P": -12, "N": -9, "U": -6, "K": 3, "g": 9},
}
# Each unit and its spellings in lower case. "rad/s" precedes "s", in which it ends.
_UNITS = {
    "Hz": ("hz", "hertz", "sps", "samples/s", "sa/s", "s/s"),
    "rad/s": ("rad/s", "rad/sec"),
    "s": ("seconds", "second", "sec", "s"),
    "ohm": ("ohms", "ohm", "ω"),
    "F": ("f",),
    "H": ("h",),
    "V": ("v",),
    "A": ("a",),
}
_UNSCALED = {"db": (0, "dB"), "%": (-2, "%")}
_QUANTITY = re.compile(
    r"(?P<digits>[-+]? ?(?:[0-9]+(?:[ _'][0-9]{3})*(?:[.,][0-9]*)?|\.[0-9]+))"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,4}))? ?(?P<suffix>[^0-9]*)"
)
_PREFIX_AS_POINT = re.compile(r"^([0-9]+)([pnuμkKM])([0-9]{1,2})$")  # 4k7
_MAX_LENGTH = 100


@dataclass(frozen=True)
class Quantity:
    """A value without prefix. A percentage is held as a fraction."""

    value: float
    unit: str = ""


def shown(value: object) -> str:
    """A user's value for a message: quoted, on one line and short."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of that size"
    short = reprlib.Repr()
    short.maxstring = short.maxother = 60
    return short.repr(value)


def read_suffix(suffix: str) -> tuple[int, str] | None:
    """`kHz` as (3, "Hz"): the power of ten and the unit. None if it is no prefix or unit."""
    if suffix.lower() in _UNSCALED:
        return _UNSCALED[suffix.lower()]
    if (power := _power(suffix)) is not None:
        return power, ""
    for unit, spellings in _UNITS.items():
        for spelling in spellings:
            prefix, written = suffix[: -len(spelling)], suffix[-len(spelling) :]
            if written.lower() == spelling and (power := _power(prefix)) is not None:
                _refuse_doubtful_case(prefix, written, unit)
                return power, unit
    return None


def _power(prefix: str) -> int | None:
    return 6 if prefix.lower() == "meg" else _PREFIXES.get(prefix)


def _refuse_doubtful_case(prefix: str, written: str, unit: str) -> None:
    """In `mhz` and `MS` the letter case was evidently lost, and with it the meaning of the prefix."""
    if prefix == "m" and unit == "Hz" and written != "Hz":
        raise InputError(f"'m{written}' could be mega or milli", fix="write MHz or mHz")
    if prefix == "M" and unit in ("s", "F", "H"):
        raise InputError(f"'M{written}' could be mega or milli", fix=f"write m{unit} for milli")


def read_quantity(value: object) -> Quantity | None:
    """A finite number, or text such as `4.7 kohm`. None if it is neither."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            return Quantity(_finite(float(value), value))
        except OverflowError:
            raise InputError("the number is too large", fix="write one below 1e308") from None
    if not isinstance(value, str) or len(value) > _MAX_LENGTH or re.search("[²³¹⁰-⁹]", value):
        return None
    text = " ".join(unicodedata.normalize("NFKC", value).replace("−", "-").split())
    match = _QUANTITY.fullmatch(_PREFIX_AS_POINT.sub(r"\1.\3\2", text))
    suffix = read_suffix(match["suffix"].replace(" ", "")) if match else None
    if not match or not suffix:
        return None
    digits = re.sub("[ _']", "", match["digits"])
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise InputError(
            f"the comma in {shown(value)} could mark thousands or decimals",
            fix=f"write {digits.replace(',', '')} or {digits.replace(',', '.')}",
        )
    # Adding the exponents in the text makes "44.1 kHz" the very same float as 44100.
    number = float(f"{digits.replace(',', '.')}e{int(match['power'] or 0) + suffix[0]}")
    return Quantity(_finite(number, value), suffix[1])


def _finite(number: float, written: object) -> float:
    if not math.isfinite(number):
        raise InputError(f"{shown(written)} is not a finite number", fix="write a finite number")
    return number


def parse_quantity(value: object, units: tuple[str, ...], what: str, example: str) -> Quantity:
    """A quantity in one of `units`, where "" stands for a bare number."""
    quantity = read_quantity(value)
    if quantity is None or quantity.unit not in units:
        raise InputError(f"{shown(value)} is not {what}", fix=f"write it like {example}")
    return quantity


def parse_frequency(value: object, key: str) -> float:
    """A frequency in Hz, zero or more."""
    if isinstance(value, str) and value.strip().lower() == "dc":
        return 0.0
    try:
        quantity = parse_quantity(value, ("", "Hz", "rad/s"), "a frequency", '"48 kHz" or 48000')
    except InputError as error:
        error.key = key
        raise
    if quantity.value < 0:
        raise InputError(f"the frequency {shown(value)} is negative", key=key, fix="write 0 Hz or more")
    return quantity.value / math.tau if quantity.unit == "rad/s" else quantity.value


def parse_level(text: str) -> tuple[float, float]:
    """`0 dB at 1 kHz` as a gain and a frequency in Hz."""
    example = '"0 dB at 1 kHz"'
    parts = re.split(r"\bat\b|@", text, flags=re.IGNORECASE)
    if len(parts) != 2:
        raise InputError(f"{shown(text)} is not a gain at a frequency", fix=f"write it like {example}")
    level = parse_quantity(parts[0].strip(), ("", "dB"), "a gain", example)
    in_range = abs(level.value) <= 600 if level.unit else 1e-30 <= level.value <= 1e30
    if not in_range:
        raise InputError("the gain must be from 1e-30 to 1e30, or ±600 dB", fix=f"write it like {example}")
    return 10 ** (level.value / 20) if level.unit else level.value, parse_frequency(parts[1].strip(), "")

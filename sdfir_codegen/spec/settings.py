"""The keys of a spec, with every default filled in."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

Format = Literal["q15", "q31", "f32"]
Rounding = Literal["floor", "nearest", "even"]
Auto = Literal["auto"]

MAX_TAPS = 8192
MAX_DELAY = 16384


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class AnalogSettings(Section):
    filter: str
    input: str
    antialias: str = "1"
    reconstruction: str = "1"
    normalize: str | None = None
    noncausal: bool = False
    params: dict[str, str | float] = {}


class DigitalSettings(Section):
    sample_rate: float
    upsample: int = 1
    taps: int | Auto = "auto"
    delay: float | Auto = 0.0
    output: Literal["hold", "samples"] = "hold"
    coefficients: tuple[float, ...] | None = None


class DesignSettings(Section):
    method: Literal["exact", "lmi"] = "exact"
    fast_factor: int | None = None
    terms: Literal["joint", "separate"] = "joint"
    slack: float = 0.001
    dc_gain: Literal["free", "exact"] = "free"
    linear_phase: bool = False
    max_gain: float | None = None  # dB
    band: tuple[float, float] | None = None  # Hz


class FixedPointSettings(Section):
    format: Format = "q15"
    input_bits: int = 16
    output_bits: int = 16
    coeff_bits: int | Auto = 16
    rounding: Rounding = "floor"
    headroom: int | Auto = 0
    multiplierless: bool = False
    max_terms: int | None = None


class Mask(Section):
    band: tuple[float, float]  # Hz
    within: float  # dB


class BudgetSettings(Section):
    max_increase: float | None = None
    max_error: float | None = None
    mask: tuple[Mask, ...] = ()


class Settings(Section):
    name: str
    analog: AnalogSettings
    digital: DigitalSettings
    design: DesignSettings = DesignSettings()
    fixed_point: FixedPointSettings = FixedPointSettings()
    budget: BudgetSettings = BudgetSettings()
    target: dict[str, dict[str, Any]] = {}

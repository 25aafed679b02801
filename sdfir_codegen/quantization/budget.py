"""What a set of quantized taps does to the error, and whether the budget allows that."""

from dataclasses import dataclass

import numpy as np

from sdfir_codegen.design.arrays import Real
from sdfir_codegen.design.limits import deviation_db
from sdfir_codegen.design.problem import Problem
from sdfir_codegen.design.result import Design
from sdfir_codegen.figures import at_most, band_text, percent, percent_at_most

DEFAULT_MAX_INCREASE = 0.01
_NOISE = 1e-8  # of the peak response: a smaller error is rounding, and cannot be said to grow


@dataclass(frozen=True)
class Measurement:
    """The true figures of some taps. The increases are shares of the designed taps' figures."""

    bound: float
    band_bound: float | None
    rms: float
    increase: float
    rms_increase: float
    deviations: tuple[float, ...]
    keeps_masks: bool


@dataclass(frozen=True)
class Miss:
    """`enough` is the line of the spec that would accept these taps."""

    key: str
    cause: str
    enough: str


class Budget:
    def __init__(self, design: Design) -> None:
        self.design, self.stated = design, design.spec.settings.budget
        self.taps = np.array(design.taps)
        self.problem = Problem(design.spec, len(design.taps), design.delay)
        upsample = self.problem.plant.upsample
        self.widest_phase = max(float(np.abs(self.taps[p::upsample]).sum()) for p in range(upsample))

    @property
    def allowed_increase(self) -> float:
        """What a search for a short word may spend. A stated `max_error` replaces the default of 1%."""
        stated = self.stated
        by_error = np.inf if stated.max_error is None else stated.max_error / self.design.error.bound - 1
        if stated.max_increase is None:
            return DEFAULT_MAX_INCREASE if stated.max_error is None else by_error
        return min(stated.max_increase, by_error)

    def measure(self, taps: Real) -> Measurement:
        problem, error = self.problem, self.design.error
        noise = _NOISE * problem.system.peak

        def growth(now: float, before: float) -> float:
            return max(now, noise) / max(before, noise) - 1

        bound, rms = problem.system.bound(taps), problem.system.rms(taps)
        increase, band_bound = growth(bound, error.bound), None
        if error.band:
            band_bound = problem.objective.bound(taps)
            increase = max(increase, growth(band_bound, error.band.bound))
        masks = self.stated.mask
        deviations = tuple(deviation_db(problem.plant, taps, problem.radians(mask.band)) for mask in masks)
        keeps = all(db <= mask.within for db, mask in zip(deviations, masks, strict=True))
        return Measurement(bound, band_bound, rms, increase, growth(rms, error.rms), deviations, keeps)

    def misses(self, measured: Measurement) -> list[Miss]:
        """The stated limits that these figures break."""
        stated, found = self.stated, []
        if stated.max_error is not None and measured.bound > stated.max_error:
            bound = at_most(measured.bound)
            cause = f"the error bound is {bound}, above {stated.max_error:g}"
            found.append(Miss("budget.max_error", cause, f"budget.max_error = {bound}"))
        for db, mask in zip(measured.deviations, stated.mask, strict=True):
            if db > mask.within:
                band = band_text(mask.band)
                cause = f"the response is off by {at_most(db, 3)} dB {band}, more than {mask.within:g} dB"
                found.append(Miss("budget.mask", cause, f'within = "{at_most(db, 3)} dB"'))
        if stated.max_increase is not None and measured.increase > stated.max_increase:
            added, allowed = percent(measured.increase), percent(stated.max_increase)
            cause = f"quantization adds {added} to the error, more than {allowed}"
            found.append(
                Miss(
                    "budget.max_increase",
                    cause,
                    f'budget.max_increase = "{percent_at_most(measured.increase)}"',
                )
            )
        return found

    def holds(self, measured: Measurement, with_rms: bool) -> bool:
        """Stated limits and the default one. Where a search shortens the word, the rms may grow no more."""
        increase = max(measured.increase, measured.rms_increase) if with_rms else measured.increase
        return increase <= self.allowed_increase and not self.misses(measured)

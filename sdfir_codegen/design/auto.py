"""`taps = "auto"` and `delay = "auto"`."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from sdfir_codegen.design.arrays import Real
from sdfir_codegen.design.minimax import least_squares
from sdfir_codegen.design.norm import BOUND_MARGIN, ErrorSystem
from sdfir_codegen.design.plant import Plant
from sdfir_codegen.design.problem import Problem, exact_phase_sum
from sdfir_codegen.design.searches import first_passing, lowest_point
from sdfir_codegen.design.tap_space import TapSpace
from sdfir_codegen.progress import Progress
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.limits import MAX_DELAY, MAX_TAPS

NEAR_FLOOR = 1.05
SMALLEST_GOAL = 1e-6  # of the peak response; some floors are zero, and no 20-bit converter shows less
_ESTIMATE = 1e-3  # delays whose errors are closer than this count as equal
_FINEST_DELAY = 1 / 8  # output samples
_LEVELLED_OFF = 0.99  # twice the taps leave this much of the error


class Sizing:
    """The problems of one spec at any length, each at the spec's delay or at the best one."""

    def __init__(self, spec: Spec, progress: Progress) -> None:
        self.spec, self._progress = spec, progress
        self._delays: dict[int, float] = {}
        self._last: Problem | None = None  # only one is kept: a long filter's matrices are large

    def at(self, taps: int) -> Problem:
        if self._last is None or self._last.taps != taps:
            delay = self.spec.settings.digital.delay
            if delay == "auto":
                delay = self._delays[taps] if taps in self._delays else self._best_delay(taps)
                self._delays[taps] = delay
            self._last = Problem(self.spec, taps, delay, self._progress)
        return self._last

    def _best_delay(self, taps: int) -> float:
        """The least worst-case error; where that is level, the least rms error; then the least delay."""
        best = np.inf

        def cost(delay: float) -> tuple[float, ...]:
            nonlocal best
            self._progress(f"{taps} taps: trying a delay of {delay:g}")
            problem = Problem(self.spec, taps, delay)
            error = problem.estimate(_ESTIMATE, best * (1 + _ESTIMATE))
            best = min(best, error)
            level = max(problem.objective.floor * (1 + 2 * _ESTIMATE), SMALLEST_GOAL * problem.system.peak)
            rms = problem.system.rms(problem.least_squares_taps)
            return _coarse(max(error, level)), _coarse(max(rms, SMALLEST_GOAL * problem.system.peak)), delay

        nearest = min(self._delays, key=lambda other: abs(other - taps), default=None)
        close = nearest is not None and abs(nearest - taps) <= taps / 4
        return _search_delay(self.spec, taps, cost, self._delays[nearest] if close and nearest else None)

    def meets(self, taps: int, goal: float) -> bool:
        """Whether the design keeps the masks, with an error of at most `goal`."""
        problem = self.at(taps)
        if (
            self.spec.settings.design.band and self.spec.settings.budget.max_error
        ):  # a limit on the whole error
            return problem.is_feasible and problem.system.bound(problem.solve().taps) <= goal
        return problem.is_feasible and (math.isinf(goal) or problem.reaches(goal))

    def _goal(self, problem: Problem) -> float:
        budget = self.spec.settings.budget
        near_floor = max(NEAR_FLOOR * problem.objective.floor, SMALLEST_GOAL * problem.system.peak)
        return budget.max_error or (np.inf if budget.mask else near_floor)

    def _fewest_symmetric(self, plant: Plant, fewest: int) -> tuple[int, float, bool]:
        """Symmetric taps lag by half their length, so more of them can do worse.

        The search starts where their middle meets the middle of the response that is wanted.
        """
        span = min(settling_taps(plant, 3) + 8 * plant.upsample, MAX_TAPS // 4)
        weights = least_squares(ErrorSystem(plant, span), TapSpace(span, 1))[0] ** 2
        centred = max(round(2 * (weights @ np.arange(span)) / weights.sum()) + 1, fewest)
        goal = self._goal(self.at(centred))

        @cache
        def cost(taps: float) -> tuple[bool, float, float]:
            if self.meets(int(taps), goal):
                return False, 0.0, taps
            problem = self.at(int(taps))
            miss = problem.estimate(_ESTIMATE) if problem.is_feasible else problem.missed_by
            return not problem.is_feasible, miss, taps

        longest = min(2 * centred + 4 * plant.upsample, MAX_TAPS)
        best = int(
            min((lowest_point(cost, fewest, longest, 1, start) for start in (centred, None)), key=cost)
        )
        return best, goal, self.meets(best, goal)

    def fewest_taps(self) -> tuple[int, float, bool]:
        """(taps, the error that they were chosen for, whether that is the error that was wanted).

        If no length gives what was wanted, they come within 5% of where the error levels off.
        """
        upsample = self.spec.settings.digital.upsample
        stated = self.spec.settings.digital.delay
        plant = Plant.of(self.spec, 0.0 if stated == "auto" else stated)
        failing = upsample - 1 if exact_phase_sum(self.spec) else 0
        if self.spec.settings.design.linear_phase and stated != "auto":
            return self._fewest_symmetric(plant, failing + 1)
        shortest, previous = failing, np.inf
        taps = min(upsample * (math.ceil(max(plant.delay_range[1], 0)) + 4), MAX_TAPS)
        while True:
            problem = self.at(taps)
            goal = self._goal(problem)
            if self.meets(taps, goal):
                return first_passing(partial(self.meets, goal=goal), failing, taps), goal, True
            error = problem.estimate(_ESTIMATE) if problem.is_feasible else problem.missed_by
            settled = taps >= settling_taps(plant, 1) or settling_taps(plant, 1) > MAX_TAPS
            if taps == MAX_TAPS or (settled and _LEVELLED_OFF * previous < error <= previous / _LEVELLED_OFF):
                break
            failing, previous, taps = taps, error, min(2 * taps, MAX_TAPS)
        if not problem.is_feasible:
            return taps, goal, False
        goal = NEAR_FLOOR * error * (1 + BOUND_MARGIN)
        return first_passing(lambda m: self.at(m).reaches(goal), shortest, taps), goal, False


def best_alignment(spec: Spec, taps: Real) -> float:
    """The delay at which given taps have the least error."""
    return _search_delay(
        spec, len(taps), lambda d: (Problem(spec, len(taps), d).objective.bound(taps), d), None
    )


def settling_taps(plant: Plant, time_constants: float) -> int:
    """The length that covers the latest delay and so many time constants of the slowest pole."""
    slowest = min((abs(pole.real) for pole in plant.target.poles), default=np.inf)
    return math.ceil(plant.upsample * (max(plant.delay_range[1], 0) + time_constants / slowest))


def _search_delay(
    spec: Spec, taps: int, cost: Callable[[float], tuple[float, ...]], start: float | None
) -> float:
    """The search runs in output samples, up to a little beyond the last tap."""
    upsample = spec.settings.digital.upsample
    latest = min(taps + upsample * (2 - min(Plant.of(spec, 0.0).delay_range[0], 0)), MAX_DELAY * upsample)
    first = None if start is None else float(round(start * upsample))
    return lowest_point(lambda d: cost(d / upsample), 0, latest, _FINEST_DELAY, first) / upsample


def _coarse(value: float) -> float:
    return float(np.round(np.log(value) / _ESTIMATE))

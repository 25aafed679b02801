"""From a checked spec to taps and their true error."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sdfir_codegen.design.arrays import Real, one_thread
from sdfir_codegen.design.auto import Sizing, best_alignment
from sdfir_codegen.design.norm import ErrorSystem
from sdfir_codegen.design.problem import Problem
from sdfir_codegen.design.result import BandError, Design, ErrorFigures
from sdfir_codegen.design.searches import next_passing
from sdfir_codegen.errors import BudgetError, InputError
from sdfir_codegen.figures import at_least, at_most, percent_at_most
from sdfir_codegen.progress import Progress, silent
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.limits import MAX_TAPS
from sdfir_codegen.spec.system import System

_LARGE_ERROR = 0.2  # of the peak response
_HIGH_NOISE_GAIN = 4.0  # of the filter's own gain: two bits of the ADC are lost


class MaskOutOfReach(Exception):
    """No taps keep the masks. Saying what would pass takes the next stage."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


def design(spec: Spec, progress: Progress = silent, accept: Callable[[Design], bool] | None = None) -> Design:
    """With `taps = "auto"`, taps are added until `accept` holds too: quantization has a say in the budget."""
    digital, max_error = spec.settings.digital, spec.settings.budget.max_error
    with one_thread():
        if max_error is not None:
            _refuse_below_floor(
                Problem(spec, 1, 0.0 if digital.delay == "auto" else digital.delay).system, max_error
            )
        if digital.coefficients is not None:
            taps = np.array(digital.coefficients, float)
            delay = best_alignment(spec, taps) if digital.delay == "auto" else digital.delay
            return _measured(Problem(spec, len(taps), delay), taps)
        sizing = Sizing(spec, progress)
        if digital.taps == "auto":
            return _shortest(sizing, progress, accept)
        return _solved(sizing.at(digital.taps), max_error or np.inf, progress)


def _refuse_below_floor(system: ErrorSystem, max_error: float) -> None:
    if max_error < system.floor:
        remedy = {
            "the hold": "raise digital.upsample or add a reconstruction filter",
            "aliasing": "raise digital.sample_rate, add an anti-alias filter or narrow analog.input",
        }[system.floor_cause]
        shown = at_least(system.floor, 4 if float(at_least(system.floor)) > max_error else 8)
        raise BudgetError(
            f"{max_error:g} is below the floor of {shown}, which {system.floor_cause} sets: "
            "no filter of any length does better",
            key="budget.max_error",
            fix=f"{remedy}; or allow more than {at_most(system.floor)}",
        )


def _shortest(sizing: Sizing, progress: Progress, accept: Callable[[Design], bool] | None) -> Design:
    taps, goal, reached = sizing.fewest_taps()

    def at(length: int) -> Design:
        return _solved(sizing.at(length), goal, progress)

    result = at(taps)
    if not reached and sizing.spec.settings.budget.max_error is None:
        warning = (
            "no length comes within 5% of the floor with this delay and these constraints; "
            f"{taps} taps come within 5% of what any length gives"
        )
        return replace(result, warnings=(*result.warnings, warning))
    if reached and accept and not accept(result):
        longer = next_passing(
            lambda m: sizing.at(m).is_feasible and accept(at(m)), taps, 1, min(2 * taps + 8, MAX_TAPS)
        )
        return at(longer) if longer else result
    return result


def _solved(problem: Problem, goal: float, progress: Progress) -> Design:
    settings = problem.spec.settings.design
    if settings.terms == "separate" and len(problem.spec.filter.terms) > 1:
        return _term_by_term(problem, progress)
    if settings.method == "lmi":
        from sdfir_codegen.design.lmi import solve_lmi  # cvxpy takes a second to import

        progress("solving the LMI")
        taps, gamma = solve_lmi(problem.spec, problem.taps, problem.delay)
        result = _measured(problem, taps)
        return replace(result, error=replace(result.error, lmi_gamma=gamma))
    if not problem.is_feasible:
        raise MaskOutOfReach(problem)
    optimum = problem.solve(goal)
    return _measured(problem, optimum.taps, optimum.lower_bound, optimum.warnings)


def _term_by_term(problem: Problem, progress: Progress) -> Design:
    """The paper's design for several delays: one filter for each term, added up."""
    spec = problem.spec
    if spec.filter.removable:
        raise InputError(
            "the terms of analog.filter are not stable one by one",
            key="design.terms",
            fix='use terms = "joint"',
        )
    parts = [
        _solved(
            Problem(replace(spec, filter=System((term,))), problem.taps, problem.delay, progress),
            np.inf,
            progress,
        )
        for term in spec.filter.terms
    ]
    lower_bound = None if spec.settings.design.method == "lmi" else problem.solve().lower_bound
    result = _measured(problem, np.sum([part.taps for part in parts], axis=0), lower_bound)
    return replace(result, error=replace(result.error, term_sum=sum(part.error.bound for part in parts)))


def _measured(
    problem: Problem, taps: Real, lower: float | None = None, warnings: tuple[str, ...] = ()
) -> Design:
    """`lower` bounds the in-band error if there is a band, and so the whole error too."""
    system, band = problem.system, None
    if problem.objective is not system:
        in_band = problem.objective.bound(taps)
        band = BandError(in_band, lower and min(lower, in_band), problem.objective.floor)
    bound = system.bound(taps)
    error = ErrorFigures(
        bound=bound,
        lower_bound=None if lower is None else max(min(lower, bound), system.floor),
        floor=system.floor,
        relative=bound / system.peak,
        rms=system.rms(taps),
        noise_gain=math.sqrt(taps @ taps / problem.plant.upsample),
        band=band,
    )
    return Design(
        problem.spec, tuple(taps.tolist()), problem.delay, error, warnings + _warnings(problem, taps, error)
    )


def _warnings(problem: Problem, taps: Real, error: ErrorFigures) -> tuple[str, ...]:
    found, supplied = [], problem.spec.settings.digital.coefficients is not None
    share = (error.band or error).bound / problem.system.peak
    if share > _LARGE_ERROR:
        found.append(
            f"the worst-case error is {percent_at_most(share)} of the peak, a large part of the signal"
        )
    noise = error.noise_gain / problem.system.nominal_gain
    if noise > _HIGH_NOISE_GAIN and supplied and (taps == np.rint(taps)).all():
        found.append(
            "the supplied taps are large whole numbers; if they are fixed-point, divide them by their scale"
        )
    elif noise > _HIGH_NOISE_GAIN:
        remedy = "" if supplied else "; design.max_gain limits it"
        decibels = 20 * math.log10(noise)
        found.append(
            f"the noise gain is high: ADC noise is amplified {decibels:.0f} dB more than the signal{remedy}"
        )
    return tuple(found)

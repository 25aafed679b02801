"""Why a budget is out of the design's reach, and the smallest change that would pass."""

from dataclasses import replace
from typing import Any

import numpy as np

from sdfir_codegen.design.auto import Sizing
from sdfir_codegen.design.limits import MASK_MARGIN, deviation_db
from sdfir_codegen.design.norm import ErrorSystem
from sdfir_codegen.design.problem import Problem
from sdfir_codegen.design.searches import next_passing
from sdfir_codegen.errors import BudgetError
from sdfir_codegen.figures import at_least, at_most
from sdfir_codegen.progress import Progress
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.limits import MAX_TAPS

_RELAXED = {"max_gain": None, "dc_gain": "free", "linear_phase": False}
_MOST_TRIED = 1024  # taps; a refusal should not take longer than a design


def changed(spec: Spec, section: str, **values: Any) -> Spec:
    """The spec with other values for keys that do not affect its analog systems."""
    part = getattr(spec.settings, section).model_copy(update=values)
    return replace(spec, settings=spec.settings.model_copy(update={section: part}))


def stated_constraints(spec: Spec) -> dict[str, Any]:
    """Each constraint that the spec states, with the value that lifts it."""
    return {key: free for key, free in _RELAXED.items() if getattr(spec.settings.design, key) != free}


def floor_cause(system: ErrorSystem) -> str:
    aliasing, hold = system.grid_floors
    return "the hold" if hold.max() > aliasing.max() else "aliasing"


def refuse_below_floor(system: ErrorSystem, max_error: float) -> None:
    if max_error < system.floor:
        cause = floor_cause(system)
        remedy = {
            "the hold": "raise digital.upsample or add a reconstruction filter",
            "aliasing": "raise digital.sample_rate, add an anti-alias filter or narrow analog.input",
        }[cause]
        raise BudgetError(
            f"{max_error:g} is below the floor of {at_least(system.floor)}, which {cause} sets: "
            "no filter of any length does better",
            key="budget.max_error",
            fix=f"{remedy}; or allow more than {at_most(system.floor)}",
        )


def sizes_that_pass(spec: Spec, taps: int, delay: float, progress: Progress) -> list[str]:
    """Changes of length or delay with which the design keeps its masks and `max_error`."""
    goal = spec.settings.budget.max_error or np.inf
    most = min(8 * taps, max(_MOST_TRIED, 2 * taps), MAX_TAPS)
    same_delay = Sizing(changed(spec, "digital", delay=delay), progress)
    if longer := next_passing(lambda m: same_delay.meets(m, goal), taps, max(taps // 4, 1), most):
        return [f"digital.taps = {longer}"]
    any_delay = Sizing(changed(spec, "digital", delay="auto"), progress)
    for length in (taps, 2 * taps, 4 * taps):
        if length <= _MOST_TRIED and any_delay.meets(length, goal):
            more = f"digital.taps = {length} with " if length > taps else ""
            return [f"{more}digital.delay = {any_delay.at(length).delay:g}"]
    return []


def mask_refusal(problem: Problem, progress: Progress) -> BudgetError:
    """For a problem whose masks no taps keep."""
    spec, masks = problem.spec, problem.spec.settings.budget.mask

    def feasible(variant: Spec) -> bool:
        return Problem(variant, problem.taps, problem.delay).is_feasible

    conflicts = [
        f"design.{key}"
        for key, relaxed in stated_constraints(spec).items()
        if feasible(changed(spec, "design", **{key: relaxed}))
    ]
    fixes = [f"no {key}" for key in conflicts] or sizes_that_pass(spec, problem.taps, problem.delay, progress)
    reached = [
        deviation_db(problem.plant, problem.closest_taps, problem.radians(mask.band)) for mask in masks
    ]
    for room in (1 + 2 * MASK_MARGIN, 1.2, 1.5, 2.0):
        widths = [
            max(float(at_most(room * db, 3)), mask.within) for db, mask in zip(reached, masks, strict=True)
        ]
        wider = tuple(mask.model_copy(update={"within": db}) for db, mask in zip(widths, masks, strict=True))
        if feasible(changed(spec, "budget", mask=wider)):
            fixes.append(" and ".join(f'within = "{db:g} dB"' for db in widths))
            break
    others = f" together with {' and '.join(conflicts)}" if conflicts else ""
    return BudgetError(
        f"{problem.taps} taps at a delay of {problem.delay:g} cannot keep it{others}; "
        f"the closest filter is off by {at_most(max(reached), 3)} dB",
        key="budget.mask",
        fix=passing(fixes) if fixes else "narrow the mask's band, or relax the design's constraints",
    )


def passing(changes: list[str]) -> str:
    return f"it passes with {', or with '.join(changes)}"

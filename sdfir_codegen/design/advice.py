"""What limits a design's error, what to change, and the figure that the change gives."""

from dataclasses import dataclass, field

import numpy as np

from sdfir_codegen.design.arrays import one_thread
from sdfir_codegen.design.auto import NEAR_FLOOR, SMALLEST_GOAL, best_alignment, settling_taps
from sdfir_codegen.design.changes import Changes, changed, lifted_constraints
from sdfir_codegen.design.problem import Problem
from sdfir_codegen.design.result import Design
from sdfir_codegen.errors import InputError
from sdfir_codegen.figures import at_most, si
from sdfir_codegen.progress import Progress, silent
from sdfir_codegen.spec.limits import MAX_UPSAMPLE

_TOLERANCE = 0.02  # trials are rough, but each figure is the true error of some taps
_WORTHWHILE = 0.95
_MOST_TAPS = 2048  # a longer trial would take more time than the design did


@dataclass(frozen=True)
class Advice:
    """`changes` are spec keys with new values, and `error` is about what they give."""

    limited_by: str
    text: str
    changes: Changes = field(default_factory=dict)
    error: float | None = None


def advise(design: Design, progress: Progress = silent) -> Advice:
    figures = design.error.band or design.error
    with one_thread():
        progress("looking for what limits the error")
        problem = _problem(design, {})
        if figures.bound < SMALLEST_GOAL * problem.system.peak:
            return Advice("nothing", "The error is below a millionth of the signal.")
        if figures.bound <= NEAR_FLOOR * figures.floor:
            cause = problem.objective.floor_cause
            designed = design.spec.settings.digital.coefficients is None
            faster = _best_trial(design, [(cause, _faster(cause, design))]) if designed else None
            return faster or _lower_floor(design, cause)
        tried = (_best_trial(design, group) for group in _within_this_rate(design))
        advice = next(filter(None, tried), None)
    if advice is None:
        cause = "delay" if settling_taps(problem.plant, 3) <= problem.taps else "taps"
        advice = Advice(cause, f"Limited by {cause}; the floor is {at_most(figures.floor, 3)}.")
    if advice.limited_by != "taps":
        return advice
    return Advice("taps", advice.text + _slow_pole(problem), advice.changes, advice.error)


def _faster(cause: str, design: Design) -> Changes:
    """Twice the output rate, with taps and delay that span the same time."""
    digital, taps = design.spec.settings.digital, {"digital.taps": 2 * len(design.taps)}
    if cause == "the hold":
        return {"digital.upsample": 2 * digital.upsample, **taps}
    delay = {"digital.delay": 2 * design.delay} if design.delay else {}
    return {"digital.sample_rate": 2 * digital.sample_rate, **taps, **delay}


def _lower_floor(design: Design, cause: str) -> Advice:
    """Where no trial helps or one would take too long."""
    key, value = next(iter(_faster(cause, design).items()))
    if key != "digital.upsample" or value <= MAX_UPSAMPLE:
        floor = _problem(
            design, {key: value, "digital.taps": design.spec.settings.digital.upsample}
        ).objective.floor
        if floor < _WORTHWHILE * (design.error.band or design.error).floor:
            return Advice(
                cause,
                f"Limited by {cause}. {_spelled({key: value})}, the floor would be {at_most(floor, 3)}.",
            )
    kind = "A reconstruction" if cause == "the hold" else "An anti-alias"
    return Advice(cause, f"Limited by {cause}. {kind} filter or a narrower input would help.")


def _within_this_rate(design: Design) -> list[list[tuple[str, Changes]]]:
    """Groups of (what limits the error, the change that would show it), the simplest first."""
    settings, count, delay = design.spec.settings, len(design.taps), design.delay
    span = count // settings.digital.upsample
    groups: list[list[tuple[str, Changes]]] = []
    if settings.digital.coefficients is not None:
        aligned = [("delay", {"digital.delay": best_alignment(design.spec, np.array(design.taps))})]
        return [aligned, [("the supplied taps", {"digital.coefficients": None})]]
    if settings.design.method == "lmi" or design.error.term_sum is not None:
        method = {"design.method": "exact"} if settings.design.method == "lmi" else {}
        groups.append([("the method", method | ({"design.terms": "joint"} if design.error.term_sum else {}))])
    single: list[tuple[str, Changes]] = [("taps", {"digital.taps": 2 * count})]
    other = min(2 * round(delay) + 2, span // 2) if delay < span // 2 else round(min(delay, span) / 2)
    if settings.digital.delay != "auto" and other != delay:
        single.append(("delay", {"digital.delay": other}))
    single += [(key.split(".")[1], {key: free}) for key, free in lifted_constraints(design.spec).items()]
    both = {"digital.taps": 2 * count, "digital.delay": delay + max(span // 2, 1)}
    return [*groups, single, [("taps and delay", both)], [("taps", {"digital.taps": 8 * count})]]


def _best_trial(design: Design, group: list[tuple[str, Changes]]) -> Advice | None:
    error, cause, changes = min(((_trial(design, c), cause, c) for cause, c in group), key=lambda t: t[0])
    if error >= _WORTHWHILE * (design.error.band or design.error).bound:
        return None
    text = f"Limited by {cause}. {_spelled(changes)}, the error would be {at_most(error, 3)}."
    return Advice(cause, text, changes, error)


def _trial(design: Design, changes: Changes) -> float:
    if changes.get("digital.taps", 0) > _MOST_TAPS or changes.get("digital.upsample", 1) > MAX_UPSAMPLE:
        return np.inf
    if design.spec.settings.digital.coefficients is not None and set(changes) == {"digital.delay"}:
        return _problem(design, changes).objective.bound(np.array(design.taps))
    changes = {"digital.taps": min(len(design.taps), _MOST_TAPS // 2), **changes}  # more taps do no worse
    try:
        return _problem(design, changes).estimate(_TOLERANCE)
    except InputError:  # the change conflicts with a constraint
        return np.inf


def _problem(design: Design, changes: Changes) -> Problem:
    spec = changed(design.spec, changes)
    return Problem(
        spec, changes.get("digital.taps", len(design.taps)), changes.get("digital.delay", design.delay)
    )


def _spelled(changes: Changes) -> str:
    parts = []
    for key, value in changes.items():
        name = key.split(".")[1]
        if value is None or value is False or value == "free":
            return f"Without {name}"
        if name == "sample_rate":
            parts += [f'{name} = "{si(value, "Hz")}"', "the same input"]
        else:
            parts.append(f'{name} = "{value}"' if isinstance(value, str) else f"{name} = {value:g}")
    return f"With {', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else f"With {parts[0]}"


def _slow_pole(problem: Problem) -> str:
    needed = settling_taps(problem.plant, 3)
    if needed <= 2 * problem.taps or not problem.plant.target.poles:
        return ""
    slowest = min(problem.plant.target.poles, key=lambda pole: abs(pole.real))
    hertz = float(f"{abs(slowest) * problem.spec.settings.digital.sample_rate / (2 * np.pi):.3g}")
    return f" The pole at {si(hertz, 'Hz')} takes about {float(f'{needed:.2g}'):.0f} taps to die away."

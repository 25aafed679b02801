"""Why a budget is missed, and the smallest changes that pass. Each is designed and quantized to be sure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdfir_codegen.design.arrays import Real
from sdfir_codegen.design.auto import Sizing
from sdfir_codegen.design.changes import Changes, changed, lifted_constraints
from sdfir_codegen.design.designer import MaskOutOfReach, design
from sdfir_codegen.design.limits import MASK_MARGIN
from sdfir_codegen.design.problem import Problem
from sdfir_codegen.design.result import Design
from sdfir_codegen.design.searches import next_passing
from sdfir_codegen.design.tones import deviation_db
from sdfir_codegen.errors import BudgetError, SdfirError
from sdfir_codegen.figures import at_most
from sdfir_codegen.progress import Progress
from sdfir_codegen.quantization.budget import Budget, Measurement
from sdfir_codegen.quantization.widths import choose_arithmetic, meets_budget
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.limits import MAX_BITS, MAX_TAPS
from sdfir_codegen.spec.settings import Mask

_MOST_TRIED = 1024  # taps; a refusal should not take much longer than a design
_ATTEMPTS = 4
_LOOKING = "looking for a change that meets the budget"


def budget_refusal(budget: Budget, measured: Measurement, progress: Progress) -> BudgetError:
    """For a quantized filter that misses a stated limit."""
    progress(_LOOKING)
    found, misses = budget.design, budget.misses(measured)
    spec = changed(found.spec, {"digital.taps": len(found.taps), "digital.delay": found.delay})
    if budget.misses(budget.measure(budget.taps)):  # no word length can mend the design
        mended = _other_size(spec, len(found.taps), found.delay, progress)
    else:
        mended = _longer_words(found)
    fix = _passing([mended, _looser_budget(found.spec, budget, measured)])
    return BudgetError("; ".join(misses.values()), key=next(iter(misses)), fix=fix)


def mask_refusal(problem: Problem, progress: Progress) -> BudgetError:
    """For a problem whose masks no taps keep."""
    progress(_LOOKING)
    spec = changed(problem.spec, {"digital.taps": problem.taps, "digital.delay": problem.delay})
    masks = spec.settings.budget.mask
    conflicts = {
        key: lifted
        for key, lifted in lifted_constraints(spec).items()
        if Problem(changed(spec, {key: lifted}), problem.taps, problem.delay).is_feasible
        or (key == "design.max_gain" and problem.mask_needs_more_gain)
    }
    fixes = [_confirmed(spec, {key: lifted}) for key, lifted in conflicts.items()]
    if not conflicts:
        fixes.append(_other_size(spec, problem.taps, problem.delay, progress))
    reached = [deviation_db(problem.plant, problem.closest_taps, problem.radians(m.band)) for m in masks]
    wider = (
        {"budget.mask": _widened(masks, room * np.array(reached))}
        for room in (1 + 2 * MASK_MARGIN, 1.2, 1.5, 2)
    )
    fixes.append(next(filter(None, (_confirmed(spec, changes) for changes in wider)), None))
    others = f" together with {' and '.join(conflicts)}" if conflicts else ""
    return BudgetError(
        f"{problem.taps} taps at a delay of {problem.delay:g} cannot keep it{others}; "
        f"the closest filter found is off by {at_most(max(reached), 3)} dB",
        key="budget.mask",
        fix=_passing(fixes),
    )


def _designed(spec: Spec, changes: Changes) -> Design | None:
    try:
        return design(changed(spec, changes), accept=meets_budget)
    except (SdfirError, MaskOutOfReach):
        return None


def _passes(found: Design | None, changes: Changes) -> bool:
    """`changes` are to `fixed_point`, which the design does not depend on."""
    try:
        return found is not None and meets_budget(replace(found, spec=changed(found.spec, changes)))
    except SdfirError:
        return False


def _confirmed(spec: Spec, changes: Changes) -> Changes | None:
    """The changes, with longer words if they need them."""
    found = _designed(spec, changes)
    if _passes(found, {}):
        return changes
    words = found and _longer_words(found)
    return changes | words if words else None


def _longer_words(found: Design) -> Changes | None:
    """More terms for each tap, or else more bits. The widest is tried first, in case nothing helps."""
    fixed = found.spec.settings.fixed_point
    terms, bits = "fixed_point.max_terms", "fixed_point.coeff_bits"
    unlimited: Changes = {terms: None} if fixed.max_terms else {}
    if fixed.max_terms and _passes(found, unlimited):
        more = ({terms: count} for count in range(fixed.max_terms + 1, MAX_BITS // 2 + 1))
        return next((changes for changes in more if _passes(found, changes)), unlimited)
    if fixed.coeff_bits in ("auto", MAX_BITS) or not _passes(found, unlimited | {bits: MAX_BITS}):
        return None
    wider = (unlimited | {bits: count} for count in range(int(fixed.coeff_bits) + 1, MAX_BITS + 1))
    return next(changes for changes in wider if _passes(found, changes))


def _other_size(spec: Spec, taps: int, delay: float, progress: Progress) -> Changes | None:
    if spec.settings.digital.coefficients is not None or spec.settings.design.method != "exact":
        return None
    goal = spec.settings.budget.max_error or np.inf

    def candidates() -> Iterator[Changes]:
        same_delay = Sizing(spec, progress)
        most = min(8 * taps, max(_MOST_TRIED, 2 * taps), MAX_TAPS)
        if spec.settings.design.linear_phase:
            yield {"digital.taps": same_delay.fewest_taps()[0]}
        elif longer := next_passing(lambda m: same_delay.meets(m, goal), taps, max(taps // 4, 1), most):
            yield from ({"digital.taps": m} for m in range(longer, min(longer + _ATTEMPTS, MAX_TAPS + 1)))
        for length in (m for m in (taps, 2 * taps, 4 * taps) if m <= _MOST_TRIED):
            middle = length // (2 * spec.settings.digital.upsample)
            for other in sorted({0, min(2 * round(delay) + 2, middle), middle} - {delay}):
                if Sizing(changed(spec, {"digital.delay": other}), progress).meets(length, goal):
                    yield ({"digital.taps": length} if length > taps else {}) | {"digital.delay": other}

    return next(filter(None, (_confirmed(spec, changes) for changes in candidates())), None)


def _looser_budget(spec: Spec, budget: Budget, measured: Measurement) -> Changes | None:
    """A looser limit lets the design drift a little, so the figure is raised until it holds."""
    changes: Changes = {}
    for _ in range(_ATTEMPTS):
        enough = {
            "budget.max_error": float(at_most(measured.bound)),
            "budget.max_increase": float(at_most(measured.increase, 3)),
            "budget.mask": _widened(budget.stated.mask, np.array(measured.deviations)),
        }
        changes |= {key: enough[key] for key in budget.misses(measured)}
        found = _designed(spec, changes)
        if found is None:
            return None
        budget = Budget(found)
        measured = choose_arithmetic(budget)[1]
        if not budget.misses(measured):
            return changes
    return None


def _widened(masks: tuple[Mask, ...], decibels: Real) -> tuple[Mask, ...]:
    return tuple(
        mask.model_copy(update={"within": max(float(at_most(db, 3)), mask.within)})
        for db, mask in zip(decibels, masks, strict=True)
    )


def _passing(fixes: list[Changes | None]) -> str:
    spelled = [" and ".join(_spelled(*change) for change in changes.items()) for changes in fixes if changes]
    return (
        f"it passes with {', or with '.join(spelled)}" if spelled else "relax the budget or the constraints"
    )


def _spelled(key: str, value: object) -> str:
    if isinstance(value, tuple):
        return " and ".join(f'within = "{mask.within:g} dB"' for mask in value)
    if key == "budget.max_increase" and isinstance(value, float):
        return f'{key} = "{100 * value:g}%"'
    return f"no {key}" if value is None or value is False or value == "free" else f"{key} = {value:g}"

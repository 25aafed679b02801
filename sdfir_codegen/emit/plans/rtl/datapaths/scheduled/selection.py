"""A register whose next value depends on the slot, in the shortest form that says so."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from itertools import groupby
from operator import and_, or_
from typing import TypeVar

from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named, Number, pre_added
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, Case, If, Statement

Key = TypeVar("Key", bound=Hashable)
# A condition takes more logic than a line of a case statement, so it has to stand for several.
_CASES_FOR_A_CONDITION = 4
_CONDITIONS_IN_A_LINE = 2


def selected(
    target: Named,
    selector: Callable[[], Expression],
    keys: Sequence[Key | None],
    value: Callable[[Key], Expression],
) -> Statement:
    """`target` takes value(keys[selector]). Where the key is None, any of the others will do.

    `selector` is only called if the keys differ, so that no counter is built for nothing.
    """
    usual, exceptions = _exceptions(keys)
    if not exceptions:
        return Assign(target, value(usual))
    count = selector()
    if len(exceptions) * _CASES_FOR_A_CONDITION > len(keys):
        return Case(target, count, tuple(value(usual if key is None else key) for key in keys))
    branches = [
        Branch(_within(count, run, len(keys)), [Assign(target, value(key))]) for key, run in exceptions
    ]
    return If((*branches, Branch(None, [Assign(target, value(usual))])))


def selected_number(
    target: Named, selector: Callable[[], Expression], numbers: Sequence[int | None]
) -> Statement:
    return selected(target, selector, numbers, lambda number: Number(target.type, number))


def selected_bit(target: Named, selector: Callable[[], Expression], bits: Sequence[bool | None]) -> Statement:
    """A bit that is high in few stretches is simply their condition."""
    high = [run for bit, run in _runs([bool(bit) for bit in bits]) if bit]
    if 0 < len(high) <= _CONDITIONS_IN_A_LINE and not all(bits):
        return Assign(target, reduce(or_, [_within(selector(), run, len(bits)) for run in high]))
    return selected_number(target, selector, [int(bool(bit)) for bit in bits])


def sum_or_difference(target: Named, first: Named, second: Named, subtracts: Expression) -> If:
    """`target` is one bit wider than the two."""
    difference = Branch(subtracts, [Assign(target, pre_added(first, second, -1))])
    return If((difference, Branch(None, [Assign(target, pre_added(first, second, 1))])))


def _exceptions(keys: Sequence[Key | None]) -> tuple[Key, list[tuple[Key, range]]]:
    """The most common key, and the stretches that have another."""
    ((usual, _),) = Counter(key for key in keys if key is not None).most_common(1)
    return usual, [(key, run) for key, run in _runs(keys) if key is not None and key != usual]


def _runs(keys: Sequence[Key]) -> Iterator[tuple[Key, range]]:
    start = 0
    for key, run in groupby(keys):
        stop = start + len(list(run))
        yield key, range(start, stop)
        start = stop


def _within(count: Expression, run: range, length: int) -> Expression:
    if len(run) == 1:
        return count.equals(run.start)
    limits: list[Expression] = []
    if run.start > 0:
        limits.append(Number(count.type, run.start - 1).below(count))
    if run.stop < length:
        limits.append(count.below(Number(count.type, run.stop)))
    return reduce(and_, limits)

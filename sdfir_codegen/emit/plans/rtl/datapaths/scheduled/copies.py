"""Logic that many lanes have alike is written once, as a loop."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from sdfir_codegen.emit.plans.rtl.datapaths.tables import K, linear
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression
from sdfir_codegen.emit.plans.rtl.model.modules import Item, loops

Shape = TypeVar("Shape", bound=Hashable)
# Any two numbers are evenly spaced, so a formula for two would hide them and save little.
_SHORTEST_LOOP = 3


@dataclass(frozen=True, eq=False, repr=False)
class Copy(Generic[Shape]):
    """One copy of some logic, or the body of a loop over several. `numbers` are indices into arrays."""

    shape: Shape
    index: Expression
    numbers: tuple[Expression, ...]
    suffix: str

    def name(self, stem: str, ending: str = "_q") -> str:
        """For a signal of its own. Outside a loop, the copy's index keeps it apart from the others."""
        return f"{stem}{self.suffix}{ending}"


def copies(
    label: str,
    wanted: Mapping[int, tuple[Shape, tuple[int, ...]]],
    build: Callable[[Copy[Shape]], list[Item]],
) -> list[Item]:
    """`wanted` has each copy's shape and numbers. Neighbours of one shape share a loop if a formula fits."""
    indices, items = sorted(wanted), list[Item]()
    done = 0
    while done < len(indices):
        first = indices[done]
        shape, numbers = wanted[first]
        count, strides = _run(wanted, first)
        if count < _SHORTEST_LOOP:
            fixed = tuple(linear(number, 0) for number in numbers)
            items += build(Copy(shape, linear(first, 0), fixed, suffix=str(first)))
            done += 1
            continue
        formulas = tuple(
            linear(n - first * stride, stride) for n, stride in zip(numbers, strides, strict=True)
        )
        name = label if first == indices[0] else f"{label}_from{first}"
        items += loops(name, K, range(first, first + count), *build(Copy(shape, K, formulas, suffix="")))
        done += count
    return items


def _run(wanted: Mapping[int, tuple[Shape, tuple[int, ...]]], first: int) -> tuple[int, list[int]]:
    """How many copies from `first` on have its shape and evenly spaced numbers, and those spacings."""
    shape, numbers = wanted[first]
    if first + 1 not in wanted or wanted[first + 1][0] != shape:
        return 1, []
    strides = [later - number for number, later in zip(numbers, wanted[first + 1][1], strict=True)]
    count = 2
    while wanted.get(first + count) == (
        shape,
        tuple(number + count * stride for number, stride in zip(numbers, strides, strict=True)),
    ):
        count += 1
    return count, strides

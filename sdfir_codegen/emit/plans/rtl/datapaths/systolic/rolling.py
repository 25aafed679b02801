"""Rolls copies of some logic up into loops, where they differ only in an index or a number."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, TypeVar

from sdfir_codegen.emit.plans.rtl.datapaths.tables import K
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named, Number
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Item, loops
from sdfir_codegen.emit.plans.rtl.model.signals import Constant, Element, Row, Table, constant
from sdfir_codegen.emit.plans.rtl.model.types import INTEGER, Type, counter

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Copy = TypeVar("Copy", bound="DataclassInstance")

_NUMBERS_IN_A_ROW = 8


@dataclass(frozen=True, eq=False, repr=False)
class Move:
    """The simplest copy: `target` takes `value`."""

    target: Named
    value: Expression


def rolled(label: str, copies: Sequence[Copy], build: Callable[[Copy, str], list[Item]]) -> list[Item]:
    """What `build` makes of each copy, with one loop for all that are alike.

    Copies are alike if each field is equal, a number of one type, or a word of one array. The first field is
    the array word that a copy is known by. `build` also gets a prefix for any name that it declares.
    """
    groups: dict[tuple[Hashable, ...], list[Copy]] = {}
    for copy in copies:
        groups.setdefault(tuple(_likeness(getattr(copy, f.name)) for f in fields(copy)), []).append(copy)
    items: list[Item] = []
    for group in groups.values():
        known_as = fields(group[0])[0].name
        known_by = [_index(getattr(copy, known_as)) for copy in group]
        own_label = f"{label}{known_by[0]}" if len(groups) > 1 or len(group) == 1 else label
        if len(group) == 1:
            items += build(group[0], f"{own_label}_")
        else:
            items += _Loop(own_label, known_as, known_by).items(group, build)
    return items


def identity(word: Named) -> Hashable:
    """Equal for all mentions of one signal, or of one word of an array."""
    return word.name, _index(word) if isinstance(word, Element) else None


def _likeness(value: object) -> Hashable:
    if isinstance(value, Element):
        return value.name
    return value.type if isinstance(value, Number) else value


def _index(value: object) -> int:
    assert isinstance(value, Element)
    assert isinstance(value.index, Number)
    return value.index.value


class _Loop:
    """If the copies are known by successive indices, k is that index. Otherwise k counts the copies."""

    def __init__(self, label: str, known_as: str, known_by: Sequence[int]) -> None:
        successive = range(known_by[0], known_by[0] + len(known_by))
        self._label, self._known_as = label, known_as
        self._ks = successive if list(known_by) == list(successive) else range(len(known_by))
        self._tables: list[Item] = []
        self._constants: list[tuple[Constant, Sequence[int]]] = []

    def items(self, group: Sequence[Copy], build: Callable[[Copy, str], list[Item]]) -> list[Item]:
        general = {
            f.name: self._general(f.name, [getattr(copy, f.name) for copy in group]) for f in fields(group[0])
        }
        constants = [Declare([each for each, _ in self._constants])] if self._constants else []
        body = build(replace(group[0], **general), "")
        return [*self._tables, *loops(self._label, K, self._ks, *constants, *body)]

    def _general(self, field: str, values: Sequence[object]) -> object:
        first = values[0]
        if isinstance(first, Element):
            name, indices = self._index_name(field, first.name), [_index(each) for each in values]
            return replace(first, index=self._position(name, indices, first.length))
        if isinstance(first, Number):
            numbers = [each.value for each in values if isinstance(each, Number)]
            return self._listed(field.upper(), numbers, first.type) if len(set(numbers)) > 1 else first
        return first

    def _index_name(self, field: str, array: str) -> str:
        """After the array, unless the copies are known by this index or another one has that name."""
        if field == self._known_as:
            return field.upper()
        name = f"{array.removesuffix('_q').upper()}_INDEX"
        return f"{field.upper()}_INDEX" if any(known.name == name for known, _ in self._constants) else name

    def _position(self, name: str, indices: Sequence[int], length: int) -> Expression:
        """A formula in k if there is a simple one, else a table. A field may share another's."""
        rises = [indices[i] - indices[i - 1] for i in range(1, len(indices))]
        if len(set(rises)) == 1:
            return self._line(indices[0], rises[0])
        for known, values in self._constants:
            offsets = {index - value for index, value in zip(indices, values, strict=True)}
            if len(offsets) == 1 and known.type in (INTEGER, counter(length)):
                return _plus(known, offsets.pop())
        # Blocks in cascades of one length: a line, with an extra rise after every `period` copies.
        period = 1 + next(i for i, rise in enumerate(rises) if rise != rises[0])
        jump = rises[period - 1] - rises[0]
        is_staircase = rises == [rises[0] + jump * (i % period == 0) for i in range(1, len(indices))]
        if not is_staircase or self._ks[0] or len(indices) < _NUMBERS_IN_A_ROW:
            return self._listed(name, indices, counter(length))
        steps: Expression = K // Number(INTEGER, period)
        steps = steps if abs(jump) == 1 else abs(jump) * steps
        line = self._line(indices[0], rises[0])
        value = line - steps if jump < 0 else line + steps if indices[0] or rises[0] else steps
        self._constants.append((constant(name, value), indices))
        return self._constants[-1][0]

    def _line(self, first: int, rise: int) -> Expression:
        """`first` in the first copy, and `rise` more in each."""
        at_zero = first - rise * self._ks[0]
        if rise == 0:
            return Number(INTEGER, at_zero)
        multiple = K if abs(rise) == 1 else abs(rise) * K
        return _plus(multiple, at_zero) if rise > 0 else Number(INTEGER, at_zero) - multiple

    def _listed(self, name: str, values: Sequence[int], word: Type) -> Constant:
        rows = [
            Row(tuple(values[start : start + _NUMBERS_IN_A_ROW]), f"from k = {self._ks[start]}")
            for start in range(0, len(values), _NUMBERS_IN_A_ROW)
        ]
        table = Table(word, f"{name}_IN_{self._label.upper()}", tuple(rows))
        self._tables += [Comment(f"{name} in each pass of the loop below."), table]
        self._constants.append((constant(name, table.entry(_plus(K, -self._ks[0]))), values))
        return self._constants[-1][0]


def _plus(value: Expression, offset: int) -> Expression:
    return value + offset if offset > 0 else value - -offset if offset < 0 else value

"""Facts about a whole module that VHDL needs before it can declare anything."""

from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass

from sdfir_codegen.emit.plans.rtl.model.expressions import Choice, Expression
from sdfir_codegen.emit.plans.rtl.model.modules import Function, Gcd, Module
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case
from sdfir_codegen.emit.plans.rtl.model.signals import (
    Array,
    Constant,
    Element,
    Entry,
    Port,
    Signal,
    Table,
    Wire,
)
from sdfir_codegen.emit.plans.rtl.model.types import Type

# Every VHDL tool's integers have this many bits beside the sign.
INTEGER_BITS = 31


class Survey:
    """`named` is all that has a name but the ports, in the order of reading.

    `naturals` names the constants that hold a width or a position, and so are integers in VHDL.
    `addresses` names the words from which an index into an array is worked out. They start at zero, since
    `to_integer` warns of the unknown bits that they would have until the first reset.
    """

    def __init__(self, module: Module) -> None:
        nodes = list(_nodes(module))
        self.named = [
            node
            for node in nodes
            if isinstance(node, Signal | Array | Table | Function | Gcd) and not isinstance(node, Port)
        ]
        self.naturals = {
            node.name
            for node in nodes
            if isinstance(node, Constant)
            and isinstance(node.value, Entry)
            and holds_naturals(node.value.table)
        }
        self.addresses = _addresses(nodes)


def holds_naturals(table: Table) -> bool:
    return table.type.family == "unsigned" and table.type.width <= INTEGER_BITS


def _nodes(module: Module) -> Iterator[object]:
    """Each node of the model once, a parent before its children."""
    seen, waiting = set[int](), list[object]([module])
    while waiting:
        node = waiting.pop()
        if isinstance(node, list | tuple):
            waiting += reversed(node)
        elif is_dataclass(node) and not isinstance(node, Type) and id(node) not in seen:
            seen.add(id(node))
            yield node
            if not isinstance(node, Table):
                waiting += reversed(vars(node).values())


def _addresses(nodes: Iterable[object]) -> set[str]:
    sources: dict[str, list[Expression]] = {}
    waiting: list[Expression] = []
    for node in nodes:
        if isinstance(node, Element):
            waiting.append(node.index)
        elif isinstance(node, Assign):
            sources.setdefault(node.target.name, []).append(node.value)
        elif isinstance(node, Case):
            sources.setdefault(node.target.name, []).extend(node.values)
        elif isinstance(node, Wire) and node.value is not None:
            sources.setdefault(node.name, []).append(node.value)
    found: set[str] = set()
    while waiting:
        for name in set(_operands(waiting.pop())) - found:
            found.add(name)
            waiting += sources.get(name, [])
    return found


def _operands(node: object) -> Iterator[str]:
    """The signals whose unknown bits would reach the result. An unknown condition picks the last choice."""
    if isinstance(node, Signal | Element):
        yield node.name
    elif isinstance(node, Choice):
        yield from _operands((node.if_high, node.if_low))
    elif isinstance(node, Expression):
        yield from _operands(tuple(vars(node).values()))
    elif isinstance(node, tuple):
        for part in node:
            yield from _operands(part)

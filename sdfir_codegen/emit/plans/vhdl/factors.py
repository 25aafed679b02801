"""Puts a product's constant factor on a wire, where GHDL 2.0 would else synthesize it wrongly.

GHDL extends each factor to the width of the product. If that is from 33 to 64 bits, it drops the top bits of
a negative constant without a word, and crashes on a constant of more than 32. A wire costs no logic.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sdfir_codegen.emit.plans.rtl.model.expressions import (
    Binary,
    Cast,
    Choice,
    Concatenation,
    Expression,
    Number,
    Product,
    Resize,
    Slice,
    Unary,
)
from sdfir_codegen.emit.plans.rtl.model.modules import Declare, Item, Loop, Module
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Branch, Process, Statement
from sdfir_codegen.emit.plans.rtl.model.signals import Constant, Entry, Wire, wire

_FAULTY_WIDTHS = range(33, 65)
# The parts of a process inside which a product may be.
_Inner = Process | Branch | Statement | Binary | Choice | Concatenation | Cast | Unary


def with_wired_factors(module: Module) -> Module:
    return replace(module, items=tuple(_Wiring().items(module.items)))


class _Wiring:
    def __init__(self) -> None:
        self._wires: list[Wire] = []
        self._uses = Counter[str]()

    def items(self, items: Sequence[Item]) -> Iterator[Item]:
        """A process comes after the wires that it needs."""
        for item in items:
            if isinstance(item, Loop):
                yield replace(item, items=tuple(self.items(item.items)))
            elif isinstance(item, Process):
                self._wires = []
                process = self._rewired(item, "")
                yield from [Declare(self._wires), process] if self._wires else [item]
            else:
                yield item

    def _rewired(self, node: Any, target: str) -> Any:
        """A copy of any part of a process. `target` is the register that it is assigned to."""
        if isinstance(node, list | tuple):
            return tuple(self._rewired(part, target) for part in node)
        if isinstance(node, Product) and _is_faulty(node):
            return replace(node, left=self._factor(node.left, target), right=self._factor(node.right, target))
        if not isinstance(node, _Inner):
            return node
        target = node.target.name if isinstance(node, Assign) else target
        parts = {name: self._rewired(part, target) for name, part in vars(node).items()}
        return replace(node, **parts)

    def _factor(self, factor: Expression, target: str) -> Expression:
        if not _is_fixed(factor):
            return factor
        name = f"{target.removesuffix('_q').removesuffix('_product')}_factor"
        self._uses[name] += 1
        self._wires.append(wire(name if self._uses[name] == 1 else f"{name}{self._uses[name]}", factor))
        return self._wires[-1]


def _is_faulty(product: Product) -> bool:
    left, right = product.left.type, product.right.type
    # A width that is not fixed before elaboration may be any up to its greatest.
    least = sum(1 if each.msb_name else each.width for each in (left, right))
    widths = range(least, left.width + right.width + 1)
    return product.type.family == "signed" and any(width in _FAULTY_WIDTHS for width in widths)


def _is_fixed(node: Expression) -> bool:
    if isinstance(node, Slice | Resize):
        return _is_fixed(node.word)
    if isinstance(node, Cast | Unary):
        return _is_fixed(node.operand)
    return isinstance(node, Number | Constant | Entry)

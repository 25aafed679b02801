"""The adder graph as pipeline stages."""

from collections import defaultdict
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.datapaths.adder_graph import Node, by_depth, odd_part
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, as_unsigned, concatenate, zeros
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign
from sdfir_codegen.emit.plans.rtl.model.signals import Register
from sdfir_codegen.emit.plans.rtl.model.types import signed
from sdfir_codegen.emit.plans.rtl.pipeline import data_stage

_GRAPH_NOTE = (
    "timesN_q is N * {sample} and minusN_q is -N * {sample}; a name with _sI is a copy at stage I. A sum of "
    "two multiples of one sign has that sign, so its adder leaves the sign column out."
)


@dataclass(frozen=True, eq=False, repr=False)
class SignedMultiple:
    """A coefficient times the input: ±(multiple << shift)."""

    multiple: Register
    shift: int
    subtract: bool

    @property
    def width(self) -> int:
        return self.multiple.type.width + self.shift


class Multiples:
    """The graph's registers by stage. Each keeps its value for `hold` clocks; a later reader gets a copy.

    The sample is at `first_stage`, and `end` is the first stage after the graph.
    """

    def __init__(self, graph: dict[int, Node], sample: Register, hold: int, first_stage: int = 0) -> None:
        self.graph, self.hold, self.first_stage = graph, hold, first_stage
        self._sample = sample
        self.registers: dict[int, dict[Node, Register]] = defaultdict(dict)
        self.loads: dict[int, list[Assign]] = defaultdict(list)
        for node in by_depth(graph):
            if node.operands:
                self._add_adder(node)
            else:
                self.registers[first_stage][node] = sample
        self.end = max(self.registers) + 1

    def times(self, coefficient: int) -> SignedMultiple:
        """For the stage `end`, and a coefficient that is not zero."""
        odd, shift = odd_part(coefficient)
        node = self.graph[abs(odd)]
        return SignedMultiple(self.read(node, self.end), shift, odd != node.value)

    def read(self, node: Node, stage: int) -> Register:
        """The register that holds `node` on the clock edge that loads `stage`."""
        source = stage - 1 - (stage - 1 - self._stage(node)) % self.hold
        if node not in self.registers[source]:
            earlier = self.read(node, source)
            self._add(node, source, Register(earlier.type, f"{_stem(node)}_s{source}_q"), earlier)
        return self.registers[source][node]

    def declarations(self, stage: int) -> list[Item]:
        """Call it once every reader has asked for its copies."""
        is_first = stage == self.first_stage + 1
        return [
            Heading(f"Stage {stage}: multiples of the sample"),
            *([Comment(_GRAPH_NOTE.format(sample=self._sample.name))] if is_first else []),
            declare(*self.registers[stage].values()),
        ]

    def stage_items(self, stage: int) -> list[Item]:
        """For a `hold` of 1, at which every stage loads on every clock."""
        ends_row = (stage - self.first_stage) % 2 == 0
        return [*self.declarations(stage), *data_stage(self.loads[stage], ends_row=ends_row)]

    def _stage(self, node: Node) -> int:
        return self.first_stage + node.depth

    def _add(self, node: Node, stage: int, register: Register, value: Expression) -> None:
        self.registers[stage][node] = register
        self.loads[stage].append(Assign(register, value))

    def _add_adder(self, node: Node) -> None:
        low, high = (self.read(operand, self._stage(node)) for operand in node.operands)
        first, second = (operand.value for operand in node.operands)
        value: Expression
        if node.subtract:
            value = low.resized(node.width) - high.resized(node.width, node.shift)
        elif first * second > 0:
            value = _sum_of_one_sign(low, high, node)
        else:
            value = low.resized(node.width) + high.resized(node.width, node.shift)
        comment = f"{node.value} = {first} {'-' if node.subtract else '+'} ({second} << {node.shift})"
        self._add(node, self._stage(node), Register(signed(node.width), f"{_stem(node)}_q", comment), value)


def _sum_of_one_sign(low: Register, high: Register, node: Node) -> Expression:
    """The two signs always agree, so their column needs no adder.

    This also keeps one net off both inputs of a carry cell, which nextpnr 0.4 cannot route.
    """
    below = max(low.type.msb, high.type.msb + node.shift)
    padding = node.width - 1 - below
    first, second = (
        concatenate(zeros(padding), part) if padding else as_unsigned(part)
        for part in (low.resized(below), high.resized(below, node.shift))
    )
    sign = low.top_bit if low is high else low.top_bit & high.top_bit
    return concatenate(sign, first + second, like=signed(node.width))


def _stem(node: Node) -> str:
    return f"{'minus' if node.value < 0 else 'times'}{abs(node.value)}"

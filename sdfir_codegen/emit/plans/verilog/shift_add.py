"""No multipliers: one adder graph makes every product, and a transposed chain sums each phase."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from sdfir_codegen.emit.plans.verilog import parallel
from sdfir_codegen.emit.plans.verilog.adder_graph import Node, adder_graph, by_depth, odd_part
from sdfir_codegen.emit.plans.verilog.datapath import Datapath
from sdfir_codegen.emit.plans.verilog.signals import Signal, Stage, concatenate, literal, zeros
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_bits, sum_range


@dataclass(frozen=True)
class Link:
    """A partial sum of a chain, and its value when every earlier input is zero."""

    register: Signal
    silence: str


@dataclass(frozen=True)
class ShiftAdd:
    """`chains[p]` is empty if phase p is zero. `heads[p]` is its sum, as wide as the total."""

    graph: tuple[Stage, ...]
    chains: tuple[tuple[Link, ...], ...]
    chain_stage: int
    heads: tuple[str, ...]


class _Multiples:
    """The graph's registers by stage. Each keeps its value for `hold` clocks; a later reader gets a copy."""

    def __init__(self, graph: dict[int, Node], hold: int) -> None:
        self.graph, self.hold = graph, hold
        self.stages: dict[int, dict[Node, Signal]] = defaultdict(dict)
        for node in by_depth(graph):
            self.stages[node.depth][node] = self._adder(node) if node.operands else Signal("x_q", node.width)
        self.end = max(self.stages) + 1

    def read(self, node: Node, stage: int) -> Signal:
        """The register that holds `node` on the clock edge that loads `stage`."""
        source = stage - 1 - (stage - 1 - node.depth) % self.hold
        if node not in self.stages[source]:
            earlier = self.read(node, source)
            self.stages[source][node] = Signal(f"{_stem(node)}_s{source}_q", node.width, earlier.name)
        return self.stages[source][node]

    def _adder(self, node: Node) -> Signal:
        low, high = (self.read(operand, node.depth) for operand in node.operands)
        first, second = (operand.value for operand in node.operands)
        operator, width = "-" if node.subtract else "+", node.width
        value = f"{low.bits(width)} {operator} {high.bits(width, node.shift)}"
        if not node.subtract and first * second > 0:
            # The two signs always agree, so their column needs no adder. This also keeps one net off
            # both inputs of a carry cell, which nextpnr 0.4 cannot route.
            below = max(low.msb, high.msb + node.shift)
            padding = zeros(width - 1 - below)
            terms = [
                concatenate([padding, *parts]) for parts in (low.parts(below), high.parts(below, node.shift))
            ]
            sign = low.sign if low is high else f"{low.sign} & {high.sign}"
            value = f"{{{sign}, {' + '.join(terms)}}}"
        comment = f"{node.value} = {first} {operator} ({second} << {node.shift})"
        return Signal(f"{_stem(node)}_q", width, value, comment)


def _stem(node: Node) -> str:
    return f"{'minus' if node.value < 0 else 'times'}{abs(node.value)}"


def datapath(arithmetic: Arithmetic) -> Datapath:
    coefficients, upsample = [int(c) for c in arithmetic.coefficients], arithmetic.upsample
    if not any(coefficients):
        return parallel.datapath(arithmetic)
    graph = adder_graph(coefficients, arithmetic.input_bits, upsample)
    multiples = _Multiples(graph, upsample)
    chains = tuple(
        _chain(phase, f"phase{p}" if upsample > 1 else "sum", multiples, arithmetic.input_bits)
        for p, phase in enumerate(arithmetic.phases)
    )
    sums = [chain[-1].register for chain in chains if chain]
    total = Signal("total_q", max(each.width for each in sums)) if upsample > 1 else sums[0]
    values = ShiftAdd(
        graph=tuple(Stage(i, tuple(multiples.stages[i].values())) for i in range(1, multiples.end)),
        chains=chains,
        chain_stage=multiples.end,
        heads=tuple(c[-1].register.bits(total.width) if c else literal(0, total.width) for c in chains),
    )
    adders = len(graph) - 1 + sum(map(bool, coefficients)) - len(sums)
    return Datapath(
        template="shift_add",
        values=values,
        summary=f"{adders} adder{'s' * (adders != 1)} and no multiplier",
        total=total,
        delay=multiples.end + (upsample > 1),
        multipliers=0,
        adders=adders,
    )


def _chain(phase: Sequence[int], stem: str, multiples: _Multiples, input_bits: int) -> tuple[Link, ...]:
    """Link k is Σ c[j] · x[n + k − j] over j ≥ k, from the last tap that is not zero down to k = 0.

    A link is stored as its complement if the next tap subtracts, because ~s + p = ~(s − p). An adder
    can invert its result for free, but a carry chain needs a LUT for each bit to invert an operand.
    """
    products = {k: _product(c, multiples) for k, c in enumerate(phase) if c}
    length = max(products, default=-1) + 1
    complemented = list(
        accumulate(
            range(length), lambda was, k: products[k].subtract if k in products else was, initial=False
        )
    )
    links: list[Link] = []
    low = high = 0
    for k in reversed(range(length)):
        name = f"{stem}_{k}{'_n' * complemented[k]}_q"
        earlier = links[-1].register if links else None
        if k in products:
            least, greatest = sum_range([phase[k]], input_bits)
            low, high, product = low + least, high + greatest, products[k]
            width = max(signed_bits(low, high), product.width, earlier.width if earlier else 0)
            register = Signal(name, width, _sum(earlier, product, width, complemented[k]), str(phase[k]))
        else:
            register = Signal(name, links[-1].register.width, links[-1].register.name, "0")
        links.append(Link(register, literal(-complemented[k], register.width)))
    return tuple(links)


@dataclass(frozen=True)
class _Product:
    """A coefficient times the input: ±(signal << shift)."""

    signal: Signal
    shift: int
    subtract: bool

    @property
    def width(self) -> int:
        return self.signal.width + self.shift


def _product(coefficient: int, multiples: _Multiples) -> _Product:
    odd, shift = odd_part(coefficient)
    node = multiples.graph[abs(odd)]
    return _Product(multiples.read(node, multiples.end), shift, odd != node.value)


def _sum(earlier: Signal | None, product: _Product, width: int, complemented: bool) -> str:
    addend = product.signal.bits(width, product.shift)
    if earlier:
        value = f"{earlier.bits(width)} + {addend}"
        return value if complemented == product.subtract else f"~({value})"
    if product.subtract:
        return f"{addend} - {width}'d1" if complemented else f"-{addend}"
    return f"~{addend}" if complemented else addend

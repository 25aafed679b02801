"""The chain in plain logic, with its registers where DSP blocks have theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.chain.integers import signed_bits, sum_range
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Form
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.delays import move_on
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.phases import ALONE_BIT, SUBTRACTS_BIT
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import rolled
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.wiring import Wired
from sdfir_codegen.emit.plans.rtl.model.expressions import (
    Cast,
    Expression,
    Named,
    Number,
    Product,
    choose,
    pre_added,
)
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Drive, Item, Unused, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, Statement, clear, when
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Register, Wire, wire
from sdfir_codegen.emit.plans.rtl.model.types import signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE


@dataclass(frozen=True, eq=False, repr=False)
class _Block:
    """`block` is its next sum, and `older` the second of its two registers for that sample.

    A `power` of ±2^n stands in for the `coefficient`.
    """

    block: Named
    own: Named
    before: Named | None
    newer: Named
    older: Named | None
    older_source: Named | None
    load_first: Named | None
    load: Named | None
    coefficient: Named | None
    power: int | None
    partner: Named | int
    takes_over: Named | None


@dataclass(frozen=True, eq=False, repr=False)
class _Sum:
    """The register of `width` bits in which a `block` keeps its sum."""

    block: Named
    following: Named
    add: Named
    width: int


def chain(arrangement: Arrangement, blocks: Sequence[Wired]) -> tuple[list[Item], Named]:
    """The blocks, and the sum that leaves them."""
    sample, has_pairs = blocks[0].newer.type, arrangement.has_pairs
    product_bits = sample.width + has_pairs + blocks[0].coefficient.type.width
    sums = Array(signed(max(arrangement.sum_bits, product_bits)), "sum", len(blocks), "wire")
    following = Array(sums.type, "next_sum", len(blocks), "wire")
    widths = _sum_widths(arrangement, sample.width, sums.type.width)
    with_older = [k for k, each in enumerate(blocks) if each.older]
    olders = Array(sample, "older_sample_q", max(with_older, default=-1) + 1)

    def general(k: int, own: Wired) -> _Block:
        older, share = own.older, own.block.share
        return _Block(
            block=following[k],
            own=sums[k],
            before=sums[k + 1] if k < sums.last else None,
            newer=own.newer,
            older=olders[k] if older else None,
            older_source=(olders[k + 1] if older.source is None else older.source) if older else None,
            load_first=older.load_first if older else None,
            load=older.load if older else None,
            coefficient=own.coefficient if share.shift is None else None,
            power=None if share.shift is None else share.terms[0].coefficient,
            partner=own.partner,
            takes_over=own.takes_over,
        )

    def build(block: _Block, prefix: str) -> list[Item]:
        return _Registers(prefix, arrangement, product_bits).items(block)

    only_shifts = all(share.shift is not None for share in arrangement.shares)
    return [
        *([Unused("unused_coeffs", [blocks[0].coefficient])] if only_shifts else []),
        declare(*([olders] if with_older else []), sums, following),
        *rolled("block", [general(k, own) for k, own in enumerate(blocks)], build),
        Comment("Each sum's register is just wide enough for any input, so the last sum is exact."),
        *rolled(
            "kept", [_Sum(sums[k], following[k], own.add, widths[k]) for k, own in enumerate(blocks)], _kept
        ),
    ], sums[0]


def _sum_widths(arrangement: Arrangement, sample_bits: int, widest: int) -> list[int]:
    """No bit to spare: packing a sum into a block, Yosys 0.23's synth_xilinx loses the copies of its sign."""
    if arrangement.form is Form.IN_PLACE:
        return [widest] * len(arrangement.shares)
    widths, least, greatest = [], 0, 0
    for share in reversed(arrangement.shares):
        ranges = [sum_range([t.coefficient, t.coefficient * t.partner], sample_bits) for t in share.terms]
        least += min(low for low, _ in ranges)
        greatest += max(high for _, high in ranges)
        widths.append(min(max(signed_bits(least, greatest), 2), widest))
    return widths[::-1]


def _kept(own: _Sum, prefix: str) -> list[Item]:
    register = Register(signed(own.width), f"{prefix}sum_q")
    return [
        declare(register),
        Process([Assign(register, own.following.resized(own.width))], enable=own.add, reset=clear(register)),
        Drive([Assign(own.block, register.resized(own.block.type.width))]),
    ]


class _Registers:
    """Those of one block that move on every clock."""

    def __init__(self, prefix: str, arrangement: Arrangement, product_bits: int) -> None:
        self._prefix, self._product_bits = prefix, product_bits
        self._has_pairs, self._has_phases = arrangement.has_pairs, len(arrangement.shares[0].terms) > 1
        self._declared: list[Register] = []
        self._wires: list[Wire] = []
        self._moves: list[Statement] = []

    def items(self, block: _Block) -> list[Item]:
        line = self._older_sample(block)
        operand = self._next("newer", block.newer)
        if self._has_pairs and isinstance(block.partner, int) and block.partner == 0:
            alone = self._register("alone", operand)
            line.append(move_on(alone, operand))
            operand = alone
        elif self._has_pairs:
            operand = self._next("pair", self._pair(block, operand))
        product = self._next("product", self._product(block, operand))
        total = _total(block, product.resized(block.block.type.width))
        return [
            *(Declare(signals) for signals in (self._declared, self._wires) if signals),
            *line,
            Process(self._moves, enable=ADVANCE),
            Drive([Assign(block.block, total)]),
        ]

    def _register(self, name: str, like: Expression) -> Register:
        register = Register(like.type, f"{self._prefix}{name}_q")
        self._declared.append(register)
        return register

    def _next(self, name: str, value: Expression) -> Register:
        register = self._register(name, value)
        self._moves.append(Assign(register, value))
        return register

    def _older_sample(self, block: _Block) -> list[Item]:
        older, source = block.older, block.older_source
        if older is None or source is None or block.load is None:
            return []
        if block.load_first is None:
            return [Process([Assign(older, source)], enable=block.load, reset=clear(older))]
        passing = self._register("passing", older)
        loads = [when(block.load_first, Assign(passing, source)), when(block.load, Assign(older, passing))]
        return [Process(loads, reset=clear(passing, older))]

    def _pair(self, block: _Block, newer_sample: Named) -> Expression:
        width = newer_sample.type.width + 1
        assert block.older is not None
        if isinstance(block.partner, int):
            return pre_added(newer_sample, block.older, block.partner)
        newer, older = newer_sample.resized(width), block.older.resized(width)
        partner = self._next("partner", block.partner)
        wide = wire(f"{self._prefix}older", older)
        addend = wire(f"{self._prefix}addend", choose(partner.bit(SUBTRACTS_BIT), -wide, wide))
        self._wires += [wide, addend]
        return Cast(newer.type, newer) + choose(partner.bit(ALONE_BIT), Number(wide.type, 0), addend)

    def _product(self, block: _Block, operand: Named) -> Expression:
        coefficient, bits = block.coefficient, self._product_bits
        if coefficient is None:
            assert block.power
            return operand.resized(bits, abs(block.power).bit_length() - 1)
        if self._has_phases:
            if self._has_pairs:
                coefficient = self._next("read", coefficient)
            coefficient = self._next("coeff", coefficient)
        return Product(signed(bits), operand, coefficient)


def _total(block: _Block, product: Expression) -> Expression:
    before: Expression | None = block.before
    if block.takes_over is not None:
        before = choose(block.takes_over, Number(product.type, 0) if before is None else before, block.own)
    if block.power is not None and block.power < 0:
        return -product if before is None else before - product
    return product if before is None else before + product

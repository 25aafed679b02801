"""The chain in DSP48E1 blocks, which AMD's 7 series has.

A block multiplies (D ± A) by B, or A by B, and adds that to a sum. ACOUT and PCOUT reach only the ACIN and
PCIN of the next block in the same column. So a cascade ends with a sum that leaves by P, and the next one
takes it in by C.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.phases import ALONE_BIT, SUBTRACTS_BIT
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.placement import Link
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import rolled
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.wiring import Wired
from sdfir_codegen.emit.plans.rtl.model.expressions import (
    HIGH,
    LOW,
    Cast,
    Expression,
    Named,
    Number,
    choose,
    concatenate,
)
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Item, Unused, declare
from sdfir_codegen.emit.plans.rtl.model.primitives import Pin, Primitive
from sdfir_codegen.emit.plans.rtl.model.processes import InReset
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Constant, Port, constant, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, Type, signed, vector
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE

CELL = "DSP48E1"
# The multiplier's two operands, and the sum.
WIDE_BITS, NARROW_BITS, SUM_BITS = 25, 18, 48
# A column of DSP blocks has this many in each clock region that it crosses.
LONGEST_CASCADE = 20

# The ports in the groups in which they are printed, each with its width. A width of 1 is a bit.
_INPUTS = (
    {"A": 30, "ACIN": 30, "CEA1": 1, "CEA2": 1, "RSTA": 1},
    {"D": 25, "CED": 1, "CEAD": 1, "RSTD": 1},
    {"INMODE": 5, "CEINMODE": 1, "RSTINMODE": 1},
    {"B": 18, "BCIN": 18, "CEB1": 1, "CEB2": 1, "RSTB": 1},
    {"C": 48, "CEC": 1, "RSTC": 1, "PCIN": 48},
    {"OPMODE": 7, "CECTRL": 1, "RSTCTRL": 1, "ALUMODE": 4, "CEALUMODE": 1, "RSTALUMODE": 1},
    {"CARRYIN": 1, "CARRYINSEL": 3, "CECARRYIN": 1, "RSTALLCARRYIN": 1, "CARRYCASCIN": 1, "MULTSIGNIN": 1},
    {"CEM": 1, "RSTM": 1, "CEP": 1, "RSTP": 1},
)
_OUTPUTS = (
    {"P": 48, "PCOUT": 48, "ACOUT": 30, "BCOUT": 18},
    {"CARRYOUT": 4, "CARRYCASCOUT": 1, "MULTSIGNOUT": 1, "OVERFLOW": 1, "UNDERFLOW": 1},
    {"PATTERNDETECT": 1, "PATTERNBDETECT": 1},
)
_WIDTHS = {name: width for group in _INPUTS for name, width in group.items()}

_OPMODES = {
    Link.NONE: ("PRODUCT_ALONE", 0b000_01_01),
    Link.CASCADE: ("PRODUCT_PLUS_PCIN", 0b001_01_01),
    Link.FABRIC: ("PRODUCT_PLUS_C", 0b011_01_01),
    None: ("PRODUCT_PLUS_P", 0b010_01_01),
}
_INMODES = {1: ("D_PLUS_A", 0b00100), -1: ("D_MINUS_A", 0b01100), 0: ("D_ALONE", 0b00110)}


def exchanges_ports(arrangement: Arrangement) -> bool:
    """Whether the coefficients need the wide operand, so that the samples take the narrow one."""
    return arrangement.coefficient_bits > NARROW_BITS


def multiplies(first_bits: int, second_bits: int) -> bool:
    return max(first_bits, second_bits) <= WIDE_BITS and min(first_bits, second_bits) <= NARROW_BITS


def holds(arrangement: Arrangement, sample_bits: int) -> bool:
    """Whether each word fits its port. The pre-adder's result is the wide operand."""
    if arrangement.sum_bits > SUM_BITS or (arrangement.has_pairs and exchanges_ports(arrangement)):
        return False
    return multiplies(sample_bits + arrangement.has_pairs, arrangement.coefficient_bits)


def is_seeded(arrangement: Arrangement) -> bool:
    """Whether the first product is a shifted sample, which the first block can take in by C."""
    first = arrangement.shares[-1]
    return len(arrangement.shares) > 1 and first.shift is not None and first.partners == {0}


@dataclass(frozen=True, eq=False, repr=False)
class _Block:
    """`block` is its P. It takes the sum `before` it, and `older`, from the fabric or from a cascade."""

    block: Named
    sum_out: Named
    older_out: Named | None
    link: Link
    before: Expression | None
    newer: Named
    older: Named | None
    takes_older_cascade: bool
    load_first: Named | None
    load: Named | None
    coefficient: Named
    partner: Named | int
    add: Named
    add_before: Named | None
    takes_over: Named | None


def chain(arrangement: Arrangement, blocks: Sequence[Wired]) -> tuple[list[Item], Named]:
    """The blocks, and the sum that leaves them."""
    count = len(blocks) - is_seeded(arrangement)
    sums = Array(vector(SUM_BITS), "p", count, "wire")
    sum_cascade = Array(sums.type, "pcout", count, "wire")
    older_cascade = Array(vector(_WIDTHS["A"]), "acout", count, "wire")
    seed_items, seed = _seed(blocks[-1]) if count < len(blocks) else ([], None)
    passes_older = any(own.older and own.older.source is None for own in blocks)

    def general(k: int, own: Wired) -> _Block:
        link, older = own.block.link, own.older
        before = seed if k + 1 == count else (sum_cascade if link is Link.CASCADE else sums)[k + 1]
        return _Block(
            block=sums[k],
            sum_out=sum_cascade[k],
            older_out=older_cascade[k] if passes_older else None,
            link=link,
            before=before,
            newer=own.newer,
            older=(older_cascade[k + 1] if older.source is None else older.source) if older else None,
            takes_older_cascade=older is not None and older.source is None,
            load_first=older.load_first if older else None,
            load=older.load if older else None,
            coefficient=own.coefficient,
            partner=own.partner,
            add=own.add,
            add_before=blocks[k + 1].add if link is Link.FABRIC else None,
            takes_over=own.takes_over,
        )

    generals = [general(k, own) for k, own in enumerate(blocks[:count])]
    cells = _Cells(arrangement)
    instances = rolled("block", generals, cells.items)
    leaving = wire("last_p", sums[0])
    width = max(arrangement.sum_bits, 2)
    total = wire("chain_sum", Cast(signed(width), leaving.trimmed(vector(width))))
    unused = [leaving.slice(SUM_BITS - 1, width)] if width < SUM_BITS else []
    return [
        *cells.mode_items,
        Comment(
            f"A cascade has at most {LONGEST_CASCADE} blocks, which one column has in one clock region. Its "
            "sum leaves by P, and enters the next cascade by C."
        ),
        declare(sums, sum_cascade, *[older_cascade] * passes_older),
        *seed_items,
        *instances,
        Comment(f"No input takes the sum beyond {width} bits."),
        declare(leaving, total),
        Unused("unused_sums", [*unused, sum_cascade[0]]),
    ], total


def _seed(first: Wired) -> tuple[list[Item], Expression]:
    share = first.block.share
    assert share.shift is not None
    shifted = first.newer.resized(SUM_BITS, share.shift)
    seed = wire("first_product", shifted if share.terms[0].coefficient > 0 else -shifted)
    note = Comment(
        f"Tap {share.tap} is a power of two, so it needs no block. The sum starts with its product."
    )
    return [note, declare(seed)], Cast(vector(SUM_BITS), seed)


class _Cells:
    """Makes the instances, and collects the named modes that they use."""

    def __init__(self, arrangement: Arrangement) -> None:
        self._has_pairs, self._exchanges_ports = arrangement.has_pairs, exchanges_ports(arrangement)
        self._modes: dict[str, dict[str, Constant]] = {"INMODE": {}, "OPMODE": {}}

    @property
    def mode_items(self) -> list[Item]:
        return [
            item
            for port, modes in self._modes.items()
            if modes
            for item in (Comment(f"Values of {port}."), declare(*modes.values()))
        ]

    def items(self, block: _Block, prefix: str) -> list[Item]:
        operands = self._pair(block) if self._has_pairs else self._single(block)
        tied = {
            **operands,
            **self._sum(block),
            **dict.fromkeys(("CEINMODE", "CECTRL", "CEALUMODE", "CECARRYIN", "CEM"), ADVANCE),
        }
        driven = {"P": block.block, "PCOUT": block.sum_out, "ACOUT": block.older_out}
        pins = [[_input(name, width, tied.get(name)) for name, width in group.items()] for group in _INPUTS]
        pins += [
            [
                Pin(Port(_type(width), name, direction="out"), driven.get(name))
                for name, width in group.items()
            ]
            for group in _OUTPUTS
        ]
        older_registers, coefficient_registers = 1 + (block.load_first is not None), 1 + self._has_pairs
        generics: list[tuple[str, int | str]] = [
            ("A_INPUT", "CASCADE" if block.takes_older_cascade else "DIRECT"),
            ("AREG", older_registers),
            ("ACASCREG", older_registers),
            ("BREG", coefficient_registers),
            ("BCASCREG", coefficient_registers),
            ("USE_DPORT", "TRUE" if self._has_pairs else "FALSE"),
        ]
        return [Primitive(CELL, f"{prefix}dsp", generics, "CLK", pins)]

    def _single(self, block: _Block) -> dict[str, Expression | None]:
        wide, narrow = block.newer, block.coefficient
        if self._exchanges_ports:
            wide, narrow = narrow, wide
        return {"A": _extended(wide, "A"), "CEA2": ADVANCE, "B": _extended(narrow, "B"), "CEB2": ADVANCE}

    def _pair(self, block: _Block) -> dict[str, Expression | None]:
        partner = block.partner
        mode: Expression
        if isinstance(partner, int):
            mode = self._mode("INMODE", *_INMODES[partner])
        else:
            bits = LOW, partner.bit(SUBTRACTS_BIT), HIGH, partner.bit(ALONE_BIT), LOW
            mode = concatenate(*bits, like=vector(_WIDTHS["INMODE"]))
        tied: dict[str, Expression | None] = {
            "D": _extended(block.newer, "D"),
            "B": _extended(block.coefficient, "B"),
            "INMODE": mode,
            **dict.fromkeys(("CED", "CEAD", "CEB1", "CEB2"), ADVANCE),
        }
        if block.older is None:
            return tied
        entry = {"ACIN": block.older} if block.takes_older_cascade else {"A": _extended(block.older, "A")}
        return {**tied, **entry, "CEA1": block.load_first, "CEA2": block.load, "RSTA": InReset(BIT)}

    def _sum(self, block: _Block) -> dict[str, Expression | None]:
        mode: Expression = self._mode("OPMODE", *_OPMODES[block.link])
        if block.takes_over is not None:
            mode = choose(block.takes_over, mode, self._mode("OPMODE", *_OPMODES[None]))
        tied: dict[str, Expression | None] = {"OPMODE": mode, "CEP": block.add, "RSTP": InReset(BIT)}
        if block.link is Link.FABRIC:
            return {**tied, "C": block.before, "CEC": block.add_before, "RSTC": InReset(BIT)}
        return {**tied, "PCIN": block.before}

    def _mode(self, port: str, name: str, bits: int) -> Constant:
        value = constant(name, Number(vector(_WIDTHS[port]), bits))
        return self._modes[port].setdefault(name, value)


def _type(width: int) -> Type:
    return vector(width) if width > 1 else BIT


def _input(name: str, width: int, value: Expression | None) -> Pin:
    """What is not used is tied low."""
    return Pin(Port(_type(width), name), Number(_type(width), 0) if value is None else value)


def _extended(word: Named, port: str) -> Expression:
    return Cast(vector(_WIDTHS[port]), word.resized(_WIDTHS[port]))

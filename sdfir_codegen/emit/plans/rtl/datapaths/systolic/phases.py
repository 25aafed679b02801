"""What changes with the phase: each block's coefficient, and the sign of its older sample."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Term
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.delays import Late, Line, Staged, Wish
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.placement import Block
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.rolling import Move, rolled
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.tables import K, linear
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Drive, Item, RomExcerpt, declare, loops
from sdfir_codegen.emit.plans.rtl.model.processes import Assign
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Row, Signal, Table
from sdfir_codegen.emit.plans.rtl.model.types import INTEGER, signed, unsigned

# The two bits that stand for a partner. They are those that a DSP48E1 takes as INMODE[3] and INMODE[1].
SUBTRACTS_BIT, ALONE_BIT = 1, 0
_PARTNER_WORD = unsigned(2)
_PARTNER_CODES = {1: 0, -1: 1 << SUBTRACTS_BIT, 0: 1 << ALONE_BIT}

_ADDRESS = Signal(INTEGER, "address")
_WORDS_IN_A_ROW = 4


@dataclass(frozen=True, eq=False, repr=False)
class Ahead:
    """A block's sum leaves `frames` frames after the turn of `delay` turns ago, which had `phase`."""

    frames: int
    delay: int
    phase: Named


@dataclass(frozen=True, eq=False, repr=False)
class Factors:
    """For each block, at its first stage. A partner that never changes is the number 1, −1 or 0."""

    items: list[Item]
    coefficients: list[Named]
    partners: list[Named | int]
    memory_bits: int = 0


class Phases:
    """All blocks share one phase counter. Each has its table turned by the frames that it works ahead."""

    def __init__(self, blocks: Sequence[Block], turns: Turns) -> None:
        self._blocks, self._turns = blocks, turns
        wishes = [Wish(-block.distance % turns.channels) for block in blocks] if turns.phases > 1 else []
        self.line = Line("earlier_phase", turns.phase, wishes, turns)

    def ahead(self, block: Block) -> Ahead:
        frames, delay = divmod(-block.distance, self._turns.channels)
        return Ahead(-frames, delay, self.line[delay].word)

    def factors(self, arrangement: Arrangement) -> Factors:
        blocks, word = self._blocks, signed(max(arrangement.coefficient_bits, 2))
        partners: list[Named | int] = [min(block.share.partners) for block in blocks]
        if self._turns.phases == 1:
            table = Table(word, "COEFFS", _single_rows(blocks))
            note = Comment("Entry k is the coefficient of block k.")
            fixed = Array(word, "coeff", len(blocks), "wire")
            naming = loops("coeff", K, range(fixed.length), Drive([Assign(fixed[K], table.entry(K))]))
            return Factors(
                [note, table, declare(fixed), *naming], [fixed[k] for k in range(fixed.length)], partners
            )

        wanted = [(Staged(self.ahead(block).phase), block.lag) for block in blocks]
        late = Late("late_phase", wanted)
        phases = [late.at(phase, stage) for phase, stage in wanted]
        terms = [self._terms(block) for block in blocks]
        rows = [
            row
            for k, own in enumerate(terms)
            for row in _rows([term.coefficient for term in own], f"block {k}")
        ]
        coefficient_items, coefficients = _roms("coeff", Table(word, "COEFFS", tuple(rows)), phases)
        kind = "sum or difference of two mirrored taps" if arrangement.mirrors else "tap"
        items: list[Item] = [
            *late.items,
            Comment(
                f"The {kind} that each block takes in each of the {self._turns.phases} phases. A block works "
                "on a sum that leaves later, so its row starts with that sum's phase."
            ),
            *coefficient_items,
        ]
        if changing := [k for k, block in enumerate(blocks) if len(block.share.partners) > 1]:
            rows = [
                row
                for k in changing
                for row in _rows([_PARTNER_CODES[term.partner] for term in terms[k]], f"block {k}")
            ]
            table = Table(_PARTNER_WORD, "PARTNERS", tuple(rows))
            partner_items, words = _roms("partner", table, [phases[k] for k in changing])
            note = Comment("Likewise: 0 adds the older sample, 2 subtracts it, and 1 leaves it out.")
            items += [note, *partner_items]
            for place, k in enumerate(changing):
                partners[k] = words[place]
        memory_bits = len(blocks) * self._turns.phases * word.width
        return Factors(items, [coefficients[k] for k in range(len(blocks))], partners, memory_bits)

    def _terms(self, block: Block) -> list[Term]:
        """By the phase that the block sees."""
        terms, turned = block.share.terms, self.ahead(block).frames * self._turns.stride
        return [terms[(phase + turned) % len(terms)] for phase in range(len(terms))]


def _single_rows(blocks: Sequence[Block]) -> tuple[Row, ...]:
    rows = []
    for start in range(0, len(blocks), _WORDS_IN_A_ROW):
        shares = [block.share for block in blocks[start : start + _WORDS_IN_A_ROW]]
        taps = f"tap{'s' * (len(shares) > 1)} {', '.join(str(share.tap) for share in shares)}"
        rows.append(Row(tuple(share.terms[0].coefficient for share in shares), taps))
    return tuple(rows)


def _rows(values: Sequence[int], comment: str) -> list[Row]:
    starts = range(0, len(values), _WORDS_IN_A_ROW)
    return [Row(tuple(values[start : start + _WORDS_IN_A_ROW]), comment) for start in starts]


def _roms(name: str, table: Table, phases: Sequence[Named]) -> tuple[list[Item], Array]:
    """Word k of the array is read at phases[k] from the k-th part of the table."""
    length = table.length // len(phases)
    words = Array(table.type, name, len(phases), "wire")
    items: list[Item] = [table, declare(words)]
    address: Expression = phases[0]
    if any(phase is not address for phase in phases):
        addresses = Array(address.type, f"{name}_phase", len(phases), "wire")
        moves = [Move(addresses[k], phase) for k, phase in enumerate(phases)]
        wiring = rolled(addresses.name, moves, lambda move, _: [Drive([Assign(move.target, move.value)])])
        items, address = [*items, declare(addresses), *wiring], addresses[K]
    rom = Array(table.type, "rom", length, "rom")
    contents = RomExcerpt(rom, _ADDRESS, table.entry(linear(0, length) + _ADDRESS))
    read = Drive([Assign(words[K], rom[address])])
    return [*items, *loops(name, K, range(len(phases)), declare(rom), contents, read)], words

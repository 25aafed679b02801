"""One section: its output, and the sums that become its states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sdfir_codegen.chain.sections import Recursion
from sdfir_codegen.emit.plans.rtl.model.expressions import Expression
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Declare, Item, Unused, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Register, wire
from sdfir_codegen.emit.plans.rtl.model.types import signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Flag, data_stage
from sdfir_codegen.emit.plans.rtl.sections.products import Multiplication, OwnMultipliers, shifts
from sdfir_codegen.emit.plans.rtl.sections.states import StateStore
from sdfir_codegen.emit.plans.rtl.sections.sums import Sum, Term, added


class Section:
    """It takes `x`, and has `y` one clock later. With `is_last`, y has all of `sample_bits`."""

    def __init__(self, recursion: Recursion, x: Term, sample_bits: int, *, is_last: bool) -> None:
        self.recursion, self.x, self.number = recursion, x, x.clock + 1
        self.stem = f"sec{self.number}"
        first, *_ = recursion.states
        bits = sample_bits if is_last else min(max(first.bits - first.frac_bits, 2), sample_bits)
        self._output = Register(signed(bits), f"{self.stem}_y_q")
        self.y = Term(self._output, x.clock + 1)
        self.states = [
            Register(signed(state.bits), f"{self.stem}_s{k}_q") for k, state in enumerate(recursion.states, 1)
        ]
        self.products = [
            Multiplication(f"{self.stem}_{letter}{k}", int(value), sample, own.name, state.bits, self.y.clock)
            for k, (state, own) in enumerate(zip(recursion.states, self.states, strict=True), 1)
            for letter, value, sample in (
                ("n", state.from_input, x),
                ("d", state.from_output, replace(self.y, is_negative=True)),
            )
        ]

    @property
    def carry_shift(self) -> int:
        """How many more fraction bits the last state has than the first."""
        return self.recursion.states[-1].frac_bits - self.recursion.states[0].frac_bits

    def output_items(self, clocks: Flag) -> list[Item]:
        y, frac_bits = self._output, self.recursion.states[0].frac_bits
        direct = replace(self.x, shift=self.x.shift + self._gain_shift)
        state, top = Term(self.states[0], self.x.clock), frac_bits + y.type.width
        total = wire(f"{self.stem}_sum", added(state, direct, max(state.width, direct.width, top)))
        unused = [total.slice(total.type.msb, top)] if total.type.width > top else []
        unused += [total.slice(frac_bits - 1)] if frac_bits else []
        load = Assign(y, total.resized(y.type.width, -frac_bits))
        return [
            *map(Comment, self._equations()),
            declare(*self.states, y, total),
            *([Unused(f"unused_{self.stem}", unused)] if unused else []),
            Process([load], enable=ADVANCE & clocks.at(self.x.clock)),
        ]

    @property
    def _gain_shift(self) -> int:
        return int(self.recursion.gain).bit_length() - 1

    def _equations(self) -> list[str]:
        states = self.recursion.states
        lines = [
            f"x   = {self.x.word.name}{f' << {self.x.shift}' if self.x.shift else ''}",
            f"y   = (s1 + (x << {self._gain_shift})) >> {states[0].frac_bits}",
        ]
        for k, state in enumerate(states, 1):
            terms = [(int(state.from_input), " x"), (-int(state.from_output), " y")]
            text = " ".join(f"{'-' if c < 0 else '+'} {abs(c)}{word}" for c, word in terms if c)
            if k < len(states):
                text += f" + (s2 >> {self.carry_shift})" if self.carry_shift else " + s2"
            lines.append(f"s{k} += {text.strip().removeprefix('+ ')}")
        return lines


@dataclass(frozen=True, eq=False, repr=False)
class _Store:
    state: Register
    value: Expression
    clock: int


class Update:
    """The way to a section's next states, which are all stored by the clock `end`.

    `shared` has the products that a shared multiplier makes, by state. Without `may_multiply`, the
    others are sums of shifts.
    """

    def __init__(self, section: Section, shared: Mapping[str, Term], *, may_multiply: bool) -> None:
        self.section, self._may_multiply = section, may_multiply
        self._multipliers = OwnMultipliers()
        self._sums: list[Sum] = []
        self._stores: list[_Store] = []
        self.end = 0
        for state in section.states:
            terms = self._own_terms(state, is_shared=state.name in shared, may_multiply=may_multiply)
            total = Sum(state.name.removesuffix("_q"), state.type.width)
            if state.name in shared:
                first, second = *total.reduced(terms, 1), shared[state.name]
            else:
                first, second = total.reduced(terms, 2)
            # The first state takes the second's old value, so the second is never stored before it.
            self.end = max(first.clock + 1, second.clock + 1, self.end)
            assert state.name not in shared or self.end == second.clock + 1
            self._sums.append(total)
            self._stores.append(_Store(state, added(first, second, total.bits), self.end))

    def _own_terms(self, state: Register, *, is_shared: bool, may_multiply: bool) -> list[Term]:
        section = self.section
        terms = [Term(state, section.x.clock)]
        if state is not section.states[-1]:
            terms.append(Term(section.states[-1], section.x.clock, -section.carry_shift))
        for product in (each for each in section.products if each.state == state.name):
            if not (product.needs_multiplier and may_multiply):
                terms += shifts(product)
            elif not is_shared:
                terms.append(self._multipliers.term(product))
        return terms

    @property
    def multipliers(self) -> int:
        return len(self._multipliers.registers)

    @property
    def constant_bits(self) -> int:
        """The width of the widest constant that is wired to a multiplier."""
        return max((each.type.width for each in self._multipliers.constants), default=0)

    @property
    def adders(self) -> int:
        return sum(len(total.registers) + 1 for total in self._sums)

    def items(self, clocks: Flag, store: StateStore) -> list[Item]:
        own = self._multipliers
        registers = [*own.registers, *(register for total in self._sums for register in total.registers)]
        loads = [*own.loads, *(load for total in self._sums for load in total.loads)]
        items: list[Item] = [Declare(own.constants)] if own.constants else []
        if registers:
            items += [Declare(registers), *own.unused, *data_stage(loads, ends_row=not self._may_multiply)]
        for each in self._stores:
            items += store.keep(each.state, each.value, clocks.at(each.clock - 1))
        return items

"""The recursive sections as straight-line C: a function for each, with its coefficients as constants."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sdfir_codegen.chain import MAX_ACC_BITS, Chain
from sdfir_codegen.chain.integers import signed_bits
from sdfir_codegen.chain.sections import Recursion, State
from sdfir_codegen.emit.plans.c.cores import Dialect
from sdfir_codegen.emit.plans.c.interface import Constant, aligned
from sdfir_codegen.emit.plans.c.literals import cast, literal, signal_type
from sdfir_codegen.emit.plans.c.output_stage import OutputStage, stage_after_sections


@dataclass(frozen=True)
class SectionFunction:
    """Takes x, updates `order` states of `state_type` at s, and returns y."""

    number: int
    order: int
    state_type: str
    state_bytes: int
    cleared: tuple[str, ...]  # what follows the name of the states, in the statements that clear them
    constants: tuple[Constant, ...]
    declarations: tuple[str, ...]
    statements: tuple[str, ...]


@dataclass(frozen=True)
class Sections:
    """The samples in and between the sections are of `signal_type`.

    Sections that `come_last` end in `output`, unless they are floats. The others multiply their input by
    `guard_factor`. The functions call `helpers`, and are written in `dialect`.
    """

    functions: tuple[SectionFunction, ...]
    signal_type: str
    come_last: bool
    guard_factor: int
    output: OutputStage | None
    helpers: frozenset[str]
    dialect: Dialect

    @property
    def state_bytes(self) -> int:
        """Of one channel."""
        return sum(function.order * function.state_bytes for function in self.functions)

    @property
    def alignment(self) -> int:
        return 4 if self.signal_type == "float" else 8


def sections(chain: Chain, name: str, dialect: Dialect = Dialect.NATIVE) -> Sections | None:
    if chain.cascade is None:
        return None
    functions, helpers = [], set()
    for number, recursion in enumerate(chain.cascade.recursions, start=1):
        writer = _Writer(recursion, number, name, signal_type(chain), chain.cascade.sample_bits, dialect)
        functions.append(writer.function())
        helpers |= writer.helpers
    has_output = chain.sections_come_last and not chain.is_float
    output = stage_after_sections(chain, name, dialect) if has_output else None
    return Sections(
        functions=tuple(functions),
        signal_type=signal_type(chain),
        come_last=chain.sections_come_last,
        guard_factor=1 if chain.sections_come_last else 1 << chain.cascade.guard_bits,
        output=output,
        helpers=frozenset(helpers).union(output.helpers if output else ()),
        dialect=dialect,
    )


class _Product(NamedTuple):
    """A term of a state's increment: `sign` times `coefficient` times x or y."""

    sign: int
    coefficient: int | float
    operand: str
    label: str
    meaning: str


def _products(index: int, state: State) -> list[_Product]:
    """Without those that are zero."""
    both = [
        _Product(1, state.from_input, "x", f"FROM_X{index}", f"s[{index}] gains this times x"),
        _Product(-1, state.from_output, "y", f"FROM_Y{index}", f"s[{index}] loses this times y"),
    ]
    return [product for product in both if product.coefficient]


def _is_power_of_two(value: int) -> bool:
    return value > 0 and value.bit_count() == 1


def _sum(terms: list[str]) -> str:
    return " + ".join(terms).replace("+ (-", "- (") or "0.0f"


@dataclass
class _Writer:
    """Writes one section, and collects the constants and helpers that its statements name."""

    recursion: Recursion
    number: int
    name: str
    signal_type: str
    sample_bits: int
    dialect: Dialect
    constants: list[tuple[str, str, str]] = field(default_factory=list)
    helpers: set[str] = field(default_factory=set)

    def function(self) -> SectionFunction:
        order = len(self.recursion.states)
        if self.signal_type == "float":
            state_type, state_bytes, zeros = f"{self.name}_kahan_t", 8, [".sum = 0.0f", ".low = 0.0f"]
            declarations, statements = self._in_floats()
        elif self._fits_64_bits():
            state_type, state_bytes, zeros = "int64_t", 8, [" = 0"]
            declarations, statements = self._in_64_bits()
        else:
            state_type, state_bytes, zeros = f"{self.name}_wide_t", 16, [".low = 0u", ".high = 0u"]
            declarations, statements = self._in_128_bits()
        return SectionFunction(
            number=self.number,
            order=order,
            state_type=state_type,
            state_bytes=state_bytes,
            cleared=tuple(f"[{index}]{zero}" for index in range(order) for zero in zeros),
            constants=aligned(self.constants),
            declarations=tuple(declarations),
            statements=tuple(statements),
        )

    def _fits_64_bits(self) -> bool:
        """An analyser takes every word to be at its limit at once, so guarded sums need more room."""
        states = self.recursion.states
        if self.dialect is Dialect.GUARDED:
            factors = [self.recursion.gain, *(c for s in states for c in (s.from_input, s.from_output))]
            products = sum(abs(int(factor)) for factor in factors) << (self.sample_bits - 1)
            if signed_bits(products + sum(1 << (state.bits - 1) for state in states)) > MAX_ACC_BITS:
                return False
        return all(state.bits <= MAX_ACC_BITS and state.frac_bits < MAX_ACC_BITS for state in states)

    def _constant(self, label: str, value: int | float, meaning: str, suffix: str = "") -> str:
        label, text = f"S{self.number}_{label}", literal(value) + suffix
        self.constants.append((label, f"({text})" if value < 0 else text, meaning))
        return f"{self.name.upper()}_{label}"

    def _shifted(self, value: str, bits: str) -> str:
        if self.dialect.is_plain:
            return self._call("floor_64", value, bits)
        self.helpers.add("signed_shift")
        return f"({value}) >> {bits}" if " " in value else f"{value} >> {bits}"

    def _limited(self, value: str, word: str, bits: int) -> str:
        """The limit is that of the word's proven range, so it changes no value."""
        label = word.replace("[", "").replace("]", "").upper()
        return self._call(
            "limit",
            value,
            self._constant(f"{label}_MAX", (1 << (bits - 1)) - 1, f"{word} is never above this"),
        )

    def _sample(self, value: str) -> str:
        """y, from a 64-bit `value`."""
        narrowing = cast("int64_t", self.signal_type)
        if self.dialect is Dialect.GUARDED:
            return narrowing + self._limited(value, "y", self.sample_bits)
        return f"{narrowing}({value})" if narrowing else value

    def _coefficient(self, product: _Product) -> str:
        """With its sign."""
        return "-" * (product.sign < 0) + self._constant(product.label, product.coefficient, product.meaning)

    def _call(self, helper: str, *arguments: str) -> str:
        self.helpers.add(helper)
        return f"{self.name}_{helper}({', '.join(arguments)})"

    def _fraction(self) -> str:
        return self._constant(
            "FRACTION", self.recursion.states[0].frac_bits, "bits of s[0] below those of y", "u"
        )

    def _finer(self) -> str:
        """The shift from the second state to the first; empty if there is none."""
        first, second = self.recursion.states
        bits = second.frac_bits - first.frac_bits
        return self._constant("FINER", bits, "bits of s[1] below those of s[0]", "u") if bits else ""

    def _in_floats(self) -> tuple[list[str], list[str]]:
        gain, states = float(self.recursion.gain), self.recursion.states
        direct = "x" if gain == 1 else f"({self._constant('GAIN', gain, 'from x straight to y')} * x)"
        statements = []
        for index, state in enumerate(states):
            terms = [f"({self._coefficient(p)} * {p.operand})" for p in _products(index, state)]
            terms += ["s[1].sum"] * (index + 1 < len(states))
            statements.append(f"{self._call('kahan_add', f'&s[{index}]', _sum(terms))};")
        return [f"const float y = {self._call('rounded', f's[0].sum + {direct}')};"], statements

    def _in_64_bits(self) -> tuple[list[str], list[str]]:
        states, output = self.recursion.states, self._output_in_64_bits()
        declaration, statements = f"const {self.signal_type} y = {output};", []
        if self.dialect is Dialect.GUARDED:
            limits = [
                f"s[{k}] = {self._limited(f's[{k}]', f's[{k}]', s.bits)};" for k, s in enumerate(states)
            ]
            declaration, statements = f"{self.signal_type} y;", [*limits, f"y = {output};"]
        for index, state in enumerate(states):
            statements += [f"s[{index}] += {self._product_in_64_bits(p)};" for p in _products(index, state)]
            if index + 1 < len(states):
                finer = self._finer()
                statements.append(f"s[0] += {self._shifted('s[1]', finer) if finer else 's[1]'};")
        return [declaration], statements

    def _output_in_64_bits(self) -> str:
        """The gain is a power of two, so at a gain of 1 the input is added after the shift."""
        gain, fraction = int(self.recursion.gain), self._fraction()
        widening = cast(self.signal_type, "int64_t")
        if gain == 1 << self.recursion.states[0].frac_bits:
            held = self._shifted("s[0]", fraction)
            return self._sample(f"{held} + {widening}x" if self.dialect.is_plain else f"({held}) + x")
        factor = self._constant("GAIN", gain, "from x straight to y, at the scale of s[0]")
        return self._sample(self._shifted(f"s[0] + ({factor} * {widening}x)", fraction))

    def _product_in_64_bits(self, product: _Product) -> str:
        """Compilers make a shift of a plain product with a power of two."""
        size = abs(int(product.coefficient))
        is_short = self.signal_type == "int32_t" and signed_bits(size) <= 32
        if self.dialect.is_tuned and is_short and not _is_power_of_two(size):
            return self._call("product", self._coefficient(product), product.operand)
        return f"{self._coefficient(product)} * {cast(self.signal_type, 'int64_t')}{product.operand}"

    def _in_128_bits(self) -> tuple[list[str], list[str]]:
        states, gain = self.recursion.states, int(self.recursion.gain)
        direct = _Product(1, gain, "x", "GAIN", "from x straight to y, at the scale of s[0]")
        declarations = [f"{self.name}_wide_t sum = {{s[0].low, s[0].high}};", f"{self.signal_type} y;"]
        statements = [
            self._product_in_128_bits("&sum", direct),
            f"y = {self._sample(self._call('signed', self._call('wide_word', '&sum', self._fraction())))};",
        ]
        for index, state in enumerate(states):
            statements += [self._product_in_128_bits(f"&s[{index}]", p) for p in _products(index, state)]
            if index + 1 < len(states):
                finer = self._finer()
                statements.append(
                    f"{self._call('wide_add_shifted', '&s[0]', '&s[1]', finer)};"
                    if finer
                    else f"{self._call('wide_add', '&s[0]', 's[1].high', 's[1].low')};"
                )
        return declarations, statements

    def _product_in_128_bits(self, total: str, product: _Product) -> str:
        value = product.sign * int(product.coefficient)
        if product.sign > 0 and _is_power_of_two(value):
            meaning = f"{product.meaning} (as a power of two)"
            bits = self._constant(f"{product.label}_LOG2", value.bit_length() - 1, meaning, "u")
            return f"{self._call('wide_add_scaled', total, product.operand, bits)};"
        return f"{self._call('wide_mac', total, self._coefficient(product), product.operand)};"

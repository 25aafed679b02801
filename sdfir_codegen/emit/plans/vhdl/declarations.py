"""Prints the declarations of generics, ports, signals, constants and tables."""

from collections.abc import Sequence
from itertools import chain, groupby

from sdfir_codegen.emit.plans.rtl.model import modules as model
from sdfir_codegen.emit.plans.rtl.model.processes import Reset
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Constant, Register, Table
from sdfir_codegen.emit.plans.rtl.model.types import Type
from sdfir_codegen.emit.plans.vhdl import syntax
from sdfir_codegen.emit.plans.vhdl.columns import INDENT, Row, aligned, broken, indented, separated
from sdfir_codegen.emit.plans.vhdl.expressions import Expressions
from sdfir_codegen.emit.plans.vhdl.literals import TYPE_MARKS, decimal_bits
from sdfir_codegen.emit.plans.vhdl.names import Names
from sdfir_codegen.emit.plans.vhdl.survey import Survey, holds_naturals


class Declarations:
    """`arrays` collects the array types that the printed text uses, each with the type of its words."""

    def __init__(self, survey: Survey, names: Names, expressions: Expressions) -> None:
        self._survey, self._names, self._expressions = survey, names, expressions
        self.arrays: dict[str, str] = {}

    def generics(self, parameters: Sequence[Constant], room: int) -> list[str]:
        values = self._constant_values(parameters)
        rows = [Row(each.name, value, each.comment) for each, value in zip(parameters, values, strict=True)]
        return aligned(separated(rows, ";"), ":", room)

    def ports(self, module: model.Module, reset: Reset, room: int) -> list[str]:
        """The groups of ports, with an empty line between them."""
        rows = [
            Row("clk", "in  std_logic"),
            Row(reset.name, "in  std_logic", f"synchronous, active {reset.level}, needed at power-up"),
        ]
        for port in chain.from_iterable(module.ports):
            rows.append(Row(port.name, self._expressions.mode_and_subtype(port), port.comment))
        openings = {group[0].name for group in module.ports}
        lines = []
        for line in aligned(separated(rows, ";"), ":", room):
            lines += ["", line] if line.split()[0] in openings else [line]
        return lines

    def block(self, declared: Sequence[model.Declared], room: int) -> list[str]:
        """An empty line parts the constants from the signals."""
        lines: list[str] = []
        for _, run in groupby(declared, key=lambda each: isinstance(each, Constant)):
            group = list(run)
            if constants := [each for each in group if isinstance(each, Constant)]:
                keyword, texts = "constant", self._constant_values(constants)
            else:
                keyword, texts = "signal", [self._signal_type(each) for each in group]
            rows = [
                Row(f"{keyword} {self._names[each.name]}", f"{text};", self._names.in_comment(each.comment))
                for each, text in zip(group, texts, strict=True)
            ]
            lines += ["", *aligned(rows, ":", room)]
        return lines[1:]

    def table(self, name: str, table: Table) -> list[str]:
        """A constant with the table's rows, in columns."""
        if holds_naturals(table):
            subtype = f"integer_vector(0 to {table.last})"
            cells = [[str(value) for value in row.values] for row in table.rows]
        else:
            subtype = self._array_subtype(table.type, table.last)
            cells = [[decimal_bits(value, table.type.width) for value in row.values] for row in table.rows]
        column = max(len(cell) for row in cells for cell in row)
        texts = [", ".join(cell.rjust(column) for cell in row) + "," for row in cells]
        # In parentheses, one value alone would be no array.
        texts[-1] = "0 => " * (table.length == 1) + texts[-1].removesuffix(",")
        width = max(map(len, texts))
        rows = [f"{text:<{width}}  -- {row.comment}" for text, row in zip(texts, table.rows, strict=True)]
        return [f"constant {self._names[name]} : {subtype} := (", *indented(rows), ");"]

    def filled_rom(self, excerpt: model.RomExcerpt) -> syntax.FilledRom:
        rom = excerpt.rom
        return syntax.FilledRom(
            name=self._names[rom.name],
            type=self._array_type(rom.type),
            subtype=self._array_subtype(rom.type, rom.last),
            filler=self._names.fresh(f"{rom.name}_contents"),
            address=self._names[excerpt.address.name],
            word=self._expressions.text(excerpt.word),
        )

    def function(self, function: model.Function, room: int) -> syntax.Function:
        return syntax.Function(
            name=self._names[function.name],
            argument=self._names[function.argument.name],
            argument_type=self._expressions.subtype(function.argument.type),
            result_type=TYPE_MARKS[function.value.type.family],
            lines=broken(f"return {self._expressions.text(function.value)};", room - len(INDENT)),
        )

    def _constant_values(self, constants: Sequence[Constant]) -> list[str]:
        """For each, `type := value`."""
        rows = [
            ("natural", self._expressions.index(each.value))
            if each.name in self._survey.naturals
            else (self._expressions.subtype(each.type), self._expressions.value(each.value, each.type.family))
            for each in constants
        ]
        width = max((len(subtype) for subtype, _ in rows), default=0)
        return [f"{subtype:<{width}} := {value}" for subtype, value in rows]

    def _signal_type(self, signal: model.Declared) -> str:
        """With its initial value, if it needs one."""
        zero = "(others => '0')" if signal.type.is_word else "'0'"
        if isinstance(signal, Array):
            subtype, zero = self._array_subtype(signal.type, signal.last), f"(others => {zero})"
        else:
            subtype = self._expressions.subtype(signal.type)
        if isinstance(signal, Register) and signal.value is not None:
            return f"{subtype} := {self._expressions.value(signal.value, signal.type.family)}"
        return f"{subtype} := {zero}" if signal.name in self._survey.addresses else subtype

    def _array_subtype(self, word: Type, last: int) -> str:
        if not word.is_word:
            return f"std_logic_vector(0 to {last})"
        return f"{self._array_type(word)}(0 to {last}){self._expressions.range(word)}"

    def _array_type(self, word: Type) -> str:
        name = f"{word.family}_array"
        self.arrays[name] = TYPE_MARKS[word.family]
        return name

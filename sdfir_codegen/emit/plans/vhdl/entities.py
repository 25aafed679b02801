"""From a module of the model to an entity.

The model declares each signal beside its logic. VHDL wants all declarations first, so the items are sorted
into two lists, and each section has its title in both.
"""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import TypeVar

from sdfir_codegen.emit.plans.rtl.model import modules as model
from sdfir_codegen.emit.plans.rtl.model.primitives import Primitive
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, Reset
from sdfir_codegen.emit.plans.rtl.model.signals import Constant, Element, Table, Wire
from sdfir_codegen.emit.plans.vhdl import syntax
from sdfir_codegen.emit.plans.vhdl.columns import INDENT, LINE_LENGTH
from sdfir_codegen.emit.plans.vhdl.declarations import Declarations
from sdfir_codegen.emit.plans.vhdl.expressions import Expressions
from sdfir_codegen.emit.plans.vhdl.factors import with_wired_factors
from sdfir_codegen.emit.plans.vhdl.instances import Instances
from sdfir_codegen.emit.plans.vhdl.literals import TYPE_MARKS
from sdfir_codegen.emit.plans.vhdl.names import Names
from sdfir_codegen.emit.plans.vhdl.statements import Statements, targets
from sdfir_codegen.emit.plans.vhdl.survey import Survey

# The lines of a port list, a port map or a clock edge stand two levels in.
_INNER = 2 * len(INDENT)

_Definition = Table | model.RomListing | model.RomExcerpt | model.Function | model.Gcd
_Line = TypeVar("_Line")


def entity(module: model.Module, reset: Reset) -> syntax.Entity:
    module = with_wired_factors(module)
    survey = Survey(module)
    names = Names(module, survey)
    expressions = Expressions(survey, names, reset)
    declarations = Declarations(survey, names, expressions)
    instances = Instances(names, expressions, reset)
    sorter = _Sorter(names, expressions, declarations, instances)
    region = sorter.region(module.items, LINE_LENGTH - len(INDENT))
    cautions = [syntax.Caution(expressions.is_low(each.condition), each.lines) for each in module.cautions]
    return syntax.Entity(
        name=module.name,
        description=module.description,
        generics=declarations.generics(module.parameters, LINE_LENGTH - _INNER),
        ports=declarations.ports(module, reset, LINE_LENGTH - _INNER),
        components=list(instances.components.values()),
        arrays=sorted(declarations.arrays.items()),
        muxes=sorted(expressions.muxes),
        helpers=sorted(expressions.helpers),
        region=syntax.Region(region.declarations, [*cautions, *region.statements]),
    )


class _Sorter:
    def __init__(
        self, names: Names, expressions: Expressions, declarations: Declarations, instances: Instances
    ) -> None:
        self._names, self._expressions, self._declarations = names, expressions, declarations
        self._statements, self._instances = Statements(expressions), instances

    def region(self, items: Sequence[model.Item], room: int) -> syntax.Region:
        declarations: list[syntax.Part | list[model.Declared]] = []
        statements: list[syntax.Part | list[Assign]] = []
        for position, item in enumerate(items):
            if isinstance(item, model.Heading):
                declarations.append(syntax.Title(item.text))
                statements.append(syntax.Title(item.text))
            elif isinstance(item, model.Comment):
                remark = syntax.Remark(self._names.in_comment(item.text))
                (statements if _is_about_logic(items[position + 1 :]) else declarations).append(remark)
            elif isinstance(item, model.Declare | model.Drive):
                _join(declarations, _declared(item))
                _join(statements, _concurrent(item))
            elif isinstance(item, _Definition):
                declarations.append(self._definition(item, room))
            elif not isinstance(item, model.Unused):  # no VHDL tool needs to be told of those
                statements.append(self._statement(item, room))
        return syntax.Region(
            _printed(declarations, lambda block: self._declarations.block(block, room)),
            _printed(statements, lambda block: self._statements.assignments(block, room)),
        )

    def _definition(self, item: _Definition, room: int) -> syntax.Part:
        match item:
            case Table():
                return syntax.Lines(self._declarations.table(item.name, item))
            case model.RomListing():
                return syntax.Lines(self._declarations.table(item.rom.name, item.table))
            case model.RomExcerpt():
                return self._declarations.filled_rom(item)
            case model.Function():
                return self._declarations.function(item, room)
            case model.Gcd():
                return syntax.Gcd(self._names[item.name], TYPE_MARKS[item.type.family])

    def _statement(self, item: model.Item, room: int) -> syntax.Part:
        match item:
            case Process():
                return self._process(item, room)
            case model.Loop():
                label, index = self._names.fresh(f"g_{item.label}"), self._names[item.index.name]
                with self._names.inside_loop():
                    region = self.region(item.items, room - len(INDENT))
                return syntax.Generate(label, index, item.first, item.last, region)
            case model.Refusal():
                holds = self._expressions.is_low(item.condition)
                message = item.message.replace("_must_be_at_least_", " must be at least ")
                return syntax.Refusal(self._names.fresh(item.label), holds, message)
            case model.Instance():
                return self._instances.of_entity(item, room - _INNER)
            case Primitive():
                return self._instances.of_cell(item, room - _INNER)
        raise TypeError(f"VHDL has no printer for the item {type(item).__name__}")

    def _process(self, process: Process, room: int) -> syntax.Process:
        """It is named after the first register that it loads."""
        loaded = list(targets([*process.body, *process.reset]))
        wishes = [f"p_{re.sub('(_[0-9]+)?_q$', '', target.name)}" for target in loaded]
        if isinstance(loaded[0], Element) and (index := self._expressions.index(loaded[0].index)).isalnum():
            wishes.append(f"{wishes[0]}_{index.lower()}")
        lines = self._statements.sequence(process.edge.body, room - _INNER)
        return syntax.Process(self._names.fresh(*wishes), lines)


def _declared(item: model.Declare | model.Drive) -> list[model.Declared]:
    """Not a ROM, which is a constant and is declared where its contents are."""
    return [each for each in item.signals if each.role != "rom"] if isinstance(item, model.Declare) else []


def _concurrent(item: model.Item) -> list[Assign]:
    """The assignments of an item that hold at all times."""
    if isinstance(item, model.Drive):
        return list(item.assignments)
    if isinstance(item, model.Declare):
        wires = [each for each in item.signals if isinstance(each, Wire)]
        return [Assign(each, each.value) for each in wires if each.value is not None]
    return []


def _is_about_logic(following: Sequence[model.Item]) -> bool:
    """Whether a comment belongs among the statements. One that introduces fixed values stays with them."""
    subject = list(takewhile(lambda item: not isinstance(item, model.Comment), following))
    match subject:
        case []:
            return True
        case [Table() | model.RomListing(), *_]:
            return False
        case [model.Declare(signals=[first, *_]), *_] if isinstance(first, Constant) or first.role == "rom":
            return False
    return any(
        isinstance(each, Process | model.Loop | model.Instance | Primitive) or _concurrent(each)
        for each in subject
    )


def _join(parts: list[syntax.Part | list[_Line]], block: list[_Line]) -> None:
    """Blocks with nothing between them become one, and so are aligned together."""
    if parts and isinstance(parts[-1], list):
        parts[-1] += block
    elif block:
        parts.append(block)


def _printed(
    unprinted: Sequence[syntax.Part | list[_Line]], lines: Callable[[list[_Line]], list[str]]
) -> list[syntax.Part]:
    """With the `lines` of each block, and without the titles of sections that are empty."""
    parts = [syntax.Lines(lines(each)) if isinstance(each, list) else each for each in unprinted]

    def is_empty_section(position: int) -> bool:
        return all(isinstance(part, syntax.Title) for part in parts[position : position + 2])

    return [part for position, part in enumerate(parts) if not is_empty_section(position)]

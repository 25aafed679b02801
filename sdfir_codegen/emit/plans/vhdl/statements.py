"""Prints assignments, and what a process does on a clock edge. `room` is the longest line that fits."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from sdfir_codegen.emit.plans.rtl.model.expressions import Choice, Expression, Named
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Case, If, Statement
from sdfir_codegen.emit.plans.vhdl.columns import INDENT, Row, aligned, broken, indented
from sdfir_codegen.emit.plans.vhdl.expressions import Expressions, declared_family
from sdfir_codegen.emit.plans.vhdl.literals import decimal_bits


class Statements:
    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions

    def assignments(self, group: Sequence[Assign], room: int) -> list[str]:
        place = self._expressions.place
        rows = [Row(place(each.target), f"{self._waveform(each.target, each.value)};") for each in group]
        return aligned(rows, "<=", room)

    def sequence(self, body: Sequence[Statement], room: int) -> list[str]:
        lines: list[str] = []
        for _, run in groupby(body, key=type):
            statements = list(run)
            if assignments := [each for each in statements if isinstance(each, Assign)]:
                lines += self.assignments(assignments, room)
            for each in statements:
                if isinstance(each, If):
                    lines += self._if(each, room)
                elif isinstance(each, Case):
                    lines += self._case(each, room)
        return lines

    def _waveform(self, target: Named, value: Expression) -> str:
        """A choice reads `a when condition else b`. One within `a` is left to the function `mux`."""
        if not isinstance(value, Choice):
            return self._expressions.value(value, declared_family(target))
        chosen = self._expressions.value(value.if_high, declared_family(target))
        condition = self._expressions.text(value.condition)
        return f"{chosen} when {condition} else {self._waveform(target, value.if_low)}"

    def _if(self, statement: If, room: int) -> Iterator[str]:
        for position, branch in enumerate(statement.branches):
            if branch.condition is None:
                yield "else"
            else:
                keyword = "elsif" if position else "if"
                yield from broken(f"{keyword} {self._expressions.text(branch.condition)} then", room)
            yield from indented(self.sequence(branch.body, room - len(INDENT)))
        yield "end if;"

    def _case(self, statement: Case, room: int) -> list[str]:
        target, selector, values = statement.target, statement.selector, statement.values
        choices = [
            *(decimal_bits(number, selector.type.width) for number in range(len(values) - 1)),
            "others",
        ]
        place = self._expressions.place(target)
        rows = [
            Row(f"when {choice}", f"{place} <= {self._waveform(target, value)};")
            for choice, value in zip(choices, values, strict=True)
        ]
        alternatives = indented(aligned(rows, "=>", room - len(INDENT)))
        return [f"case {self._expressions.text(selector)} is", *alternatives, "end case;"]


def targets(body: Sequence[Statement]) -> Iterator[Named]:
    """What the statements assign to, in the order of reading."""
    for statement in body:
        if isinstance(statement, If):
            for branch in statement.branches:
                yield from targets(branch.body)
        else:
            yield statement.target

"""Prints instances: of the core inside its wrapper, and of a vendor's cells."""

from collections.abc import Mapping, Sequence
from itertools import chain

from sdfir_codegen.emit.plans.rtl.model.modules import Instance
from sdfir_codegen.emit.plans.rtl.model.primitives import Pin, Primitive
from sdfir_codegen.emit.plans.rtl.model.processes import Reset
from sdfir_codegen.emit.plans.vhdl import syntax
from sdfir_codegen.emit.plans.vhdl.columns import Row, aligned, filled, separated
from sdfir_codegen.emit.plans.vhdl.expressions import Expressions, declared_family
from sdfir_codegen.emit.plans.vhdl.names import Names


class Instances:
    """`components` collects a declaration for each kind of cell.

    With those, the file needs no vendor's library to be analyzed or synthesized.
    """

    def __init__(self, names: Names, expressions: Expressions, reset: Reset) -> None:
        self._names, self._expressions, self._reset = names, expressions, reset
        self.components: dict[str, syntax.Component] = {}

    def of_entity(self, instance: Instance, room: int) -> syntax.Instance:
        actuals = {"clk": "clk", self._reset.name: self._reset.name}
        for port, ours in instance.connections:
            actuals[port.name] = self._expressions.value(ours, declared_family(port))
        ports = aligned(separated([Row(*each) for each in actuals.items()], ","), "=>", room)
        return syntax.Instance(
            self._names.fresh(f"u_{instance.label}"), f"entity work.{instance.module}", [], ports
        )

    def of_cell(self, cell: Primitive, room: int) -> syntax.Instance:
        """A cell has dozens of pins, so those of a group share lines."""
        if cell.cell not in self.components:
            self.components[cell.cell] = self._component(cell, room)
        generics = {
            name: f'"{value}"' if isinstance(value, str) else str(value) for name, value in cell.generics
        }
        groups = [{pin.port.name: self._actual(pin) for pin in group} for group in cell.pins]
        return syntax.Instance(
            label=self._names.fresh(f"u_{cell.label}"),
            unit=f"component {cell.cell}",
            generics=_associations([generics], room),
            ports=_associations([{cell.clock: "clk"}, *groups], room),
        )

    def _actual(self, pin: Pin) -> str:
        return "open" if pin.value is None else self._expressions.value(pin.value, declared_family(pin.port))

    def _component(self, cell: Primitive, room: int) -> syntax.Component:
        generics = [
            Row(name, "string" if isinstance(value, str) else "integer") for name, value in cell.generics
        ]
        ports = [Row(cell.clock, "in  std_logic")]
        for port in (pin.port for pin in chain.from_iterable(cell.pins)):
            ports.append(Row(port.name, self._expressions.mode_and_subtype(port)))
        return syntax.Component(
            cell.cell, *(aligned(separated(rows, ";"), ":", room) for rows in (generics, ports))
        )


def _associations(groups: Sequence[Mapping[str, str]], room: int) -> list[str]:
    """Each group starts a line."""
    lines = [
        line
        for group in groups
        for line in filled([f"{formal} => {actual}," for formal, actual in group.items()], room)
    ]
    return [*lines[:-1], lines[-1].removesuffix(",")]

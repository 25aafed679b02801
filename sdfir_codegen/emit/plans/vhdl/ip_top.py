"""The top through which an entity enters Vivado's IP integrator.

The ports' attributes are here, and not on the entity itself, for two reasons. AMD's UG1118 asks for a wrapper
around a top in VHDL-2008. And GHDL 2.0 cannot synthesize an entity that has an attribute on an input.
"""

from collections.abc import Sequence
from itertools import chain

from sdfir_codegen.emit.plans.rtl.model.modules import Module
from sdfir_codegen.emit.plans.rtl.model.processes import Reset
from sdfir_codegen.emit.plans.vhdl.columns import INDENT, LINE_LENGTH, Row, aligned, separated
from sdfir_codegen.emit.plans.vhdl.syntax import Entity, Instance, IpTop

_ROOM = LINE_LENGTH - len(INDENT)


def ip_top(module: Module, inner: Entity, reset: Reset) -> IpTop:
    generics = [each.name for each in module.parameters]
    ports = ["clk", reset.name, *(port.name for port in chain.from_iterable(module.ports))]
    instance = Instance("u_inner", f"entity work.{inner.name}", _passed_on(generics), _passed_on(ports))
    return IpTop(f"{inner.name}_ip", inner, _attributes(module), instance)


def _passed_on(names: Sequence[str]) -> list[str]:
    return aligned(separated([Row(name, name) for name in names], ","), "=>", _ROOM)


def _attributes(module: Module) -> list[str]:
    """Each attribute's declaration and its values on the ports, with an empty line before the next."""
    values: dict[str, list[Row]] = {}
    for port, pairs in module.attributes.items():
        for name, text in pairs:
            values.setdefault(name, []).append(Row(f"attribute {name} of {port}", f'signal is "{text}";'))
    lines = []
    for name, rows in values.items():
        lines += ["", f"attribute {name} : string;", *aligned(rows, ":", _ROOM)]
    return lines[1:]

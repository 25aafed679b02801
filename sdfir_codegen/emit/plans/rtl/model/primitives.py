"""An instance of a cell from a vendor's library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from sdfir_codegen.emit.plans.rtl.model.expressions import Expression, Named
from sdfir_codegen.emit.plans.rtl.model.signals import Port
from sdfir_codegen.emit.plans.rtl.model.types import require


@dataclass(frozen=True, eq=False, repr=False)
class Pin:
    """A port of the cell, and what it is tied to. Only an output may be left open, with a `value` of None."""

    port: Port
    value: Expression | None

    def __post_init__(self) -> None:
        if self.port.direction == "in":
            require(self.value is not None, "an input must be tied")
        else:
            require(self.value is None or isinstance(self.value, Named), "an output drives a name")
        require(self.value is None or self.value.type == self.port.type, "a port needs its own type")


@dataclass(frozen=True, eq=False, repr=False)
class Primitive:
    """The cell's port `clock` takes the module's clock. `pins` has every other port, in groups that belong
    together. A generic that is not listed keeps the library's default.
    """

    kind: ClassVar[str] = "primitive"
    cell: str
    label: str
    generics: Sequence[tuple[str, int | str]]
    clock: str
    pins: Sequence[Sequence[Pin]]

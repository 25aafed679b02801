"""An entity in the parts that VHDL has. Each has a `kind`, which names the template that lays it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Lines:
    """Declarations or assignments that are aligned as one block."""

    kind: ClassVar[str] = "lines"
    lines: Sequence[str]


@dataclass(frozen=True)
class Remark:
    """A paragraph about the part that follows."""

    kind: ClassVar[str] = "remark"
    text: str


class Title(Remark):
    """That of a section."""

    kind = "title"


@dataclass(frozen=True)
class Function:
    """It returns one expression."""

    kind: ClassVar[str] = "function"
    name: str
    argument: str
    argument_type: str
    result_type: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Gcd:
    kind: ClassVar[str] = "gcd"
    name: str
    type: str


@dataclass(frozen=True)
class FilledRom:
    """A constant that the function `filler` works out: `word` at each `address`."""

    kind: ClassVar[str] = "filled_rom"
    name: str
    type: str
    subtype: str
    filler: str
    address: str
    word: str


@dataclass(frozen=True)
class Process:
    """`lines` are what a rising edge does."""

    kind: ClassVar[str] = "process"
    label: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Refusal:
    """An assertion that stops the tool unless `condition` holds."""

    kind: ClassVar[str] = "refusal"
    label: str
    condition: str
    message: str


@dataclass(frozen=True)
class Caution:
    """An assertion that only a simulator sees, and that is a warning unless `condition` holds."""

    kind: ClassVar[str] = "caution"
    condition: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Instance:
    """`unit` is what follows the label. `generics` and `ports` are the lines of its two maps."""

    kind: ClassVar[str] = "instance"
    label: str
    unit: str
    generics: Sequence[str]
    ports: Sequence[str]


@dataclass(frozen=True)
class Component:
    """`generics` and `ports` are lines."""

    name: str
    generics: Sequence[str]
    ports: Sequence[str]


@dataclass(frozen=True)
class Generate:
    kind: ClassVar[str] = "generate"
    label: str
    index: str
    first: int
    last: int
    region: "Region"


Part = Lines | Remark | Function | Gcd | FilledRom | Process | Refusal | Caution | Instance | Generate


@dataclass(frozen=True)
class Region:
    """What stands before `begin`, and what stands after it."""

    declarations: list[Part]
    statements: list[Part]


@dataclass(frozen=True)
class Entity:
    """`generics` and `ports` are lines. `arrays` pairs each array type with that of its words.

    `muxes` are the types for which the function `mux` is needed, and `helpers` the other functions.
    """

    name: str
    description: Sequence[str]
    generics: Sequence[str]
    ports: Sequence[str]
    components: Sequence[Component]
    arrays: Sequence[tuple[str, str]]
    muxes: Sequence[str]
    helpers: Sequence[str]
    region: Region


@dataclass(frozen=True)
class IpTop:
    """An entity with the generics and ports of `inner`, and one instance of it. `attributes` are lines."""

    name: str
    inner: Entity
    attributes: Sequence[str]
    instance: Instance

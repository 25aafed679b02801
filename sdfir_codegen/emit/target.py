"""Target files: which templates to render, for which formats, with which options."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from sdfir_codegen.chain import Feature
from sdfir_codegen.emit.plans.plan import Options
from sdfir_codegen.errors import InputError, suggest, under
from sdfir_codegen.resources import resource
from sdfir_codegen.spec.settings import Format, Frozen, Settings
from sdfir_codegen.spec.settings.values import Flag
from sdfir_codegen.spec.units import parse_frequency, read_quantity, shown


class Option(Frozen):
    """The default's type is the option's type. With `unit = "Hz"` a value may read `"48 MHz"`.

    A number may be limited by `min` and `max`, which are both allowed values. `aliases` maps other
    spellings to the `choices` that they stand for.
    """

    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()
    aliases: dict[str, str] = {}
    unit: Literal["Hz"] | None = None
    min: int | float | None = None
    max: int | float | None = None

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.limits and (isinstance(self.default, bool | str) or not self._allows(self.default)):
            raise PydanticCustomError("limits", f"the default must be a number, {self.limits}")
        return self

    @model_validator(mode="after")
    def _check_aliases(self) -> Self:
        if not set(self.aliases.values()) <= set(self.choices):
            raise PydanticCustomError("aliases", "each alias must stand for one of the choices")
        return self

    @property
    def limits(self) -> str:
        """`min` and `max` in words; empty if there are none."""
        if self.min is None:
            return "" if self.max is None else f"at most {self.max}"
        return f"at least {self.min}" if self.max is None else f"from {self.min} to {self.max}"

    def read(self, value: object) -> bool | int | float | str:
        """Numbers and booleans may be written as text, as everywhere in a spec."""
        if self.choices:
            spellings = {choice: choice for choice in self.choices} | self.aliases
            for spelling, choice in spellings.items():
                if spelling.lower() == str(value).strip().lower():
                    return choice
            raise InputError(f"unknown value {value!r}", fix=suggest(str(value), spellings))
        if isinstance(self.default, bool):
            return TypeAdapter(Flag).validate_python(value)
        if isinstance(self.default, str) and not self.unit:
            if not isinstance(value, str):
                raise InputError(f"must be text, not {shown(value)}")
            return value
        number = parse_frequency(value, "") if self.unit else _number(value, isinstance(self.default, int))
        if not self._allows(number):
            raise InputError(f"must be {self.limits}, not {shown(value)}")
        return number

    def _allows(self, number: float) -> bool:
        return (self.min is None or self.min <= number) and (self.max is None or number <= self.max)


def _number(value: object, whole: bool) -> int | float:
    quantity = read_quantity(value)
    if quantity is None or quantity.unit or (whole and not quantity.value.is_integer()):
        raise InputError(f"must be a {'whole ' * whole}number, not {shown(value)}")
    if not whole:
        return quantity.value
    # Plain digits are read again, because a float holds only 53 bits of them.
    return int(str(value)) if re.fullmatch(r"\s*[-+]?[0-9]+\s*", str(value)) else int(quantity.value)


class OutputFile(Frozen):
    """`{name}` in `output` stands for the filter's name. `when` lists the options that must match.

    A file `for_sections` is written if the spec allows sections, even if "auto" then takes none. So the
    list of files needs no solver.
    """

    template: str
    output: str
    when: dict[str, bool | int | str] = {}
    for_sections: bool = False


class Package(Frozen):
    """Another layout of a target's files, in a `folder` that each filter has to itself.

    `files` maps each path in that folder to its template. `refused_names` maps a pattern, in which letter
    case does not count, to what is wrong with a filter of such a name.
    """

    folder: str
    files: dict[str, str] = Field(min_length=1)
    refused_names: dict[re.Pattern[str], str] = {}

    def objection(self, name: str) -> str | None:
        for pattern, reason in self.refused_names.items():
            if re.fullmatch(pattern.pattern, name, re.IGNORECASE):
                return reason
        return None


class Target(Frozen):
    """If the option `package` names one of the `packages`, that takes the place of `files`."""

    name: str = Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_-]*$")
    description: str = ""
    formats: tuple[Format, ...] = ("q15", "q31", "f32")
    features: tuple[Feature, ...] = ()
    plan: str | None = None
    options: dict[str, Option] = {}
    files: tuple[OutputFile, ...] = Field(min_length=1)
    packages: dict[str, Package] = {}
    path: Path

    @model_validator(mode="after")
    def _check_packages(self) -> Self:
        choices = self.options["package"].choices if "package" in self.options else ()
        if not set(self.packages) <= set(choices):
            raise PydanticCustomError("packages", "each package must be a choice of the option 'package'")
        return self

    def chosen_package(self, options: Options) -> str | None:
        return str(options["package"]) if options.get("package") in self.packages else None

    def require(self, features: Iterable[Feature]) -> None:
        """Refuse what the target does not list, since its templates would write a wrong filter."""
        if missing := sorted(set(features) - set(self.features)):
            listed = json.dumps(sorted({*self.features, *missing}))
            raise InputError(
                f"the design has {' and '.join(missing)}, which the {self.name} target does not handle",
                key="features",
                file=str(self.path),
                fix=f"once its templates do, write features = {listed} at its top; or design without",
            )

    def resolve(self, given: Mapping[str, Any]) -> Options:
        """The options of `[target.<name>]`, checked, with the defaults filled in."""
        values = {name: option.default for name, option in self.options.items()}
        for name, value in given.items():
            key = f"target.{self.name}.{name}"
            if name not in self.options:
                raise InputError("unknown option", key=key, fix=suggest(name, self.options))
            with under(key):
                values[name] = self.options[name].read(value)
        return values


def target_options(settings: Settings, target: Target) -> Options:
    """The target's options, each checked by itself. That needs no design, so it can precede the solver."""
    if settings.fixed_point.format not in target.formats:
        raise InputError(
            f"the {target.name} target does not support {settings.fixed_point.format}",
            key="fixed_point.format",
            fix=f"use {' or '.join(target.formats)}",
        )
    options = target.resolve(settings.target.get(target.name, {}))
    package = target.chosen_package(options)
    if package and (objection := target.packages[package].objection(settings.name)):
        raise InputError(f"{shown(settings.name)} {objection}", key="name", fix="choose another name")
    return options


def builtin_names() -> list[str]:
    return sorted(path.stem for path in resource("targets").glob("*.toml"))


def load_target(name: str | Path) -> Target:
    """A built-in target by its name, or a user's by the path of its `.toml` file."""
    path = Path(name)
    if path.suffix.lower() != ".toml":
        builtin = str(name).lower()
        if builtin not in builtin_names():
            raise InputError(
                f"unknown target '{name}'", key="--target", fix=suggest(builtin, builtin_names())
            )
        path = resource("targets") / f"{builtin}.toml"
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
        return Target.model_validate({"name": path.stem, **document, "path": path})
    except OSError as error:
        raise InputError(f"cannot read the target file: {error.strerror}", file=str(path)) from None
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"].lower(), key=".".join(map(str, first["loc"])), file=str(path)) from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}", file=str(path)) from None


def load_targets(names: Iterable[str | Path]) -> list[Target]:
    """Each target once. Two files of one name would write into the same folder."""
    targets: dict[str, Target] = {}
    for target in map(load_target, names):
        if targets.setdefault(target.name, target).path.resolve() != target.path.resolve():
            raise InputError(f"two targets are named '{target.name}'", key="--target", fix="rename one")
    return list(targets.values())

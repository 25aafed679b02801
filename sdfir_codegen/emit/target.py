"""Target files: which templates to render, for which formats, with which options."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from sdfir_codegen.emit.plan import Options
from sdfir_codegen.errors import InputError, suggest
from sdfir_codegen.resources import resource
from sdfir_codegen.spec.settings import Format, Section


class Option(Section):
    """The default's type is the option's type. With `unit = "Hz"` a value may read `"48 MHz"`."""

    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()
    unit: Literal["Hz"] | None = None


class OutputFile(Section):
    """`{name}` in `output` stands for the filter's name. `when` lists the options that must match."""

    template: str
    output: str
    when: dict[str, bool | int | str] = {}


class Target(Section):
    name: str = Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_-]*$")
    description: str = ""
    formats: tuple[Format, ...] = ("q15", "q31", "f32")
    plan: str | None = None
    options: dict[str, Option] = {}
    files: tuple[OutputFile, ...] = Field(min_length=1)
    path: Path

    def resolve(self, given: Mapping[str, Any]) -> Options:
        """The options of `[target.<name>]`, checked, with the defaults filled in."""
        values = {name: option.default for name, option in self.options.items()}
        for name, value in given.items():
            key = f"target.{self.name}.{name}"
            if name not in self.options:
                raise InputError("unknown option", key=key, fix=suggest(name, self.options))
            values[name] = _checked(self.options[name], value, key)
        return values


def _checked(option: Option, value: Any, key: str) -> bool | int | float | str:
    kind = type(option.default)
    if option.unit:
        from sdfir_codegen.spec.units import parse_frequency

        return parse_frequency(value, key)
    if option.choices:
        chosen = [choice for choice in option.choices if choice.lower() == str(value).strip().lower()]
        if not chosen:
            raise InputError(f"unknown value {value!r}", key=key, fix=suggest(str(value), option.choices))
        return chosen[0]
    if type(value) is kind or (kind is float and type(value) is int):
        return kind(value)
    words = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
    raise InputError(f"must be {words[kind]}, not {value!r}", key=key)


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

"""From the source for every core to the source for one, by deciding its preprocessor branches.

The templates have one form, so a named core runs the very code that it would pick by itself.
Their conditions are tests joined by `&&` and `||`, each perhaps with `!`, and without brackets.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from sdfir_codegen.emit.plans.c.cores import CORES, Core

_DIRECTIVE = re.compile(r"#(if|elif|else|endif)\b *(.*?) *(/\*.*)?$")
_DEFINITION = re.compile(r"#define (\w+)(\([^)]*\))? *(.*?) *(/\*.*)?$")
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_ALL_TRAITS = dict.fromkeys(
    [*(trait for core in CORES.values() for trait in core.traits), "defined(__ARM_BIG_ENDIAN)"]
)
_INSTRUCTION_SETS = [test for test in _ALL_TRAITS if re.search("__thumb|__ARM_F|__SSE_MATH", test)]
_IDLE_HINTS = ("", "(void)(value)")


@dataclass(frozen=True)
class Decided:
    """`text` builds only if the `required` tests hold."""

    text: str
    required: tuple[str, ...] = ()


@dataclass(frozen=True)
class Branches:
    """`prefix` begins the name of each of the filter's own macros."""

    core: Core
    prefix: str
    has_gnu_c: bool

    def of_header(self, text: str) -> str:
        return _tidy(_Reader(self).lines(text)) if self.core.is_named else text

    def of_source(self, text: str) -> Decided:
        """The macros that are left without a use go too."""
        if not self.core.is_named:
            return Decided(text)
        reader = _Reader(self)
        lines = _without_unused_macros(_without_idle_hints(list(reader.lines(text))))
        # The other traits choose sizes, so such a source also runs on the machine that tests it.
        required = [test for test in _INSTRUCTION_SETS if test in reader.assumed]
        return Decided(_tidy(lines), tuple(required))


@dataclass
class _Chain:
    """An #if with its #elif and #else. It `is_written` once a branch is left to the compiler."""

    is_live: bool = False
    is_settled: bool = False
    is_written: bool = False


@dataclass
class _Reader:
    branches: Branches
    chains: list[_Chain] = field(default_factory=list)
    macros: dict[str, str] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)

    def lines(self, text: str) -> Iterator[str]:
        for line in text.splitlines():
            if directive := _DIRECTIVE.match(line):
                yield from self._directive(*directive.groups(""))
            elif all(chain.is_live for chain in self.chains):
                if definition := _DEFINITION.match(line):
                    is_open = any(chain.is_written for chain in self.chains)
                    self.macros[definition[1]] = "" if is_open else definition[3]
                yield line

    def _directive(self, word: str, condition: str, comment: str) -> Iterator[str]:
        if word == "if":
            self.chains.append(_Chain(is_settled=not all(chain.is_live for chain in self.chains)))
        chain = self.chains[-1]
        if word == "endif":
            yield from ["#endif"] * self.chains.pop().is_written
            return
        verdict = False if chain.is_settled else word == "else" or self._any(condition)
        chain.is_live = verdict is not False
        if verdict is True:
            chain.is_settled = True
            yield from ["#else"] * chain.is_written
        elif verdict is not False:
            yield f"#{'elif' if chain.is_written else 'if'} {verdict} {comment}".rstrip()
            chain.is_written = True

    def _any(self, condition: str) -> bool | str:
        """The condition's value, or the part of it that only the compiler knows."""
        verdicts = [self._all(part) for part in condition.split(" || ")]
        return True in verdicts or " || ".join(v for v in verdicts if isinstance(v, str)) or False

    def _all(self, condition: str) -> bool | str:
        verdicts = {test: self._test(test) for test in condition.split(" && ")}
        if False in verdicts.values():
            return False
        self.assumed.update(verdicts)
        return " && ".join(test for test, verdict in verdicts.items() if verdict is None) or True

    def _test(self, test: str) -> bool | None:
        prefix = self.branches.prefix
        if test.startswith("!"):
            verdict = self._test(test[1:])
            return None if verdict is None else not verdict
        if test in _ALL_TRAITS:
            return test in self.branches.core.traits
        if test == f"{prefix}GNU_C":
            return self.branches.has_gnu_c
        if test == "defined(__GNUC__)" and self.branches.has_gnu_c:
            return True
        if test.startswith(f"defined({prefix}"):
            return test.removeprefix("defined(").removesuffix(")") in self.macros
        return {"0": False, "1": True}.get(self.macros.get(test, ""))


def _without_idle_hints(lines: list[str]) -> list[str]:
    """Drops each statement that only names a macro which does nothing."""
    definitions = [found for line in lines if (found := _DEFINITION.match(line))]
    idle = {d[1] for d in definitions} - {d[1] for d in definitions if d[3] not in _IDLE_HINTS}
    return [line for line in lines if re.sub(r"\(.*\);$", "", line.strip()) not in idle]


def _without_unused_macros(lines: list[str]) -> list[str]:
    bodies = [(found[3] if (found := _DEFINITION.match(line)) else line) for line in lines]
    used = set(re.findall(r"\w+", _COMMENT.sub("", "\n".join(bodies))))
    kept = [line for line in lines if not (found := _DEFINITION.match(line)) or found[1] in used]
    if len(kept) == len(lines):
        return lines
    # A choice between two definitions may now be empty.
    text = re.sub(r"^#if .*\n(#(elif|else).*\n)*#endif\n", "", "\n".join(kept) + "\n", flags=re.MULTILINE)
    return _without_unused_macros(text.splitlines())


def _tidy(lines: Iterable[str]) -> str:
    """Without the blank lines that stood around what is gone."""
    text = re.sub(r"\n{3,}", "\n\n", "\n".join(lines).strip("\n"))
    return text.replace("{\n\n", "{\n").replace("\n\n}", "\n}") + "\n"

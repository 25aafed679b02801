"""The model's names as VHDL identifiers, which must differ in more than their letter case."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count

from sdfir_codegen.emit.plans.rtl.model.modules import Module
from sdfir_codegen.emit.plans.rtl.model.signals import Array, Signal
from sdfir_codegen.emit.plans.rtl.model.types import BIT
from sdfir_codegen.emit.plans.vhdl.reserved import TAKEN
from sdfir_codegen.emit.plans.vhdl.survey import Survey


class Names:
    """Ports and generics keep their names. Next, constants have the first claim on theirs.

    So beside the constant LAST_STEP, the wire last_step becomes is_last_step. Whatever has the name of the
    entity gives way too.
    """

    def __init__(self, module: Module, survey: Survey) -> None:
        interface = [*module.parameters, *chain.from_iterable(module.ports)]
        self._identifiers = {each.name: each.name for each in interface}
        self._taken = {*TAKEN, module.name.lower(), *(each.name.lower() for each in interface)}
        self._arrays = {each.name for each in survey.named if isinstance(each, Array)}
        self._of_loops: set[str] = set()
        displaced = {}
        for each in sorted(survey.named, key=lambda each: not each.name.isupper()):
            if each.name in self._identifiers:
                continue
            if each.name.lower() in self._taken:
                displaced[each.name] = isinstance(each, Signal) and each.type == BIT
            else:
                self._identifiers[each.name] = self.fresh(each.name)
        for name, is_bit in displaced.items():
            suffix = "_VALUE" if name.isupper() else "_value"
            self._identifiers[name] = self.fresh(f"is_{name}" if is_bit else name + suffix)

    def __getitem__(self, name: str) -> str:
        return self._identifiers[name]

    def fresh(self, *wishes: str) -> str:
        """The first of `wishes` that is free, or else the first with a number. It is taken from then on."""
        numbered = (f"{wishes[0]}_{number}" for number in count(2))
        name = next(name for name in chain(wishes, numbered) if name.lower() not in self._taken)
        self._taken.add(name.lower())
        return name

    @contextmanager
    def inside_loop(self) -> Iterator[None]:
        """A loop may repeat the labels of other loops. None outside may, since the loop's would hide it."""
        outside = self._taken
        self._taken = outside - self._of_loops
        yield
        self._of_loops |= self._taken - outside
        self._taken |= outside

    def in_comment(self, text: str) -> str:
        """With signals called, and arrays indexed, as in the code. A name without "_" may be a plain word."""

        def element(match: re.Match[str]) -> str:
            return f"{match[1]}({match[2]})" if match[1] in self._arrays else match[0]

        text = re.sub(r"(\w+)\[([^\]]*)\]", element, text)
        return re.sub(r"\w+_\w+", lambda match: self._identifiers.get(match[0], match[0]), text)

"""The memory that a C filter takes."""

from sdfir_codegen.emit.plans.c.cores import AUTO, Core
from sdfir_codegen.emit.plans.c.interface import Interface
from sdfir_codegen.emit.plans.c.literals import round_up
from sdfir_codegen.emit.plans.c.sections import Sections


def state_bytes(
    api: Interface, sections: Sections | None, *members: tuple[int, int], core: Core = AUTO
) -> int:
    """The size of a struct of the sections' states, then `members`: each a count and a word's size."""
    if sections:
        words = api.channels * sections.state_bytes // sections.alignment
        members = (words, sections.alignment), *members
    total = 0
    for count, size in members:
        total = round_up(total, min(size, core.alignment)) + count * size if count else total
    return round_up(total, min(max(size for _, size in members), core.alignment))


def memory_cost(api: Interface, ram_bytes: int, coefficient_bytes: int) -> dict[str, str]:
    share = "for all channels" if api.channels > 1 else "a channel"
    return {"RAM": f"{ram_bytes} bytes {share}", "Coefficients": f"{coefficient_bytes} bytes"}

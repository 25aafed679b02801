"""What the lanes ask of the store of samples, and what they get."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule
from sdfir_codegen.emit.plans.rtl.model.modules import Item
from sdfir_codegen.emit.plans.rtl.model.signals import Array

# The age that a port asks for if its summand has no older sample. It must read zero.
ABSENT = -1


class Port(NamedTuple):
    """One of a lane's two samples. It has an age for each slot, or None where its lane is idle."""

    lane: int
    is_older: bool
    ages: tuple[int | None, ...]

    @property
    def reads(self) -> list[tuple[int, int]]:
        """(slot, age) wherever it needs a sample."""
        return [(slot, age) for slot, age in enumerate(self.ages) if age is not None and age != ABSENT]


class Word(NamedTuple):
    array: Array
    position: int


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """The logic that puts each port's sample into a word, by lane."""

    items: list[Item]
    newer: Mapping[int, Word]
    older: Mapping[int, Word]
    memory_bits: int = 0

    @staticmethod
    def of(items: list[Item], words: Mapping[Port, Word], memory_bits: int = 0) -> "Samples":
        newer = {port.lane: word for port, word in words.items() if not port.is_older}
        older = {port.lane: word for port, word in words.items() if port.is_older}
        return Samples(items, newer, older, memory_bits)


def ports(schedule: Schedule) -> list[Port]:
    """The newer samples of all lanes, and then the older ones of the lanes that have any."""
    newer, older = [], []
    for k, lane in enumerate(schedule.lanes):
        newer.append(Port(k, False, tuple(each.newer if each else None for each in lane.summands)))
        if lane.has_pairs:
            ages = (
                None if not each else ABSENT if each.older is None else each.older for each in lane.summands
            )
            older.append(Port(k, True, tuple(ages)))
    return newer + older


def oldest_age(all_ports: list[Port]) -> int:
    return max(age for port in all_ports for _, age in port.reads)

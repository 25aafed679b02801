"""How large each port's ring buffer is, and where it gets its samples.

A ring that the input filled would have to reach back to its port's oldest age, so all of them together
would hold the delay line many times over. Instead, a ring copies each sample when a port of younger ages
reads it. Sample n lies at the address n modulo the ring's size, in every ring.

Times are in slots. Stalls, and the turns of other channels, only lengthen the time between two slots.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ports import Port
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import Schedule

# The stages that hold a ring's address when it is written from the input, read, and written with a copy.
INPUT_STAGE, READ_STAGE, COPY_STAGE = 1, 2, 3
# A RAM made of LUTs has at least this many words, so a smaller ring saves nothing.
_SMALLEST_RAM = 32
# Only so many ports before a port are tried as its source. The best is nearly always the last.
_SOURCES_TRIED = 6


@dataclass(frozen=True)
class Ring:
    """It copies what the ring `source` reads in `copy_slots`. Without a source, the input fills it."""

    port: Port
    size: int
    source: int | None = None
    copy_slots: frozenset[int] = frozenset()


def ring_plan(schedule: Schedule, ports: list[Port], channels: int) -> list[Ring]:
    """In the order in which a sample passes through them."""
    ports = sorted(ports, key=lambda port: min(age for _, age in port.reads))
    inputs = {slot: schedule.newest(slot) for slot in range(schedule.slots) if schedule.takes_input(slot)}
    rings = []
    for index, port in enumerate(ports):
        found = [Ring(port, _size(schedule, port, inputs, INPUT_STAGE))]
        if found[0].size * channels > _SMALLEST_RAM:
            for source in reversed(range(max(index - _SOURCES_TRIED, 0), index)):
                if copied := _copied(schedule, port, ports[source]):
                    found.append(
                        Ring(port, _size(schedule, port, copied, COPY_STAGE), source, frozenset(copied))
                    )
        rings.append(min(found, key=lambda ring: ring.size))
    return rings


def _read_times(schedule: Schedule, port: Port) -> dict[int, list[int]]:
    """When the port reads each of the M samples of cycle 0 that it reads at all."""
    times: dict[int, list[int]] = {}
    for slot, age in port.reads:
        cycle, sample = divmod(schedule.newest(slot) - age, schedule.rate.down)
        times.setdefault(sample, []).append(slot - cycle * schedule.slots)
    return times


def _copied(schedule: Schedule, port: Port, source: Port) -> dict[int, int] | None:
    """The slots of cycle 0 in which to copy, each with its sample. None if the source misses a sample."""
    offered, copied = _read_times(schedule, source), {}
    for sample, times in _read_times(schedule, port).items():
        in_time = [time for time in offered.get(sample, []) if time + COPY_STAGE < min(times) + READ_STAGE]
        if not in_time:
            return None
        cycle, slot = divmod(max(in_time), schedule.slots)
        copied[slot] = sample - cycle * schedule.rate.down
    return copied


def _size(schedule: Schedule, port: Port, writes: Mapping[int, int], write_stage: int) -> int:
    """The least power of two at which no sample is overwritten before, or while, it is read.

    `writes` has the sample that is written in some slots of cycle 0.
    """
    step = schedule.rate.down
    before = max(writes.values()) - step
    newest = list(
        accumulate((writes.get(slot, before) for slot in range(schedule.slots)), max, initial=before)
    )
    reach = 1
    for slot, age in port.reads:
        cycle, last_write = divmod(slot + READ_STAGE - write_stage, schedule.slots)
        reach = max(reach, newest[last_write + 1] + cycle * step - (schedule.newest(slot) - age))
    return 1 << reach.bit_length()

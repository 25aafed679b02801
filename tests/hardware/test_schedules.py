"""A schedule makes the filter's sums, and its ring buffers hold each sample when it is read.

No simulator runs here, so these cover many more filters than the tests of the generated code can.
"""

import random
from collections import Counter

import pytest

from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ports import ports
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.ring_plan import (
    COPY_STAGE,
    INPUT_STAGE,
    READ_STAGE,
    ring_plan,
)
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.schedule import schedule
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.search import Layouts
from tests.hardware.structured import STRUCTURES, structured, symmetric
from tests.support import make_design

RATES = [(1, 1), (2, 1), (3, 1), (8, 1), (1, 2), (1, 5), (3, 2), (7, 3), (2, 3), (3, 8)]


def serial_schedule(taps, up, down, clocks, channels=1):
    """With so many clocks for each cycle of each channel."""
    chain = make_design(taps, up, downsample=down, channels=channels).chain
    layout = Layouts(chain).serial(1, lambda timing: timing.cycle <= clocks * channels)
    return schedule(layout, chain.rate)


def random_schedules(structure):
    rng = random.Random(structure)
    for up, down in RATES * 3:
        taps = structured(rng, structure, rng.randint(1, 120), rng.choice([4, 12]), max(up, down))
        clocks = rng.randint(max(up, down), 5 * max(up, down))
        yield taps, serial_schedule(taps, up, down, clocks, channels=rng.choice([1, 2]))


def weights_of_sums(plan):
    """For each sum of cycle 0, the weight of each input, as an accumulator would gather them."""
    first_slot = min(span.slots.start for span in plan.layout.spans)
    ends = {span.slots[-1]: span.index for span in plan.layout.spans}
    sums, running = {}, Counter()
    for slot in range(first_slot, first_slot + plan.slots):
        following = Counter()
        for lane in plan.lanes:
            if summand := lane.summands[slot]:
                assert lane.has_multiplier or abs(summand.coefficient).bit_count() == 1
                for age, weight in zip((summand.newer, summand.older), summand.weights, strict=False):
                    assert age >= 0, "the sample has not arrived"
                    (following if slot in lane.early_slots else running)[plan.newest(slot) - age] += weight
        if slot in ends:
            sums[ends[slot]], running = running, following
    return sums


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_sums_make_up_the_filter(structure):
    for taps, plan in random_schedules(structure):
        sums, up, down = weights_of_sums(plan), plan.rate.up, plan.rate.down
        for m, output in enumerate(plan.layout.sums.outputs):
            first, second, sign = sums[output.first], sums[output.second], -1 if output.is_difference else 1
            twice = {n: first[n] + sign * second[n] for n in {*first, *second}}
            found = {m * down - n * up: weight / 2 for n, weight in twice.items() if weight}
            assert found == {k: tap for k, tap in enumerate(taps) if tap and (k - m * down) % up == 0}


def replay(plan, rings, slots):
    """Runs the rings edge by edge, with each sample's number for its value."""
    memories = [{} for _ in rings]

    def read_in(ring, slot):
        age = ring.port.ages[slot % plan.slots]
        return None if age is None or age < 0 else plan.newest(slot) - age

    for edge in range(slots):
        for ring, memory in zip(rings, memories, strict=True):
            written = None
            if ring.source is None and plan.takes_input(edge - INPUT_STAGE):
                written = plan.newest(edge - INPUT_STAGE)
            elif (edge - COPY_STAGE) % plan.slots in ring.copy_slots:
                written = read_in(rings[ring.source], edge - COPY_STAGE)
            wanted = read_in(ring, edge - READ_STAGE)
            if wanted is not None and wanted >= 0:
                assert memory.get(wanted % ring.size) == wanted
                # A simulator would give the old word here, but a block RAM need not.
                assert written is None or (written - wanted) % ring.size
            if written is not None:
                memory[written % ring.size] = written


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_ring_has_each_sample_in_time_and_never_reads_what_it_writes(structure):
    copying = 0
    for taps, plan in random_schedules(structure):
        rings = ring_plan(plan, ports(plan), channels=32)
        replay(plan, rings, slots=(len(taps) // (plan.rate.up * plan.rate.down) + 8) * plan.slots)
        copying += sum(ring.source is not None for ring in rings)
    assert copying > 30


@pytest.mark.parametrize(("up", "down"), [(1, 1), (4, 1), (1, 4)])
def test_the_rings_together_hold_the_samples_about_once(up, down):
    """Each is rounded up to a power of two. Filled from the input, they would hold them 16 times or more."""
    plan = serial_schedule(symmetric(1000), up, down, clocks=32)
    rings = ring_plan(plan, ports(plan), channels=1)
    assert len(rings) >= 32
    assert sum(ring.size for ring in rings) <= 2.1 * 1000 / up

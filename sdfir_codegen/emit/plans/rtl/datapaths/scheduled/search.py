"""The layout with the fewest multipliers that a clock allows, and the pace that it keeps."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.layout import Clocks, Layout, aligned, reordered
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.summands import Sums, mirrored_sums, phase_sums
from sdfir_codegen.emit.plans.rtl.timing import Timing, timing


class Layouts:
    """Of the layouts with the fewest multipliers, each method gives the one with the least other logic.

    `section_clocks` is what any recursive sections take for a sample.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain, self._rate = chain, chain.rate
        self._separate = [phase_sums(chain, fold=False), phase_sums(chain, fold=True)]
        self._can_reorder = chain.rate.up > 1 and chain.rate.down == 1
        # The first outputs of a frame follow their inputs. The last input's turn covers all the others.
        self._outputs_in_last_turn = 1 + (chain.rate.up - 1) * chain.channels

    def parallel(self) -> Layout:
        """One sum in each turn of one clock."""
        found = [aligned(self._chain, sums, most_steps=1) for sums in self._separate]
        clocks = Clocks(self._rate.up, least_steps=1, most_steps=1)
        found += [reordered(sums, clocks, share_slots=False) for sums in self._mirrored]
        return min(found, key=_cost)

    def serial(self, section_clocks: int, keeps_up: Callable[[Timing], bool]) -> Layout:
        """The clock must keep up with one step for each turn."""

        def time_for(turns: int, least_steps: int) -> Clocks | None:
            # No layout has a use for more steps than a slot for each tap, and one to end each sum.
            counts = range(least_steps, least_steps + len(self._chain.coefficients) + self._rate.up)
            fitting = bisect_left(
                counts, True, key=lambda steps: not keeps_up(self._pace(turns, steps, section_clocks))
            )
            return Clocks(turns, least_steps, counts[fitting - 1]) if fitting else None

        in_turns = time_for(self._rate.stretch, least_steps=1)
        assert in_turns
        found = [aligned(self._chain, sums, in_turns.most_steps) for sums in self._separate]
        if self._can_reorder:
            # If all of an input's work is one turn, its clocks need not be a multiple of L.
            all_at_once = time_for(1, least_steps=self._outputs_in_last_turn)
            found += [
                reordered(sums, clocks, share_slots=share_slots)
                for clocks in (in_turns, all_at_once)
                if clocks
                for sums in (*self._separate, *self._mirrored)
                for share_slots in (False, True)
            ]
        return min(found, key=_cost)

    def pace(self, layout: Layout, section_clocks: int) -> Timing:
        return self._pace(layout.turns, layout.steps, section_clocks)

    def _pace(self, turns: int, steps: int, section_clocks: int) -> Timing:
        if turns == self._rate.stretch:
            return timing(self._rate, self._chain.channels, steps, section_clocks)
        output_steps = steps // self._outputs_in_last_turn
        return Timing(self._rate, self._chain.channels, output_steps, spacing=max(steps, section_clocks))

    @cached_property
    def _mirrored(self) -> list[Sums]:
        if not self._can_reorder:
            return []
        sums = mirrored_sums(self._chain)
        return [sums] if sums.mixes_phases else []


def _cost(layout: Layout) -> tuple[int, bool, bool, int]:
    """Multipliers first. Reordering takes a memory, and sharing slots a second adder tree."""
    return layout.lanes.multipliers, layout.is_reordered, layout.shares_slots, layout.lanes.shifters

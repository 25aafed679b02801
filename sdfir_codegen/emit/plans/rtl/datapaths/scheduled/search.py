"""The layouts that are worth trying for a filter."""

from functools import cached_property

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.layout import Layout, aligned, reordered
from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.summands import Sums, mirrored_sums, phase_sums


class Layouts:
    """Each method gives the layout with the fewest multipliers, and of those the one with the least logic."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._separate = [phase_sums(chain, fold=False), phase_sums(chain, fold=True)]
        self.can_reorder = chain.rate.up > 1 and chain.rate.down == 1

    @cached_property
    def _mirrored(self) -> list[Sums]:
        sums = mirrored_sums(self._chain)
        return [sums] if sums.mixes_phases else []

    def parallel(self) -> Layout:
        """One sum in each turn of one clock."""
        found = [self.aligned(most_steps=1)]
        if self.can_reorder:
            up = self._chain.rate.up
            found += [reordered(self._chain, sums, up, share_slots=False) for sums in self._mirrored]
        return min(found, key=cost)

    def aligned(self, most_steps: int) -> Layout:
        return min((aligned(self._chain, sums, most_steps) for sums in self._separate), key=cost)

    def reordered(self, most_slots: int) -> Layout:
        found = [
            reordered(self._chain, sums, most_slots, share_slots=share_slots)
            for sums in (*self._separate, *self._mirrored)
            for share_slots in (False, True)
        ]
        return min(found, key=cost)


def cost(layout: Layout) -> tuple[int, bool, bool, int]:
    """Multipliers first. Reordering takes a memory, and sharing slots a second adder tree."""
    return layout.lanes.multipliers, layout.is_reordered, layout.shares_slots, layout.lanes.shifters

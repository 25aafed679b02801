"""Where each block lies in the chain, and so when it works on a sum.

A sum moves one block in each turn. So a block that is d registers from the output works on the sum that
leaves d turns later, and takes its samples d turns sooner. No output waits for a later input.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Form, Share


class Link(Enum):
    """How a block gets the sum that it adds to."""

    NONE = auto()  # the sum begins here
    CASCADE = auto()  # straight from the block before it
    FABRIC = auto()  # from outside its cascade, through a register of its own


@dataclass(frozen=True)
class Block:
    """It works on the sum that leaves `distance` turns later, `lag` clocks after the first block's turn."""

    share: Share
    distance: int
    lag: int
    link: Link

    @property
    def newer_delay(self) -> int:
        return self.share.newer - self.distance

    @property
    def older_delay(self) -> int | None:
        return None if self.share.older is None else self.share.older - self.distance


def placed(arrangement: Arrangement, longest: int | None = None, *, is_seeded: bool = False) -> list[Block]:
    """The blocks from the output back, in cascades of at most `longest`.

    If the chain `is_seeded`, its last share is no block of a cascade: it only supplies the first sum.

    The register between two cascades costs one turn, if all samples beyond it can be had a turn sooner.
    Otherwise it costs one clock, by which the cascades nearer the output lag.
    """
    shares, moves_each_turn = arrangement.shares, arrangement.form is not Form.IN_PLACE
    cascaded = len(shares) - is_seeded
    starts = _cascade_starts(shares[:cascaded], longest) if longest else set()
    distances, leads, links = [], [], []
    distance = lead = 0
    for index in range(len(shares)):
        distances.append(distance)
        leads.append(lead)
        distance += moves_each_turn
        beyond = index + 1
        if beyond == len(shares):
            links.append(Link.NONE)
        elif beyond == cascaded:
            links.append(Link.FABRIC)
        elif beyond not in starts:
            links.append(Link.CASCADE)
        else:
            links.append(Link.FABRIC)
            if moves_each_turn and _can_start(shares[beyond:], distance + 1):
                distance += 1
            else:
                lead += 1
    return [
        Block(share, own_distance, lead - own_lead, link)
        for share, own_distance, own_lead, link in zip(shares, distances, leads, links, strict=True)
    ]


def passes_older(blocks: Sequence[Block], hold: int) -> list[bool]:
    """Whether each block takes its older sample from the block before it.

    Its two registers delay that by at most 2 · `hold` turns, where each sample lasts for `hold`.
    """
    return [
        own.link is Link.CASCADE
        and own.older_delay is not None
        and before.older_delay is not None
        and 2 <= own.older_delay - before.older_delay <= 2 * hold
        for own, before in pairwise(blocks)
    ] + [False]


def _cascade_starts(shares: Sequence[Share], longest: int) -> set[int]:
    """The blocks that hand a cascade's sum over. Each stretch between lone zero taps is cut into equal parts.

    Where samples are one turn apart, a tap of zero leaves just the turn that the way to the next cascade
    takes. Where every other tap is zero, ending a cascade at each would leave no cascades.
    """
    gaps = [later.newer - earlier.newer for earlier, later in pairwise(shares)]
    zeros = [k + 1 for k in range(1, len(gaps) - 1) if gaps[k] > 1 and gaps[k - 1] == gaps[k + 1] == 1]
    is_single_rate = len(shares[0].terms) == 1
    starts: set[int] = set()
    for first, end in pairwise([0, *(zeros if is_single_rate else []), len(shares)]):
        cascades = -(-(end - first) // longest)
        starts.update(range(first, end, -(-(end - first) // cascades)))
    return starts


def _can_start(shares: Sequence[Share], distance: int) -> bool:
    return all(
        delay is None or delay >= own_distance
        for own_distance, share in enumerate(shares, distance)
        for delay in (share.newer, share.older)
    )

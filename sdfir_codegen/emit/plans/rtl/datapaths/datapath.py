"""What every architecture hands to the handshake and output logic around it."""

from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.model.modules import Item
from sdfir_codegen.emit.plans.rtl.pipeline import Feed, Result

Column = tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Datapath:
    """The logic from the samples of `feed` to their exact sums.

    A sample's first sum is in `total` `delay` clocks after the sample loads.
    `architecture` is the one that was built, which need not be the one asked for.
    `primitives` names the vendor's cells that it instantiates.
    """

    architecture: str
    summary: str
    feed: Feed
    items: Sequence[Item]
    total: Result
    delay: int
    multipliers: int
    adders: int
    memory_bits: int = 0
    primitives: tuple[str, ...] = ()


def sum_length(chain: Chain) -> int:
    """The products for each sample at the higher of the two rates, up to the last tap that is not zero."""
    last = max((index for index, c in enumerate(chain.coefficients) if c), default=0)
    return last // max(chain.rate.up, chain.rate.down) + 1


def columns(chain: Chain) -> list[Column]:
    """columns[k][p] multiplies x[n − k] in phase p. Trailing zero columns are left out, but one remains."""
    found = list(zip(*chain.phases, strict=True))
    while len(found) > 1 and not any(found[-1]):
        found.pop()
    return found

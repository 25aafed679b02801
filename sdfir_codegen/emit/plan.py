"""What a built-in plan works out for its templates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Options = Mapping[str, str | int | float | bool]


@dataclass(frozen=True)
class Plan:
    """`values` reach the templates as `plan`; `notes` go to the banner, and with `cost` to the summary.

    `cost` maps a short label to a figure with its unit, such as {"RAM": "68 bytes a channel"}.
    """

    values: object = None
    notes: tuple[str, ...] = ()
    cost: Mapping[str, str] = field(default_factory=dict)

    @property
    def cost_line(self) -> str:
        return "; ".join(f"{label} {figure}" for label, figure in self.cost.items())

"""The options of the hardware targets, which are the same in both languages."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.plan import Options
from sdfir_codegen.emit.plans.rtl.model.processes import Reset
from sdfir_codegen.errors import InputError, suggest

_RESETS = {"rst": Reset("rst", active_low=False), "aresetn": Reset("aresetn", active_low=True)}


@dataclass(frozen=True)
class RtlOptions:
    """`table` is where the spec states them, such as "target.vhdl". A `clock` of 0 is not stated."""

    table: str
    architecture: str
    clock: float
    primitives: str
    reset: Reset
    packets: bool


def rtl_options(target: str, options: Options) -> RtlOptions:
    """A custom target that uses this plan need only have `architecture` and `clock`."""
    reset = str(options.get("reset", "rst"))
    if reset not in _RESETS:
        raise InputError(
            f"unknown reset '{reset}'", key=f"target.{target}.reset", fix=suggest(reset, _RESETS)
        )
    return RtlOptions(
        table=f"target.{target}",
        architecture=str(options["architecture"]),
        clock=float(options["clock"]),
        primitives=str(options.get("primitives", "none")),
        reset=_RESETS[reset],
        packets=bool(options.get("packets", False)),
    )

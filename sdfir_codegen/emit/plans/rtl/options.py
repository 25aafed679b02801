"""The options of the hardware targets, which are the same in both languages."""

from dataclasses import dataclass

from sdfir_codegen.chain import Rate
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


def check_options(options: RtlOptions, rate: Rate) -> None:
    """Refuses what cannot be built, whatever the taps are."""
    architecture = options.architecture
    if architecture == "shift-add" and rate.up > rate.down > 1:
        raise InputError(
            f"shift-add cannot raise the rate by {rate.up}/{rate.down}, which is no whole number: "
            "it keeps a row of sums for each phase, and would work out the outputs that are dropped",
            key=f"{options.table}.architecture",
            fix='use "parallel" or "serial"',
        )
    if options.primitives != "none" and architecture != "systolic":
        raise InputError(
            f"only the systolic architecture is built from {options.primitives} primitives, and "
            f"{architecture} leaves its DSP blocks to synthesis",
            key=f"{options.table}.primitives",
            fix='set architecture = "systolic", or primitives = "none"',
        )

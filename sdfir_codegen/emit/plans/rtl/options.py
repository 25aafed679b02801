"""The options of the hardware targets, which are the same in both languages."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.plan import Options


@dataclass(frozen=True)
class RtlOptions:
    """`table` is where the spec states them, such as "target.vhdl". A `clock` of 0 is not stated."""

    table: str
    architecture: str
    clock: float
    primitives: str
    reset: str
    packets: bool


def rtl_options(target: str, options: Options) -> RtlOptions:
    """A custom target that uses this plan need only have `architecture` and `clock`."""
    return RtlOptions(
        table=f"target.{target}",
        architecture=str(options["architecture"]),
        clock=float(options["clock"]),
        primitives=str(options.get("primitives", "none")),
        reset=str(options.get("reset", "rst")),
        packets=bool(options.get("packets", False)),
    )

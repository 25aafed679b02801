"""The figures that only the datasheet states."""

import math
from dataclasses import dataclass

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.blocks.core import Core
from sdfir_codegen.emit.plans.rtl.clocking import Clocking, hertz
from sdfir_codegen.emit.plans.rtl.diagram import diagram
from sdfir_codegen.emit.plans.rtl.parts import Parts, sizes
from sdfir_codegen.figures import at_most, band_text, si
from sdfir_codegen.quantization.result import QuantizedDesign


@dataclass(frozen=True, eq=False, repr=False)
class Datasheet:
    """`board_filters` are the analog filters that the design counts on.

    `dc_gain` is in output codes for each input code, and `full_scale` is what the output's range stands for.
    `peak_gain` is the most that any input is amplified, before the headroom.
    The smallest serial core has `serial_multipliers`, and needs `serial_clock`.
    `dac_clocks`, from a handshake to `dac_data`, and `total_delay` hold at the wrapper's default clock.
    """

    deviation: str
    band: str
    board_filters: tuple[str, ...]
    dc_gain: str
    headroom: int
    full_scale: int
    peak_gain: str
    error_bound: str
    error_meaning: str
    is_own_reference: bool
    rounding_error: str
    serial_multipliers: int
    serial_clock: str
    dac_clocks: int
    total_delay: str
    diagram: tuple[str, ...]


def _dc_gain(chain: Chain) -> float:
    gain = sum(chain.coefficients) / chain.rate.up * 2.0**-chain.shift
    if not chain.cascade:
        return gain
    # Before the taps, the sections add guard bits, which the shift takes off again.
    guard = 1 if chain.sections_come_last else 1 << chain.cascade.guard_bits
    sections = math.prod(r.numerator[-1] / r.denominator[-1] for r in chain.cascade.recursions)
    return gain * guard * sections or 0.0  # never −0


def _error_meaning(design: QuantizedDesign) -> str:
    if design.settings.is_own_reference:
        return ", the RMS error against the supplied taps"
    against = "fitted model" if design.fit else "analog filter"
    return f" sent through the input spectrum's filter, the RMS error against the delayed {against}"


def datasheet(
    design: QuantizedDesign, parts: Parts, core: Core, clock: Clocking, hold_latency: int
) -> Datasheet:
    chain, figures, analog = design.chain, design.figures, design.settings.analog
    around = {"anti-alias": analog.antialias, "reconstruction": analog.reconstruction}
    widest = max(sum(map(abs, phase)) for phase in chain.phases) * 2.0**-chain.frac_bits
    smallest = min(sizes("serial", chain), key=lambda size: size.multipliers)
    dac_clocks = hold_latency + math.ceil(clock.hz / clock.output_rate)
    return Datasheet(
        deviation="an unknown number of" if design.is_edited else at_most(figures.max_deviation_db, 2),
        band=band_text(figures.deviation_band),
        board_filters=tuple(name for name, expression in around.items() if expression != "1"),
        dc_gain=f"{_dc_gain(chain):.5g}",
        headroom=chain.headroom,
        full_scale=1 << chain.headroom,
        peak_gain=at_most(chain.cascade.peak_gain if chain.cascade else widest, 3),
        error_bound="Unknown: the design file was edited"
        if design.is_edited
        else at_most(figures.error_bound),
        is_own_reference=design.settings.is_own_reference,
        error_meaning=_error_meaning(design),
        rounding_error=at_most(figures.output_rounding.worst),
        serial_multipliers=smallest.multipliers,
        serial_clock=hertz(math.ceil(smallest.timing.clocks_per_output * clock.output_rate)),
        dac_clocks=dac_clocks,
        total_delay=si(design.delay / design.settings.digital.sample_rate + dac_clocks / clock.hz, "s"),
        diagram=diagram(chain, parts, core, design.settings.digital.sample_rate),
    )

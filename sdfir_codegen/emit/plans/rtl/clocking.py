"""The system clock against the sample rate, in exact fractions."""

import math
from dataclasses import dataclass
from fractions import Fraction

from sdfir_codegen.chain import Rate
from sdfir_codegen.emit.plans.rtl.model.types import INTEGER, Type, unsigned
from sdfir_codegen.emit.plans.rtl.options import RtlOptions
from sdfir_codegen.emit.plans.rtl.timing import timing
from sdfir_codegen.errors import InputError
from sdfir_codegen.figures import si
from sdfir_codegen.spec.settings import Settings

# A rate such as 1 MHz / 3 arrives rounded to a double, perhaps more than once.
_RATE_TOLERANCE = Fraction(1, 10**15)
# The wrapper's constants leave room for a CLOCK_HZ of this many bits, which is 17 GHz.
_CLOCK_BITS = 34
# The wrapper's test bench runs this much above the slowest clock, which is no whole ratio.
_BENCH_SPEED = Fraction(137, 100)
_INTEGER_LIMIT = 2**31


@dataclass(frozen=True, eq=False, repr=False)
class Clocking:
    """Clocks in whole Hz. `hz` is the wrapper's default CLOCK_HZ, and `constant_type` holds its products.

    `output_rate` counts the samples of all channels.
    """

    output_rate: Fraction
    is_stated: bool
    minimum_hz: int
    hz: int
    bench_hz: int
    constant_type: Type

    @property
    def parameter_type(self) -> Type:
        """That of CLOCK_HZ: an integer for any clock that an FPGA reaches."""
        return INTEGER if max(self.hz, self.bench_hz) < _INTEGER_LIMIT else self.constant_type


def exact(rate: float) -> Fraction:
    """The simple fraction that a frequency stands for."""
    given, limit = Fraction(rate), 1
    while abs(given.limit_denominator(limit) - given) > _RATE_TOLERANCE * given:
        limit *= 10
    return given.limit_denominator(limit)


def stream_rate(settings: Settings) -> Fraction:
    """The outputs in a second, of all channels together."""
    digital = settings.digital
    return exact(digital.sample_rate) * digital.upsample * digital.channels / digital.downsample


def check_clock(settings: Settings, options: RtlOptions) -> None:
    """Refuses a clock on which no design of these settings keeps up.

    Every sample at the higher of the two rates takes a clock. Without sections, that is also enough.
    """
    digital, output_rate = settings.digital, stream_rate(settings)
    least_clocks = timing(Rate.of(settings), digital.channels, steps=1, section_clocks=1).clocks_per_output
    if options.clock and exact(options.clock) < output_rate * least_clocks:
        raise too_slow(
            options.clock, output_rate, least_clocks, options.table, is_final=digital.sections == 0
        )


def too_slow(
    clock: float, output_rate: Fraction, least_clocks: Fraction, table: str, *, is_final: bool = True
) -> InputError:
    """For a core that takes `least_clocks` for each output, on average, or more unless that `is_final`."""
    minimum = hertz(math.ceil(output_rate * least_clocks))
    fix = f"the minimum that works is {minimum}"
    if not is_final:
        fix = (
            f"the minimum is {minimum} for taps alone, and recursive sections can raise it; "
            "without a clock, the summary gives the figure for the finished design"
        )
    need = "one clock" if least_clocks == 1 else f"{float(least_clocks):.4g} clocks"
    return InputError(
        f"{si(clock, 'Hz')} is too slow: each output needs at least {need}", key=f"{table}.clock", fix=fix
    )


def clocking(clock: float, output_rate: Fraction, clocks_used: Fraction) -> Clocking:
    minimum = math.ceil(output_rate * clocks_used)
    hz = max(round(clock), minimum)
    bits = max(_CLOCK_BITS, hz.bit_length() + 1) + output_rate.denominator.bit_length()
    return Clocking(
        output_rate=output_rate,
        is_stated=bool(clock),
        minimum_hz=minimum,
        hz=hz,
        bench_hz=math.ceil(minimum * _BENCH_SPEED),
        constant_type=unsigned(max(bits, 64)),
    )


def hertz(value: int) -> str:
    """With a prefix where that loses no digit, so that a minimum is never rounded down."""
    return si(value, "Hz") if float(f"{value:.6g}") == value else f"{value} Hz"

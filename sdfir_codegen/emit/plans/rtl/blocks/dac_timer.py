"""The DAC wrapper's fractional divider, whose constants follow from the parameter CLOCK_HZ."""

from sdfir_codegen.emit.plans.rtl.clocking import Clocking, hertz
from sdfir_codegen.emit.plans.rtl.model.expressions import (
    HIGH,
    Call,
    Cast,
    Expression,
    Number,
    Product,
    choose,
)
from sdfir_codegen.emit.plans.rtl.model.modules import Caution, Comment, Gcd, Item, Refusal, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Constant, Register, Wire, constant, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, INTEGER, Type


def clock_parameter(clock: Clocking) -> Constant:
    meaning = f"{'the' if clock.is_stated else 'SET THIS to the'} frequency of clk"
    default = Number(clock.parameter_type, clock.hz)
    return constant("CLOCK_HZ", default, f"{meaning}; at least {hertz(clock.minimum_hz)}")


def unset_clock(clock: Clocking, clock_hz: Constant) -> tuple[Caution, ...]:
    """A warning for the default of CLOCK_HZ, unless the spec states the clock."""
    lines = (
        f"{clock_hz.name} is at its default of {clock.hz}, the slowest clock that works.",
        "Set it to the frequency of clk, or the output rate is wrong.",
    )
    return () if clock.is_stated else (Caution(clock_hz.equals(clock.hz), lines),)


def timer(clock: Clocking, clock_hz: Constant, start: Expression) -> tuple[list[Item], Wire]:
    """The logic, and its wire that is high once in each output period from `start` on."""
    wide = clock.constant_type
    gcd = Gcd("gcd", wide)
    numerator = constant("RATE_NUM", Number(wide, clock.output_rate.numerator))
    denominator = constant("RATE_DEN", Number(wide, clock.output_rate.denominator))
    minimum = constant("MIN_CLOCK_HZ", Number(wide, clock.minimum_hz))
    scaled_clock = constant("SCALED_CLOCK", Product(wide, Cast(wide, clock_hz), denominator))
    ticks = constant("TICKS", numerator // gcd(numerator, scaled_clock))
    clocks = constant("CLOCKS", scaled_clock // gcd(numerator, scaled_clock))
    msb = constant("MSB", Call(INTEGER, "ceil_log2", (clocks,)))
    too_slow = scaled_clock.below(Product(wide, minimum, denominator))

    running = Register(BIT, "running_q")
    count = Register(Type("unsigned", wide.width, msb.name), "timer_q", "negative until an update is due")
    tick = wire("tick", ~count.top_bit)
    step, span = ticks.trimmed(count.type), clocks.trimmed(count.type)
    items: list[Item] = [
        gcd,
        Comment("The output rate is RATE_NUM / RATE_DEN Hz, which is TICKS updates in every CLOCKS clocks."),
        declare(numerator, denominator, minimum, scaled_clock, ticks, clocks, msb),
        Refusal("clock_check", too_slow, f"{clock_hz.name}_must_be_at_least_{clock.minimum_hz}"),
        declare(running, count),
        declare(tick),
        Process(
            reset=[*clear(running), Assign(count, -span)],
            enable=running | start,
            body=[Assign(running, HIGH), Assign(count, count + choose(tick, step - span, step))],
        ),
    ]
    return items, tick

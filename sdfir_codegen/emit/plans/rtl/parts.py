"""The datapath and the sections that an architecture takes on a given clock.

Only what is in use is imported, since a run from a design file must start quickly.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.clocking import exact, too_slow
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath, sum_length
from sdfir_codegen.emit.plans.rtl.options import RtlOptions, check_options
from sdfir_codegen.emit.plans.rtl.timing import Timing, timing

if TYPE_CHECKING:
    from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.layout import Layout
    from sdfir_codegen.emit.plans.rtl.sections.cascade import Sections


@dataclass(frozen=True, eq=False, repr=False)
class Size:
    """The taps have `lanes` multipliers. Without a `layout`, they make a product for every tap in turn."""

    lanes: int
    sections: "Sections | None"
    timing: Timing
    layout: "Layout | None" = None

    @property
    def multipliers(self) -> int:
        """In the serial and the parallel architecture."""
        return self.lanes + (self.sections.multipliers if self.sections else 0)


@dataclass(frozen=True, eq=False, repr=False)
class Parts:
    """What lies between the core's two handshakes, and its cost."""

    datapath: Datapath
    sections: "Sections | None"
    timing: Timing

    @property
    def multipliers(self) -> int:
        return self.datapath.multipliers + (self.sections.multipliers if self.sections else 0)

    @property
    def adders(self) -> int:
        return self.datapath.adders + (self.sections.adders if self.sections else 0)

    @property
    def memory_bits(self) -> int:
        return self.datapath.memory_bits + (self.sections.memory_bits if self.sections else 0)

    @property
    def summary(self) -> str:
        if not self.sections:
            return self.datapath.summary
        order = "followed by" if self.timing.rate.is_falling else "after"
        return f"{self.datapath.summary}, {order} {self.sections.summary}"


def parts(options: RtlOptions, chain: Chain, output_rate: Fraction) -> Parts:
    """`output_rate` counts the samples of all channels."""
    check_options(options, chain.rate)
    architecture, clock = options.architecture, options.clock
    most_clocks = exact(clock) / output_rate if clock else None

    def keeps_up(pace: Timing) -> bool:
        return most_clocks is None or pace.clocks_per_output <= most_clocks

    found = sizes(architecture, chain)
    fitting = [size for size in found if keeps_up(size.timing)]
    if not fitting:
        raise too_slow(
            clock, output_rate, min(size.timing.clocks_per_output for size in found), options.table
        )
    if architecture in ("parallel", "serial"):
        # They come last, so that a schedule and its logic are only built where they save a multiplier.
        fitting += _scheduled_sizes(architecture, chain, keeps_up)
    size = min(fitting, key=lambda size: size.multipliers)
    return Parts(_datapath(options, chain.fir, size), size.sections, size.timing)


def sizes(architecture: str, chain: Chain) -> list[Size]:
    """Every size that takes no notice of the taps' values. Only `serial` has more than one.

    No schedule takes fewer clocks than the fastest of them.
    """
    length = sum_length(chain)
    steps = {-(-length // lanes) for lanes in range(1, length + 1)} if architecture == "serial" else {1}
    return [
        Size(
            -(-length // each),
            sections,
            timing(chain.rate, chain.channels, each, sections.clocks_per_sample if sections else 1),
        )
        for sections in _sections(architecture, chain)
        for each in sorted(steps)
    ]


def _scheduled_sizes(architecture: str, chain: Chain, keeps_up: Callable[[Timing], bool]) -> Iterator[Size]:
    """For each size of the sections, the best layout in as many clocks as there is time for."""
    from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.search import Layouts

    layouts = Layouts(chain.fir)
    for sections in _sections(architecture, chain):
        clocks = sections.clocks_per_sample if sections else 1
        if keeps_up(timing(chain.rate, chain.channels, 1, clocks)):
            layout = layouts.parallel() if architecture == "parallel" else layouts.serial(clocks, keeps_up)
            yield Size(layout.lanes.multipliers, sections, layouts.pace(layout, clocks), layout)


def _sections(architecture: str, chain: Chain) -> Sequence["Sections | None"]:
    if not chain.cascade:
        return [None]
    from sdfir_codegen.emit.plans.rtl.sections.cascade import Sections

    if architecture == "serial":
        return [Sections(chain, shared=count) for count in range(len(chain.sections) + 1)]
    return [Sections(chain, may_multiply=architecture != "shift-add")]


def _datapath(options: RtlOptions, taps: Chain, size: Size) -> Datapath:
    if options.architecture == "systolic":
        from sdfir_codegen.emit.plans.rtl.datapaths import systolic

        follows_sections = size.sections is not None and not taps.rate.is_falling
        return systolic.datapath(taps, options, follows_sections=follows_sections)
    if size.layout:
        return _scheduled(taps, size.layout, size.timing)
    is_shift_add = options.architecture == "shift-add" and any(taps.coefficients)
    if taps.features:
        return _polyphase(taps, size, is_shift_add=is_shift_add)
    if size.timing.steps > 1:
        from sdfir_codegen.emit.plans.rtl.datapaths import serial

        return serial.datapath(taps, size.lanes, size.timing.steps)
    if is_shift_add:
        from sdfir_codegen.emit.plans.rtl.datapaths import shift_add

        return shift_add.datapath(taps)
    from sdfir_codegen.emit.plans.rtl.datapaths.scheduled.search import Layouts

    return _scheduled(taps, Layouts(taps).parallel(), size.timing)


def _scheduled(taps: Chain, layout: "Layout", pace: Timing) -> Datapath:
    from sdfir_codegen.emit.plans.rtl.datapaths.scheduled import core

    return core.datapath(taps, layout, pace)


def _polyphase(taps: Chain, size: Size, *, is_shift_add: bool) -> Datapath:
    from sdfir_codegen.emit.plans.rtl.datapaths.polyphase import direct, transposed
    from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.lanes import Lanes

    if is_shift_add:
        from sdfir_codegen.emit.plans.rtl.datapaths.polyphase import shift_add

        return shift_add.datapath(taps)
    build = transposed.datapath if taps.rate.is_falling else direct.datapath
    return build(taps, Lanes(size.lanes, size.timing.steps))

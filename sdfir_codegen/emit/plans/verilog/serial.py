"""The taps folded onto few multipliers, with the samples and coefficients in memories."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.verilog import parallel
from sdfir_codegen.emit.plans.verilog.datapath import Datapath, columns
from sdfir_codegen.emit.plans.verilog.signals import Signal, Stage, counter_bits, literal
from sdfir_codegen.emit.plans.verilog.tree import adder_tree, term
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_bits, sum_range

_PRODUCT_STAGE = 3


@dataclass(frozen=True)
class Entry:
    """One word of a coefficient memory, and the index of its tap."""

    value: str
    tap: int


@dataclass(frozen=True)
class Lane:
    """One multiplier, with the samples x[n − newest] to x[n − oldest]. `rom` is in slot order."""

    suffix: str
    newest: int
    oldest: int
    coeff_bits: int
    rom: tuple[Entry, ...]


@dataclass(frozen=True)
class Serial:
    """Each output takes `steps` clocks. `addend` is the products' sum, as wide as the accumulator."""

    steps: int
    address_bits: int
    ring_size: int
    lanes: tuple[Lane, ...]
    products: Stage
    tree: tuple[Stage, ...]
    addend: str
    addend_stage: int


def datapath(arithmetic: Arithmetic, clocks: int | None) -> Datapath:
    """The fewest multipliers that finish an output in `clocks`; one if there is no limit."""
    taps, upsample = columns(arithmetic), arithmetic.upsample
    count = -(-len(taps) // clocks) if clocks else 1
    steps = -(-len(taps) // count)
    if steps == 1:
        return parallel.datapath(arithmetic)
    taps += [(0,) * upsample] * (count * steps - len(taps))

    lanes, products = [], []
    for index in range(count):
        suffix, ages = str(index) if count > 1 else "", range(index * steps, (index + 1) * steps)
        slots = [(taps[k][p], k * upsample + p) for p in range(upsample) for k in reversed(ages)]
        width = signed_bits(*(c for c, _ in slots))
        rom = tuple(Entry(literal(c, width), tap) for c, tap in slots)
        lanes.append(Lane(suffix, ages[0], ages[-1], width, rom))
        sample, coeff = Signal(f"sample{suffix}_q", arithmetic.input_bits), Signal(f"coeff{suffix}_q", width)
        ranges = tuple(sum_range([c], arithmetic.input_bits) for c, _ in slots)
        products.append(term(f"product{suffix}_q", f"{sample.name} * {coeff.name}", ranges, [sample, coeff]))

    stages = adder_tree(products, _PRODUCT_STAGE)
    (addend,) = stages[-1].registers
    total = Signal("total_q", max(arithmetic.acc_bits, addend.width))
    values = Serial(
        steps=steps,
        address_bits=counter_bits(steps),
        ring_size=1 << counter_bits(steps),
        lanes=tuple(lanes),
        products=stages[0],
        tree=tuple(stages[1:]),
        addend=addend.bits(total.width),
        addend_stage=stages[-1].number,
    )
    return Datapath(
        template="serial",
        values=values,
        summary=f"{count} multiplier{'s' * (count > 1)} and {steps} clocks for each output",
        total=total,
        delay=stages[-1].number + steps,
        multipliers=count,
        adders=count,
        clocks_per_output=steps,
        memory_bits=sum(values.ring_size * arithmetic.input_bits + len(n.rom) * n.coeff_bits for n in lanes),
    )

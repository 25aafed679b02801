"""The plan of the `cmsis` target: which CMSIS-DSP call gives exactly the model's bits."""

from dataclasses import dataclass, replace
from itertools import pairwise

from sdfir_codegen.chain import Chain, Rate
from sdfir_codegen.chain.integers import signed_bits
from sdfir_codegen.emit.plans import c
from sdfir_codegen.emit.plans.c.interface import Interface, interface
from sdfir_codegen.emit.plans.c.literals import (
    cast,
    history_type,
    round_up,
    sample_type,
    size_of,
    table_lines,
)
from sdfir_codegen.emit.plans.c.memory import memory_cost, state_bytes
from sdfir_codegen.emit.plans.c.output_stage import OutputStage
from sdfir_codegen.emit.plans.c.ring import Ring, ring, ring_cost
from sdfir_codegen.emit.plans.c.sections import Sections, sections
from sdfir_codegen.emit.plans.c.speed.fast import Fast
from sdfir_codegen.emit.plans.c.vectors import Vectors, vectors
from sdfir_codegen.emit.plans.c.window import Window, window
from sdfir_codegen.emit.plans.plan import Options, Plan
from sdfir_codegen.quantization.result import QuantizedDesign

_SUFFIXES = {"int16_t": "q15", "int32_t": "q31", "float": "f32"}
_VECTOR_BYTES = 16
_INSTANCE_WORDS = 3
_MAX_FACTOR = 255  # the library keeps L and M in a byte
_HELIUM_SAFE_TAPS = 32  # arm_fir_q15 has a separate, faulty loop for longer filters
_DECIMATOR_STEP = 4  # with the DSP extension, arm_fir_decimate_q15 is off by one on taps left over
_DOT_PRODUCT_STEP = 4  # in version 1.5, arm_dot_prod_q15 is off by one on products left over from its steps


@dataclass(frozen=True)
class LibraryFilter:
    """A call to arm_fir_*, arm_fir_interpolate_* or arm_fir_decimate_*.

    `helium` names what a Helium build must use in its place: the "interpolator", an "exact" loop,
    or "" if the call is sound there. A filter that `is_staged` passes each channel's block through
    buffers of its own, of `block` inputs and `block_outputs` outputs, with casts on the way in and out.
    """

    api: Interface
    sections: Sections | None
    vectors: Vectors
    family: str
    suffix: str
    element_type: str
    taps: int
    is_padded: bool
    phase_length: int
    table: tuple[str, ...]
    table_length: int
    block: int
    state_length: int
    clamps: bool
    helium: str
    is_staged: bool
    block_outputs: int
    input_cast: str
    output_cast: str
    kernel: str = "library"

    @property
    def helpers(self) -> frozenset[str]:
        """The helper functions that the source calls."""
        return self.sections.helpers if self.sections else frozenset()


@dataclass(frozen=True)
class DotProduct:
    """arm_dot_prod_q15 over the ring buffer, followed by the generated output stage.

    It sums `length` products: the taps, and zeros to the end of the library's last step.
    """

    api: Interface
    sections: Sections | None
    helpers: frozenset[str]
    window: Window
    output: OutputStage | None
    vectors: Vectors
    sum_cast: str
    row_length: int
    spare: int
    length: int
    flash: None = None
    runs: None = None
    is_plain: bool = False
    kernel: str = "dot_product"


def plan(design: QuantizedDesign, options: Options) -> Plan[LibraryFilter | DotProduct | Ring | Fast]:
    """The library serves the taps. Its biquads do not give the bits of the sections."""
    chain = design.chain.fir
    suffix, family = _SUFFIXES[sample_type(chain)], _family(chain.rate)
    obstacle = _rate_obstacle(chain.rate) or _obstacle(chain)
    if not obstacle:
        return _with_sections_note(_library_filter(design, family, suffix, int(options["block_size"])))
    reason = f"{family}_{suffix} {obstacle}"
    if history_type(design.chain) == "int16_t" and window(chain).coeff_type == "int16_t":
        return _with_sections_note(_dot_product(ring(design), reason))
    notes = (f"Uses the generated kernel and no CMSIS-DSP call, because {reason}.",)
    return replace(c.plan(design, {"optimize": "speed"}), notes=notes)


def _with_sections_note(made: Plan[LibraryFilter | DotProduct]) -> Plan[LibraryFilter | DotProduct]:
    if not made.values.sections:
        return made
    note = "The sections are generated code, because the library's biquads round differently."
    return replace(made, notes=(*made.notes, note))


def _family(rate: Rate) -> str:
    if rate.is_falling:
        return "arm_fir_decimate"
    return "arm_fir" if rate.up == 1 else "arm_fir_interpolate"


def _rate_obstacle(rate: Rate) -> str:
    if min(rate.up, rate.down) > 1:
        return f"cannot change the rate by {rate.up}/{rate.down}"
    if max(rate.up, rate.down) > _MAX_FACTOR:
        return f"takes factors of at most {_MAX_FACTOR}"
    return ""


def _width(chain: Chain) -> int:
    return 8 * size_of(sample_type(chain))


def _rescaled(chain: Chain) -> list[int]:
    """The coefficients at the library's fixed shift, rounded down if they do not fit it."""
    change = _width(chain) - 1 - chain.shift
    return [int(v) << change if change >= 0 else int(v) >> -change for v in chain.coefficients]


def _obstacle(chain: Chain) -> str:
    """Why the library's filter cannot give the model's bits; empty if it can."""
    if chain.is_float:
        return ""
    width, taps = _width(chain), _rescaled(chain)
    if (word := max(chain.input_bits, chain.output_bits)) > width:
        return f"cannot hold the {word}-bit samples of the sections"
    lost_bits = max(chain.shift - (width - 1), 0)
    if signed_bits(*taps) > width:
        widens = chain.output_bits > chain.input_bits
        return f"cannot hold taps of magnitude 1 or more{', counting the wider output as gain' * widens}"
    if any(value % (1 << lost_bits) for value in chain.coefficients):
        return f"always shifts by {width - 1}, and this filter by {chain.shift}"
    if chain.rounding != "floor" and chain.shift > 0:
        return f"always rounds down, and the spec asks for '{chain.rounding}'"
    if width == 32 and signed_bits(*map(chain.scale, chain.acc_range)) > 32:
        return "would wrap where this filter saturates (headroom = 'auto' avoids that)"
    if width == 16 and chain.rate == Rate() and (-(2**15),) * 2 in pairwise(taps):
        return "can overflow on two adjacent taps of -1"
    return ""


def _library_filter(design: QuantizedDesign, family: str, suffix: str, block: int) -> Plan[LibraryFilter]:
    chain, api = design.chain.fir, interface(design)
    block = max(block // api.rate.down, 1) * api.rate.down
    taps: list[float] = [*_rescaled(chain)] if suffix != "f32" else []
    if suffix == "f32":
        taps = [tap for column in zip(*chain.float_phases, strict=True) for tap in column]
    is_fir_q15 = (family, suffix) == ("arm_fir", "q15")
    count = max(round_up(len(taps), 2), 4) if is_fir_q15 else round_up(len(taps), api.rate.up)
    if (family, suffix) == ("arm_fir_decimate", "q15"):
        count = round_up(count, _DECIMATOR_STEP)
    taps += [0] * (count - len(taps))
    phase_length = count // api.rate.up
    lanes = _VECTOR_BYTES // size_of(sample_type(chain))

    notes = [f"Calls {family}_{suffix} of CMSIS-DSP."]
    helium = ""
    if suffix == "q31":
        helium = "exact"
        notes.append("Helium builds use a plain loop, because the library rounds inside its sums there.")
    elif family == "arm_fir" and (suffix == "f32" or count > _HELIUM_SAFE_TAPS):
        helium = "interpolator"
        notes.append(f"Helium builds call arm_fir_interpolate_{suffix}, which is right for any block length.")
    values = LibraryFilter(
        api=api,
        sections=sections(design.chain, design.name),
        vectors=vectors(design.chain),
        family=family,
        suffix=suffix,
        element_type="float32_t" if suffix == "f32" else f"{suffix}_t",
        taps=count,
        is_padded=count != len(design.taps),
        phase_length=phase_length,
        table=table_lines(taps[::-1]),
        table_length=round_up(count, lanes),
        block=block,
        state_length=phase_length + block - 1 + lanes,
        clamps=chain.can_clip and chain.output_bits < _width(chain),
        helium=helium,
        is_staged=bool(design.chain.features),
        block_outputs=api.rate.outputs(block),
        input_cast=cast(history_type(design.chain), sample_type(chain)),
        output_cast="" if design.chain.sections_come_last else cast(sample_type(chain), api.sample_type),
    )
    return Plan(values, tuple(notes), _library_cost(values, size_of(sample_type(chain))))


def _library_cost(values: LibraryFilter, size: int) -> dict[str, str]:
    """`size` is that of the library's samples."""
    api = values.api
    buffers = values.block + values.block_outputs if values.is_staged else 0
    pending = api.channels * api.rate.up if api.rate.up > 1 else 0
    ram = state_bytes(
        api,
        values.sections,
        (api.channels * _INSTANCE_WORDS, 4),
        (buffers + api.channels * values.state_length, size),
        (pending, size_of(api.sample_type)),
        (int(api.rate != Rate()), 2),
    )
    return memory_cost(api, ram, values.table_length * size)


def _dot_product(base: Ring, reason: str) -> Plan[DotProduct]:
    """Helium's last load runs on to a whole vector, so the rows and the ring get room for it."""
    taps = base.window.taps
    row_length = round_up(taps, _VECTOR_BYTES // 2)
    base = replace(base, spare=row_length - taps)
    values = DotProduct(
        api=base.api,
        sections=base.sections,
        helpers=base.helpers,
        window=base.window,
        output=base.output,
        vectors=base.vectors,
        sum_cast=cast("int64_t", base.sum_type),
        row_length=row_length,
        spare=base.spare,
        length=round_up(taps, _DOT_PRODUCT_STEP),
    )
    notes = (f"Calls arm_dot_prod_q15 of CMSIS-DSP, because {reason}.",)
    return Plan(values, notes, ring_cost(base, row_length))

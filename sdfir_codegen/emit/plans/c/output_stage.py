"""From an exact sum to an output sample, by steps that no input can overflow."""

from dataclasses import dataclass, replace
from typing import Literal

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_range
from sdfir_codegen.emit.plans.c.cores import Dialect
from sdfir_codegen.emit.plans.c.interface import Constant, aligned
from sdfir_codegen.emit.plans.c.literals import cast, history_type, integer_type, sample_type, signal_type

Step = Literal["none", "multiply", "floor", "offset", "carry", "even"]

_SUMMARIES: dict[Step, str] = {
    "none": "The sum is already at the output's scale",
    "multiply": "Scales a sum up to the output",
    "floor": "Scales a sum to the output, rounding down",
    "offset": "Scales a sum to the output, rounding half up",
    "carry": "Scales a sum to the output, rounding half up (adding a half first could overflow)",
    "even": "Scales a sum to the output, rounding half to even",
}


@dataclass(frozen=True)
class Clip:
    """The function returns `value` if `condition` holds."""

    condition: str
    value: str


@dataclass(frozen=True)
class OutputStage:
    """The `function` that turns `sum`, which fits `sum_type`, into a sample of `result_type`.

    After its `declarations` it tries its `clips`, and returns `result`. It names its numbers in
    `constants`, and calls `helpers`. If it `has_ssat`, that instruction of Arm's can stand in for the clips.
    """

    summary: str
    linkage: str
    function: str
    result_type: str
    parameter_type: str
    sum_type: str
    constants: tuple[Constant, ...]
    declarations: tuple[str, ...]
    clips: tuple[Clip, ...]
    result: str
    helpers: frozenset[str]
    is_plain: bool
    has_ssat: bool
    output_bits: int


def with_plain_shift(chain: Chain) -> Chain:
    """An arithmetic with the same outputs, whose shift is less than the width of what it shifts."""
    if chain.is_float:
        return chain
    if not any(map(chain.scale, chain.acc_range)):
        return replace(chain, coefficients=(0,), shift=0)
    # Further right only the sign is left; further left every sum but zero saturates.
    shift = max(min(chain.shift, chain.acc_bits - 1), 1 - chain.output_bits)
    return replace(chain, shift=shift)


def plain_last_stage(whole: Chain) -> Chain:
    """`whole.last_stage` with a plain shift. After sections there are no taps to drop, so its word grows."""
    last = whole.last_stage
    if whole.sections_come_last:
        return replace(last, input_bits=max(last.input_bits, last.shift + 2))
    return with_plain_shift(last)


def output_stage(
    whole: Chain, chain: Chain, name: str, dialect: Dialect, *, saturated_sums: bool = False
) -> OutputStage:
    """What follows the taps of `whole`. `chain` is their integer arithmetic, after `with_plain_shift`.

    With `saturated_sums`, each kernel names the type of its sums, and the steps must also be safe in
    32 bits, at the very limit of them.
    """
    sum_type = integer_type(*chain.acc_range, at_least=64 if history_type(whole) == "int64_t" else 32)
    # The word of the sections holds every sum.
    c_type = signal_type(whole) if whole.sections_come_last else sample_type(whole)
    writer = _Writer(chain, name, "scale", sum_type, c_type, dialect, saturated_sums)
    if whole.sections_come_last:
        return replace(
            writer.stage(f"{name}_signal_t", may_clip=False),
            summary="Scales a sum to the samples of the sections, rounding down. It always fits them.",
        )
    return writer.stage(f"{name}_sample_t")


def stage_after_sections(whole: Chain, name: str, dialect: Dialect) -> OutputStage:
    """From the last section's sample to the output."""
    chain = plain_last_stage(whole)
    untuned = Dialect.NATIVE if dialect.is_tuned else dialect
    writer = _Writer(chain, name, "output", integer_type(*chain.acc_range), sample_type(whole), untuned)
    return replace(writer.stage(f"{name}_sample_t"), linkage="static inline")


@dataclass
class _Writer:
    """Writes the function for a `purpose`, whose result is a `c_type`."""

    chain: Chain
    name: str
    purpose: str
    sum_type: str
    c_type: str
    dialect: Dialect
    saturated_sums: bool = False

    def __post_init__(self) -> None:
        self._constants: dict[str, tuple[str, str]] = {}
        self._helpers: set[str] = set()
        scaled = map(self.chain.scale, self.chain.acc_range)
        self._scaled_type = integer_type(*scaled) if self.chain.shift > 0 else self.sum_type

    def stage(self, result_type: str, *, may_clip: bool = True) -> OutputStage:
        shift, step, is_tuned = self.chain.shift, self._step(), self.dialect.is_tuned
        declarations = self._rounding(step) if shift > 0 else ()
        value = "y" if shift > 0 else "sum"
        clips = self._clips(value) if may_clip else ()
        if shift < 0:
            gain = self._constant("GAIN", 1 << -shift, "steps of the result in one step of a sum")
            value = f"({cast(self.sum_type, 'int64_t') * (self.c_type == 'int64_t')}sum * {gain})"
        return OutputStage(
            summary=f"{_SUMMARIES[step]}. {'Saturates.' if clips else 'No input can make it clip.'}",
            linkage=f"{self.name.upper()}_INLINE" if is_tuned else "static",
            function=f"{self.name}_{self.purpose}",
            result_type=result_type,
            parameter_type=f"{self.name}_total_t" if self.saturated_sums else self.sum_type,
            sum_type=self.sum_type,
            constants=aligned([(label, *rest) for label, rest in self._constants.items()]),
            declarations=declarations,
            clips=clips,
            result=value,
            helpers=frozenset(self._helpers),
            is_plain=self.dialect.is_plain,
            has_ssat=is_tuned and bool(clips) and self._scaled_type == "int32_t" and shift >= 0,
            output_bits=self.chain.output_bits,
        )

    def _constant(self, label: str, value: int | str, meaning: str) -> str:
        label = f"{self.purpose.upper()}_{label}"
        self._constants[label] = (f"({value})" if str(value).startswith("-") else str(value), meaning)
        return f"{self.name.upper()}_{label}"

    def _step(self) -> Step:
        """Rounding to nearest adds an `offset`, or a `carry` where that could overflow."""
        chain = self.chain
        if chain.shift <= 0:
            return "multiply" if chain.shift else "none"
        if chain.rounding != "nearest":
            return chain.rounding
        sum_bits = 32 if self.sum_type == "int32_t" or self.saturated_sums else 64
        least, greatest = chain.acc_range
        half = 1 << (chain.shift - 1)
        return "offset" if max(greatest, -least - 1) + half < 1 << (sum_bits - 1) else "carry"

    def _rounding(self, step: Step) -> tuple[str, ...]:
        """Declares y, the rounded sum."""
        scaled, unsigned, shift = self._scaled_type, f"u{self.sum_type}", self.chain.shift
        bits = self._constant("SHIFT", f"{shift}u", "bits of a sum below those of the result")
        if step == "floor":
            return (f"const {scaled} y = {self._shifted('sum', bits)};",)
        half = self._constant(
            "HALF", f"{1 << (shift - 1)}{'u' * (step != 'offset')}", "of a step of the result"
        )
        if step == "offset":
            return (f"const {scaled} y = {self._shifted(f'sum + {half}', bits)};",)
        if step == "carry":
            rounds_up = f"(({unsigned})sum & {half}) != 0u"
        else:
            mask = self._constant("MASK", f"{(1 << shift) - 1}u", "the bits that the shift drops")
            rounds_up = f"(({unsigned})sum & {mask}) > ({half} - (({unsigned})whole & 1u))"
        return (
            f"const {scaled} whole = {self._shifted('sum', bits)};",
            f"const bool rounds_up = {rounds_up};",
            f"const {scaled} y = whole + (rounds_up ? 1 : 0);",
        )

    def _shifted(self, value: str, bits: str) -> str:
        narrowing = cast(self.sum_type, self._scaled_type)
        if self.dialect.is_plain:
            helper = f"floor_{self.sum_type[3:5]}"
            self._helpers.add(helper)
            return f"{narrowing}{self.name}_{helper}({value}, {bits})"
        self._helpers.add("signed_shift")
        quotient = f"({value}) >> {bits}" if " " in value else f"{value} >> {bits}"
        return f"{narrowing}({quotient})" if narrowing else quotient

    def _clips(self, value: str) -> tuple[Clip, ...]:
        """Only for the limits that some input passes. Before a left shift they are limits of the sum."""
        chain, prefix = self.chain, self.name.upper()
        least, greatest = map(chain.scale, chain.acc_range)
        low, high = signed_range(chain.output_bits)
        minimum, maximum, left = f"{prefix}_OUTPUT_MIN", f"{prefix}_OUTPUT_MAX", max(-chain.shift, 0)
        fills_its_type = self.c_type == f"int{chain.output_bits}_t"
        if chain.can_clip and not left and fills_its_type and not self.dialect.is_plain:
            return (
                Clip(f"{value} != ({self.name}_sample_t){value}", f"{value} < 0 ? {minimum} : {maximum}"),
            )
        clips = []
        if greatest > high:
            limit = self._constant("MOST", high >> left, "the greatest sum that fits") if left else maximum
            clips.append(Clip(f"{value} > {limit}", maximum))
        if least < low:
            limit = self._constant("LEAST", low >> left, "the least sum that fits") if left else minimum
            clips.append(Clip(f"{value} < {limit}", minimum))
        return tuple(clips)

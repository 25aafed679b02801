"""From an exact sum to an output sample, by steps that no input can overflow."""

from dataclasses import dataclass, replace
from typing import Literal

from sdfir_codegen.emit.plans.c.literals import integer_type, sample_type
from sdfir_codegen.quantization.arithmetic import Arithmetic, signed_range

Step = Literal["none", "multiply", "floor", "offset", "carry", "even"]


@dataclass(frozen=True)
class OutputStage:
    """`step` scales the sum. Rounding to nearest adds an `offset`, or a `carry` where that could overflow.

    `high` and `low` are the limits beyond which the output saturates: of the sum for `multiply`,
    otherwise of the scaled value. A limit that no input passes is None.
    """

    sum_type: str
    scaled_type: str
    step: Step
    shift: int
    half: int
    mask: int
    gain: int
    high: int | None
    low: int | None
    fills_sample: bool  # the limits are those of the sample type
    saturate_bits: int | None  # set if Arm's SSAT instruction can do the saturation


def with_plain_shift(arithmetic: Arithmetic) -> Arithmetic:
    """An arithmetic with the same outputs, whose shift is less than the width of what it shifts."""
    if arithmetic.is_float:
        return arithmetic
    if not any(map(arithmetic.scale, arithmetic.acc_range)):
        return replace(arithmetic, coefficients=(0,), shift=0)
    # Further right only the sign is left; further left every sum but zero saturates.
    shift = max(min(arithmetic.shift, arithmetic.acc_bits - 1), 1 - arithmetic.output_bits)
    return replace(arithmetic, shift=shift)


def output_stage(arithmetic: Arithmetic, saturated_sums: bool = False) -> OutputStage:
    """For an integer arithmetic that has been through `with_plain_shift`.

    With `saturated_sums`, the steps must also be safe in 32 bits, on a sum at the very limit of them.
    """
    least, greatest = arithmetic.acc_range
    left, right = max(-arithmetic.shift, 0), max(arithmetic.shift, 0)
    half = (1 << right) >> 1
    sum_type = integer_type(least, greatest)
    low, high = signed_range(arithmetic.output_bits)
    scaled_least, scaled_greatest = arithmetic.scale(least), arithmetic.scale(greatest)
    scaled_type = integer_type(scaled_least, scaled_greatest) if right else sum_type

    step: Step
    if not right:
        step = "multiply" if left else "none"
    elif arithmetic.rounding == "nearest":
        limit = 2**31 if sum_type == "int32_t" or saturated_sums else 2**63
        step = "offset" if max(greatest, -least - 1) + half < limit else "carry"
    else:
        step = arithmetic.rounding
    return OutputStage(
        sum_type=sum_type,
        scaled_type=scaled_type,
        step=step,
        shift=right,
        half=half,
        mask=(1 << right) - 1,
        gain=1 << left,
        high=high >> left if scaled_greatest > high else None,
        low=low >> left if scaled_least < low else None,
        fills_sample=not left and sample_type(arithmetic) == f"int{arithmetic.output_bits}_t",
        saturate_bits=arithmetic.output_bits if scaled_type == "int32_t" and not left else None,
    )

"""The sums that give a cycle's outputs, with the taps of zero left out and mirrored taps folded."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sdfir_codegen.chain import Chain


@dataclass(frozen=True)
class Summand:
    """coefficient · (x[n − newer] ± x[n − older]), or coefficient · x[n − newer] if there is no `older`.

    `label` says which taps the coefficient comes from.
    """

    coefficient: int
    label: str
    newer: int
    older: int | None = None
    is_difference: bool = False

    @property
    def needs_multiplier(self) -> bool:
        return abs(self.coefficient).bit_count() != 1

    @property
    def weights(self) -> list[int]:
        """The factor of each of its samples."""
        if self.older is None:
            return [self.coefficient]
        return [self.coefficient, -self.coefficient if self.is_difference else self.coefficient]


@dataclass(frozen=True)
class Sum:
    """Its summands come newest first."""

    summands: tuple[Summand, ...]

    @cached_property
    def multiplications(self) -> int:
        return sum(summand.needs_multiplier for summand in self.summands)

    @property
    def length(self) -> int:
        return len(self.summands)


@dataclass(frozen=True)
class Output:
    """(sums[first] ± sums[second]) / 2. An output that is a sum by itself names that sum twice."""

    first: int
    second: int
    is_difference: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Sums:
    """There are as many sums as outputs."""

    sums: tuple[Sum, ...]
    outputs: tuple[Output, ...]

    @property
    def mixes_phases(self) -> bool:
        return any(output.first != output.second for output in self.outputs)


def phase_sums(chain: Chain, *, fold: bool) -> Sums:
    """A sum for each output, with the taps of its phase."""
    up, down = chain.rate.up, chain.rate.down
    phases = [output * down % up for output in range(up)]
    sums = [_sum(chain.phases[phase], _labels(chain, phase), fold=fold) for phase in phases]
    if not any(chain.coefficients):
        # A filter of zeros still has to read its input.
        sums[0] = Sum((Summand(0, "0", newer=0),))
    return Sums(tuple(sums), tuple(Output(index, index) for index in range(up)))


def mirrored_sums(chain: Chain) -> Sums:
    """For a whole-number rise in rate, at which all phases of an input work on the same samples.

    If phase q is phase p reversed, neither folds. But p + q is symmetric and p − q is antisymmetric, so
    both of those do. Half their sum is p's output again, and half their difference is q's.
    """
    up, separate = chain.rate.up, phase_sums(chain, fold=True).sums
    ends = _ends(chain.coefficients)
    sums: list[Sum] = []
    outputs: dict[int, Output] = {}
    for phase in range(up):
        if phase in outputs:
            continue
        partner, index = (ends - phase) % up, len(sums)
        mixed = [_mixed(chain, phase, partner, sign) for sign in (1, -1)] if partner > phase else []
        if mixed and _multiplications(mixed) < _multiplications([separate[phase], separate[partner]]):
            sums += mixed
            outputs[phase] = Output(index, index + 1)
            outputs[partner] = Output(index, index + 1, is_difference=True)
        else:
            sums.append(separate[phase])
            outputs[phase] = Output(index, index)
    return Sums(tuple(sums), tuple(outputs[phase] for phase in range(up)))


def _multiplications(sums: Sequence[Sum]) -> int:
    return sum(each.multiplications for each in sums)


def _mixed(chain: Chain, phase: int, partner: int, sign: int) -> Sum:
    taps = [own + sign * other for own, other in zip(chain.phases[phase], chain.phases[partner], strict=True)]
    pairs = zip(_labels(chain, phase), _labels(chain, partner), strict=True)
    return _sum(taps, [f"{own}{'+' if sign > 0 else '-'}{other}" for own, other in pairs], fold=True)


def _labels(chain: Chain, phase: int) -> list[str]:
    return [str(phase + age * chain.rate.up) for age in range(chain.phase_length)]


def _ends(taps: Sequence[float]) -> int:
    """The indices of the first and the last tap that is not zero, added. Any mirrored two add up to it."""
    used = [index for index, tap in enumerate(taps) if tap] or [0]
    return used[0] + used[-1]


def _sum(taps: Sequence[int], labels: Sequence[str], *, fold: bool) -> Sum:
    partners = _partners(taps) if fold else {}
    folded_away, summands = set(partners.values()), []
    for age, tap in enumerate(taps):
        if age in partners:
            older = partners[age]
            summands.append(Summand(tap, labels[age], age, older, is_difference=taps[older] != tap))
        elif tap and age not in folded_away:
            summands.append(Summand(tap, labels[age], age))
    return Sum(tuple(summands))


def _partners(taps: Sequence[int]) -> dict[int, int]:
    """For each tap that has a mirror image of its magnitude among the older taps, the age of that.

    Each pair counts by itself, so a filter that is symmetric only in part still gains. Taps may mirror each
    other by their distance from the middle, or by their order once the zeros are left out.
    """
    used, ends = [age for age, tap in enumerate(taps) if tap], _ends(taps)
    found = [
        {
            age: mirror
            for age, mirror in zip(used, mirrors, strict=True)
            if age < mirror and abs(taps[age]) == abs(taps[mirror])
        }
        for mirrors in ([ends - age for age in used], used[::-1])
    ]
    return max(found, key=len)

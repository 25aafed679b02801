"""The scalar kernel's functions and statements, from its schedule of runs."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.c.runs import Run, Schedule

# By the sign with which a run adds the mirrored sample.
_FUNCTIONS = {0: "run", 1: "symmetric_run", -1: "antisymmetric_run"}


@dataclass(frozen=True)
class RunFunction:
    """Takes the parameters `first`, `count` and then `more_parameters`.

    If it has an `operator`, that joins each sample to its mirrored one.
    """

    name: str
    summary: str
    more_parameters: tuple[str, ...]
    operator: str


@dataclass(frozen=True)
class Case:
    """The statements that leave a phase's result in `sum`."""

    label: str
    statements: tuple[str, ...]


@dataclass(frozen=True)
class Scalar:
    """`cases` has one entry if that serves all phases.

    Runs sum in `run_type`, and a phase `widens` if it adds 32-bit runs in 64 bits. A kernel that `walks`
    has no `functions`, but one run that moves two pointers on.
    """

    sum_type: str
    run_type: str
    has_gaps: bool
    walks: bool
    functions: tuple[RunFunction, ...]
    cases: tuple[Case, ...]

    @property
    def is_narrow(self) -> bool:
        return self.run_type == "int32_t"

    @property
    def widens(self) -> bool:
        return self.is_narrow and self.sum_type == "int64_t"


def scalar(schedule: Schedule, name: str, *, exact_type: str, walks: bool) -> Scalar:
    """`exact_type` holds the sum of any phase."""
    signs = [] if walks else [sign for sign in _FUNCTIONS if sign in schedule.signs]
    labels = [*(f"case {phase}u" for phase in range(len(schedule.phases) - 1)), "default"]
    return Scalar(
        sum_type="int32_t" if schedule.saturates else exact_type,
        run_type=schedule.run_type,
        has_gaps=schedule.has_gaps,
        walks=walks,
        functions=tuple(_function(name, sign, schedule.has_gaps) for sign in signs),
        cases=tuple(
            Case(label, _statements(schedule, runs, name, walks))
            for label, runs in zip(labels, schedule.phases, strict=True)
        ),
    )


def _function(name: str, sign: int, has_gaps: bool) -> RunFunction:
    if sign:
        summary = f"Where c[k] equals {'-' * (sign < 0)}c[mirror - k], one multiplication serves both."
    else:
        summary = f"Sums `count` taps from `first`{', `stride` apart: those between are zero' * has_gaps}."
    parameters = ("stride",) * has_gaps + ("mirror",) * bool(sign)
    return RunFunction(f"{name}_{_FUNCTIONS[sign]}", summary, parameters, {0: "", 1: "+", -1: "-"}[sign])


def _statements(schedule: Schedule, runs: tuple[Run, ...], name: str, walks: bool) -> tuple[str, ...]:
    if not runs:
        return (f"sum = {'0.0f' if schedule.run_type == 'float' else 0}; /* every tap is zero */",)
    statements: list[str] = []
    for run in runs:
        call = f"{name}_run(&x, &c, {run.count}u)" if walks else _call(schedule, run, name)
        later = f"= {name}_join(sum, {call})" if schedule.saturates else f"+= {call}"
        statements.append(f"sum {later if statements else f'= {call}'}; /* {run.description} */")
    return tuple(statements)


def _call(schedule: Schedule, run: Run, name: str) -> str:
    arguments = [run.first, run.count, *[run.stride] * schedule.has_gaps, *[run.mirror] * bool(run.sign)]
    return f"{name}_{_FUNCTIONS[run.sign]}(x, c, {', '.join(f'{argument}u' for argument in arguments)})"

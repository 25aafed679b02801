"""What the report says, in the order in which it says it."""

from dataclasses import dataclass, replace

from markupsafe import Markup

from sdfir_codegen.arrays import one_thread
from sdfir_codegen.chain import Rate
from sdfir_codegen.design.baselines.comparison import Candidate, compare
from sdfir_codegen.design.baselines.rivals import Contest, contest
from sdfir_codegen.design.solver.problem import Problem
from sdfir_codegen.design_file.document import RESTORE
from sdfir_codegen.emit.banner import facts
from sdfir_codegen.emit.comparison_lines import Table, deviation_table, error_table
from sdfir_codegen.emit.error_lines import error_lines
from sdfir_codegen.emit.headlines import unwanted_tones
from sdfir_codegen.emit.plans import c, cmsis, coefficients, rtl
from sdfir_codegen.emit.plans.plan import Options, Plan, Planner
from sdfir_codegen.emit.plans.report import curves, opening, plots, waveforms
from sdfir_codegen.emit.plans.vhdl.package import plan as vhdl_plan
from sdfir_codegen.emit.target import load_target, target_options
from sdfir_codegen.errors import InputError
from sdfir_codegen.figures import at_most, si
from sdfir_codegen.progress import silent
from sdfir_codegen.quantization.budget import Budget
from sdfir_codegen.quantization.quantizer import Quantization
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.sizing.advice import advise
from sdfir_codegen.sizing.slow_poles import with_sections
from sdfir_codegen.spec.load import check_settings

Row = tuple[str, str]

_COSTED: dict[str, Planner] = {
    "c": c.plan,
    "cmsis": cmsis.plan,
    "coefficients": coefficients.plan,
    "verilog": rtl.plan,
}


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    drawing: str

    @property
    def svg(self) -> Markup:
        """The plots hold no user's text."""
        return Markup(self.drawing)


@dataclass(frozen=True)
class Page:
    verdict: str
    standing: str
    advice: str
    warnings: tuple[str, ...]
    headlines: list[opening.Headline]
    deviation_plots: list[Plot]
    deviations: Table
    plots: list[Plot]
    methods: Table
    facts: list[Row]
    instants: str
    promise: str
    budget: list[Row]
    costs: list[Row]


def plan(design: QuantizedDesign, options: Options) -> Plan[Page]:
    if design.is_edited:
        raise InputError(
            "a report would state its figures as true, but the design file was edited", fix=RESTORE
        )
    unquantized = design.unquantized(check_settings(design.settings, fits=design.fit))
    rows = compare(unquantized)
    with one_thread():
        found = Quantization(unquantized)
        whole = contest(unquantized.spec, design.chain, design.delay, design.figures.deviation_band)
        drawn = _plots(design, found.budget, rows[1:])
        advice = advise(found, with_sections(unquantized.spec, silent))
    figures, is_held = design.figures, design.settings.digital.output == "hold"
    page = Page(
        verdict=opening.verdict(design),
        standing=opening.standing(design),
        advice=advice.text,
        warnings=tuple(f"{warning[0].upper()}{warning[1:]}." for warning in design.warnings),
        headlines=opening.headlines(design),
        deviation_plots=_deviation_plots(design, whole),
        deviations=deviation_table(design, whole),
        plots=drawn,
        methods=error_table(design, rows),
        facts=facts(design),
        instants="between the samples too" if is_held else "at the output instants",
        promise=f"rms(error) ≤ {at_most(figures.error_bound)} · rms(w) + {at_most(figures.rounding_term, 2)}",
        budget=error_lines(design),
        costs=_costs(design),
    )
    return Plan(page)


def _deviation_plots(design: QuantizedDesign, whole: Contest) -> list[Plot]:
    deviations = curves.deviations(design, whole)
    return [
        Plot(
            "Deviation in gain",
            "The quantized filter against the analog one, beside the usual IIR filters. Where they are far "
            "off, the scale turns logarithmic.",
            plots.gain_deviation(deviations),
        ),
        Plot(
            "Deviation in phase", "With each filter's own delay taken out.", plots.phase_deviation(deviations)
        ),
    ]


def _plots(design: QuantizedDesign, budget: Budget, rivals: list[Candidate]) -> list[Plot]:
    problem = Problem.of(replace(budget.design, sections=design.chain.sections))
    spec, hold, nyquist = problem.spec, problem.plant.hold, design.settings.digital.lower_rate / 2
    responses = curves.responses(design, problem)
    unwanted, whole_chain = unwanted_tones(design.chain.rate), "The whole chain."
    if hold or design.chain.rate != Rate():
        whole_chain += f" Above {si(nyquist, 'Hz')} it shows the gain for {unwanted}."
    folded = ""
    if design.chain.rate.down > 1:
        spacing = si(design.settings.digital.sample_rate / design.chain.rate.down, "Hz")
        folded = f" The rate change mixes tones {spacing} apart, so the axis ends at half of that."
    lengths = curves.word_lengths(budget)
    searched = (
        ", and when all are searched together"
        if lengths.searched
        else ". The search is not drawn, as it takes long at this ratio"
    )
    limited = "How much of the goal's tolerance is used" if design.goal else "What is added to the bound"
    return [
        Plot("Magnitude", whole_chain, plots.magnitude(responses, nyquist, unwanted)),
        Plot("Phase", "With the latency taken out.", plots.phase(responses, nyquist)),
        Plot(
            "Step response",
            "The bit-true model, and the analog filter delayed by the latency. The step's edge is softened, "
            "so that it holds little above the band.",
            plots.step(waveforms.step_response(design, spec), hold),
        ),
        Plot(
            "Output in time",
            "Three tones through the bit-true model, and through the analog filter delayed by the latency.",
            plots.tones(waveforms.three_tones(design, spec), hold),
        ),
        Plot(
            "Error over frequency",
            "For the worst input at each frequency and its aliases. No filter gets below the floor." + folded,
            plots.error(curves.error_curves(design, problem, rivals), design.figures.error_bound),
        ),
        Plot(
            "Error against word length",
            f"{limited} when each tap is rounded{searched}.",
            plots.word_length(lengths),
        ),
        Plot(
            "Taps",
            "The FIR part alone: the sections add the slow poles."
            if design.sections
            else "In natural order.",
            plots.taps(design),
        ),
    ]


def _costs(design: QuantizedDesign) -> list[Row]:
    rows = []
    # The VHDL is the circuit of the Verilog, so it has a row only if the spec gives it options of its own.
    vhdl: dict[str, Planner] = {"vhdl": vhdl_plan} if "vhdl" in design.settings.target else {}
    for name, planner in (_COSTED | vhdl).items():
        try:
            planned = planner(design, target_options(design.settings, load_target(name)))
        except InputError as error:
            rows.append((name, f"Not available: {error.cause}."))
        else:
            rows.append((name, " ".join([f"{planned.cost_line}.", *planned.notes])))
    return rows

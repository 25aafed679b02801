"""The built-in plans, by the name that a target file gives as `plan`.

Each is imported when it is first used, so that a run pays only for its own targets.
"""

from collections.abc import Callable, Mapping

from sdfir_codegen.emit.plans.plan import AnyPlan, Plan, Planner
from sdfir_codegen.emit.plans.vhdl.reserved import check_entity_name
from sdfir_codegen.emit.target import Target, target_options
from sdfir_codegen.errors import InputError, suggest
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.spec.settings import Settings


def _c() -> Planner:
    from sdfir_codegen.emit.plans.c import plan

    return plan


def _cmsis() -> Planner:
    from sdfir_codegen.emit.plans.cmsis import plan

    return plan


def _coefficients() -> Planner:
    from sdfir_codegen.emit.plans.coefficients import plan

    return plan


def _python() -> Planner:
    from sdfir_codegen.emit.plans.python import plan

    return plan


def _report() -> Planner:
    from sdfir_codegen.emit.plans.report.page import plan

    return plan


def _verilog() -> Planner:
    from sdfir_codegen.emit.plans.rtl import plan

    return plan


def _vhdl() -> Planner:
    from sdfir_codegen.emit.plans.vhdl.package import plan

    return plan


_PLANS: Mapping[str, Callable[[], Planner]] = {
    "c": _c,
    "cmsis": _cmsis,
    "coefficients": _coefficients,
    "python": _python,
    "report": _report,
    "verilog": _verilog,
    "vhdl": _vhdl,
}


def check_settings(settings: Settings, target: Target) -> None:
    """Raises `InputError` for what the target's plan would refuse in any design. It needs no solver."""
    if target.plan == "vhdl":
        check_entity_name(settings.name)


def check_before_solving(settings: Settings, target: Target) -> None:
    """Refuses what no design can meet. Where a design exists, `make_plan` knows more and says it better."""
    if target.plan in ("verilog", "vhdl"):
        from sdfir_codegen.chain import Rate
        from sdfir_codegen.emit.plans.rtl.clocking import check_clock
        from sdfir_codegen.emit.plans.rtl.options import check_options, rtl_options

        options = rtl_options(target.name, target_options(settings, target))
        check_options(options, Rate.of(settings))
        check_clock(settings, options)


def make_plan(design: QuantizedDesign, target: Target) -> AnyPlan:
    """Raises `InputError` if the target cannot run this design."""
    options = target_options(design.settings, target)
    target.require(design.chain.features)
    if target.plan is None:
        return Plan(None)
    if target.plan not in _PLANS:
        fix = suggest(target.plan, _PLANS)
        raise InputError(f"unknown plan '{target.plan}'", key="plan", file=str(target.path), fix=fix)
    return _PLANS[target.plan]()(design, options)

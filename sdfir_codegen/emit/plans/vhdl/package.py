"""What the templates of the `vhdl` target read."""

from dataclasses import dataclass, replace

from sdfir_codegen.emit.plans import rtl
from sdfir_codegen.emit.plans.plan import Options, Plan
from sdfir_codegen.emit.plans.rtl.model.types import counter
from sdfir_codegen.emit.plans.vhdl.entities import entity
from sdfir_codegen.emit.plans.vhdl.ip_top import ip_top
from sdfir_codegen.emit.plans.vhdl.reserved import check_entity_name
from sdfir_codegen.emit.plans.vhdl.syntax import Entity, IpTop
from sdfir_codegen.quantization.result import QuantizedDesign


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VhdlPackage(rtl.Package):
    """The hardware's plan, with `core` and `dac` as entities. `channel_bits` is the width of dac_channel."""

    core_entity: Entity
    dac_entity: Entity
    core_ip: IpTop
    dac_ip: IpTop
    channel_bits: int


def plan(design: QuantizedDesign, stated: Options) -> Plan[rtl.Package]:
    check_entity_name(design.name)
    hardware = rtl.plan(design, stated, target="vhdl")
    model = hardware.values
    core, dac = entity(model.core, model.reset), entity(model.dac, model.reset)
    package = VhdlPackage(
        **vars(model),
        core_entity=core,
        dac_entity=dac,
        core_ip=ip_top(model.core, core, model.reset),
        dac_ip=ip_top(model.dac, dac, model.reset),
        channel_bits=counter(design.chain.channels).width,
    )
    return replace(hardware, values=package)

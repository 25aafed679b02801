"""The attributes from which Vivado's IP integrator infers a module's interfaces, as AMD's UG994 has them.

Other tools ignore them. FREQ_HZ is left out, so that the clock's frequency comes from the block design.
"""

from dataclasses import replace

from sdfir_codegen.emit.plans.rtl.model.modules import Attributes, Module
from sdfir_codegen.emit.plans.rtl.model.processes import Reset

_INFO, _PARAMETER = "X_INTERFACE_INFO", "X_INTERFACE_PARAMETER"
_STREAMS = ("s_axis", "m_axis")


def with_interfaces(module: Module, reset: Reset) -> Module:
    attributes: dict[str, Attributes] = {}
    streams = []
    for port in (port for group in module.ports for port in group):
        stream, _, signal = port.name.rpartition("_")
        if stream in _STREAMS:
            attributes[port.name] = ((_INFO, f"xilinx.com:interface:axis:1.0 {stream} {signal.upper()}"),)
            streams.append(stream)
    buses = ":".join(dict.fromkeys(streams))
    clock = (
        (_INFO, "xilinx.com:signal:clock:1.0 clk CLK"),
        (_PARAMETER, f"ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET {reset.name}"),
    )
    polarity = (
        (_INFO, f"xilinx.com:signal:reset:1.0 {reset.name} RST"),
        (_PARAMETER, f"POLARITY ACTIVE_{reset.level.upper()}"),
    )
    return replace(module, attributes={"clk": clock, reset.name: polarity, **attributes})

"""The plan of the `c` target."""

from sdfir_codegen.emit.plans.c.cores import CORES, Dialect
from sdfir_codegen.emit.plans.c.ring import Ring, ring, ring_cost, with_runs
from sdfir_codegen.emit.plans.c.speed.fast import Fast, fast, fast_cost, has_fast_kernel
from sdfir_codegen.emit.plans.plan import Options, Plan
from sdfir_codegen.quantization.result import QuantizedDesign


def plan(design: QuantizedDesign, options: Options) -> Plan[Ring | Fast]:
    """A custom target that uses this plan need not have the option `core`."""
    core = CORES[str(options.get("core", "auto"))]
    is_for_speed = options["optimize"] == "speed" and has_fast_kernel(design.chain)
    if core.family == "portable":
        values = ring(design, Dialect.GUARDED, core)
        values = with_runs(values, design) if is_for_speed else values
    elif is_for_speed:
        kernels = fast(design, core)
        return Plan(kernels, cost=fast_cost(kernels))
    else:
        values = ring(
            design, Dialect.PLAIN if options["optimize"] == "size" or core.is_named else Dialect.NATIVE, core
        )
    return Plan(values, cost=ring_cost(values, values.window.taps, core))

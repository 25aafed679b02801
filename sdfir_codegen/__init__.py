"""From an analog filter to the FIR filter with the least worst-case error, and its sources.

generate(quantize(design_filter(load_spec("sdfir.toml"))), ["c", "verilog"])
"""

from sdfir_codegen.api import design_filter, generate, load_design, load_spec, quantize
from sdfir_codegen.errors import BudgetError, InputError, SdfirError
from sdfir_codegen.version import __version__

__all__ = [
    "BudgetError",
    "InputError",
    "SdfirError",
    "__version__",
    "design_filter",
    "generate",
    "load_design",
    "load_spec",
    "quantize",
]

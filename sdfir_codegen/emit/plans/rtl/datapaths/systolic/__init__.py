"""A chain of multipliers and adders, made for DSP blocks."""

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath
from sdfir_codegen.emit.plans.rtl.options import RtlOptions
from sdfir_codegen.errors import InputError


def datapath(chain: Chain, options: RtlOptions) -> Datapath:
    raise InputError(
        f"there is no systolic chain for these {len(chain.coefficients)} taps",
        key=f"{options.table}.architecture",
        fix='use "parallel"',
    )

"""The inputs and expected outputs of the self-test."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdfir_codegen.chain import Chain, Rate
from sdfir_codegen.chain.model import F32_ROUNDOFF, float_tolerance, run_linear_sections, run_model
from sdfir_codegen.chain.stimulus import span, stimulus
from sdfir_codegen.emit.plans.c.cores import AUTO, Core
from sdfir_codegen.emit.plans.c.flash import Flash, flash
from sdfir_codegen.emit.plans.c.literals import literal, sample_type, table_lines
from sdfir_codegen.emit.plans.c.speed.tiles import MAX_TILE_SPAN

_NOISE = 32
_LONG_PHASE = 256
_FEWEST_OUTPUTS = 64  # of a filter that downsamples
_MOST_LAGS = 7


@dataclass(frozen=True)
class Vectors:
    """The `inputs` are repeated until there are `length`.

    All channels share the vectors, each starting later than the one before, in a cycle of `lags` channels.
    """

    content: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    input_count: int
    output_count: int
    length: int
    lags: int
    block: int
    tolerance: str | None
    flash: Flash | None


def vectors(whole: Chain, core: Core = AUTO) -> Vectors:
    chain = replace(whole, channels=1)
    content, table = _inputs(chain)
    repeats = -(-_FEWEST_OUTPUTS // chain.rate.outputs(table.size)) if chain.rate.down > 1 else 1
    inputs = np.tile(table, repeats)
    outputs = _ordered_outputs(chain, inputs) if chain.is_float else run_model(chain, inputs)
    tolerance = None
    if chain.is_float:
        # The stored outputs are rounded too, and so is the tolerance itself.
        bound = float_tolerance(chain) + F32_ROUNDOFF * float(np.abs(outputs).max())
        tolerance = literal(float(f"{1.01 * bound:.2e}"))
    return Vectors(
        content=content,
        inputs=table_lines(table.tolist()),
        outputs=table_lines(outputs.tolist()),
        input_count=table.size,
        output_count=outputs.size,
        length=inputs.size,
        lags=min(whole.channels, _MOST_LAGS),
        block=_block(chain.rate),
        tolerance=tolerance,
        flash=flash(core, sample_type(whole)),
    )


def _inputs(chain: Chain) -> tuple[str, NDArray[Any]]:
    """Without the steps of the full stimulus, and for a long filter with one worst case, to save flash."""
    if chain.sections_come_last:  # repeating the inputs makes them ring, and takes no flash
        chain = replace(chain, cascade=None)
    samples, length = stimulus(chain, _NOISE), span(chain)
    if length <= _LONG_PHASE:
        content, kept = "An impulse, the inputs with the greatest and the least sum", slice(3 * length)
    else:
        content, kept = "The inputs with the greatest sum", slice(length, 2 * length)
    return content, np.concatenate([samples[kept], samples[-_NOISE:]])


def _block(rate: Rate) -> int:
    """Enough for a whole pass of every kernel and a remainder, on little stack."""
    if rate.up == 1:
        return min(8 * rate.down, MAX_TILE_SPAN) + 3
    return 11 if rate.up <= 16 * rate.down else 5


def _ordered_outputs(chain: Chain, inputs: NDArray[Any]) -> NDArray[np.float64]:
    """The model's, with sums added tap by tap: its own order, and so its last bits, depend on the machine."""
    if chain.cascade and not chain.sections_come_last:
        inputs = np.array(run_linear_sections(chain.cascade, inputs.tolist()))
    newest, phases = np.divmod(np.arange(0, inputs.size * chain.rate.up, chain.rate.down), chain.rate.up)
    line, sums = np.pad(inputs, (chain.phase_length, 0)), np.zeros(newest.size)
    for delay, taps in enumerate(np.array(chain.float_phases).T):
        sums += line[newest + chain.phase_length - delay] * taps[phases]
    if chain.cascade and chain.sections_come_last:
        return np.array(run_linear_sections(chain.cascade, sums.tolist()))
    return sums

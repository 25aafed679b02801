"""A chain of multipliers and adders, made for DSP blocks.

arrangement   which products the blocks make
placement     when each block works on a sum
wiring        their samples, coefficients and enables, from turns, samples and phases
portable, xc7 the blocks themselves
totals        what follows the chain
"""

from collections.abc import Sequence

from sdfir_codegen.chain import Chain
from sdfir_codegen.chain.integers import signed_bits
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath
from sdfir_codegen.emit.plans.rtl.datapaths.systolic import portable, xc7
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.arrangement import Arrangement, Form, arrangements
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.placement import Block, Link, placed
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.totals import totals
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.turns import Turns
from sdfir_codegen.emit.plans.rtl.datapaths.systolic.wiring import product_stage, wiring
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading
from sdfir_codegen.emit.plans.rtl.options import RtlOptions
from sdfir_codegen.errors import InputError


def datapath(chain: Chain, options: RtlOptions, *, follows_sections: bool) -> Datapath:
    """`chain` is the taps alone."""
    is_xc7 = options.primitives == "xc7"
    found = arrangements(chain)
    arrangement = next((each for each in found if not is_xc7 or xc7.holds(each, chain.input_bits)), None)
    if arrangement is None:
        raise _too_wide(chain, options, follows_sections=follows_sections)
    is_seeded = is_xc7 and xc7.is_seeded(arrangement)
    blocks = placed(arrangement, xc7.LONGEST_CASCADE if is_xc7 else None, is_seeded=is_seeded)
    stage = blocks[0].lag + product_stage(arrangement) + 1
    turns = Turns(chain, stage)
    # A DSP48E1 has a register of its own for the choice of the sum that it adds to.
    wired = wiring(arrangement, blocks, turns, is_seeded=is_seeded, choice_lead=int(is_xc7))
    chain_items, chain_sum = (xc7 if is_xc7 else portable).chain(arrangement, wired.blocks)
    ending = totals(arrangement, turns, chain_sum, stage, is_falling=chain.rate.is_falling)
    shares = arrangement.shares
    return Datapath(
        architecture="systolic",
        summary=_summary(arrangement, blocks[: len(blocks) - is_seeded], is_xc7=is_xc7),
        feed=turns.feed,
        items=[
            Heading("The chain's turns"),
            Comment(_explanation(arrangement)),
            *turns.items,
            *wired.items,
            Heading(f"Stages 1 to {stage}: the chain of blocks"),
            *chain_items,
            *ending.items,
        ],
        total=ending.total,
        delay=ending.stage,
        multipliers=len(shares) - (is_seeded if is_xc7 else sum(s.shift is not None for s in shares)),
        adders=len(shares) - 1 + sum(share.partners != {0} for share in shares) + ending.adders,
        memory_bits=wired.memory_bits + ending.memory_bits,
        primitives=(xc7.CELL,) if is_xc7 else (),
    )


def _too_wide(chain: Chain, options: RtlOptions, *, follows_sections: bool) -> InputError:
    """Even with a block for each tap, which needs the fewest bits."""
    coefficient_bits = signed_bits(*map(int, chain.coefficients))
    if xc7.multiplies(chain.input_bits, coefficient_bits):
        cause = f"a {xc7.CELL} holds a sum of {xc7.SUM_BITS} bits, and these taps need {chain.acc_bits}"
        keys = ["coeff_bits"]
    else:
        cause = (
            f"a {xc7.CELL} multiplies {xc7.WIDE_BITS} bits by {xc7.NARROW_BITS}, and these taps have "
            f"coefficients of {coefficient_bits} bits and samples of {chain.input_bits}"
            f"{', from the recursive sections' * follows_sections}"
        )
        keys = ["coeff_bits"] * (coefficient_bits > xc7.NARROW_BITS)
        keys += ["input_bits", *["output_bits"] * follows_sections] * (chain.input_bits > xc7.WIDE_BITS)
    *others, last = (f"fixed_point.{key}" for key in keys)
    narrower = f"{', '.join(others)} and {last}" if others else last
    return InputError(
        cause,
        key=f"{options.table}.primitives",
        fix=f'lower {narrower}, or use "none", with which synthesis gives a wide product several blocks',
    )


def _summary(arrangement: Arrangement, blocks: Sequence[Block], *, is_xc7: bool) -> str:
    count = len(blocks)
    text = f"a chain of {count} {f'{xc7.CELL} ' * is_xc7}block{'s' * (count > 1)}"
    if (cascades := 1 + sum(block.link is Link.FABRIC for block in blocks[:-1])) > 1:
        text += f" in {cascades} cascades"
    if arrangement.has_pairs:
        text += f", which mirrored {'phases' if arrangement.mirrors else 'taps'} share"
    return text


def _explanation(arrangement: Arrangement) -> str:
    operand = "the sum or difference of a newer and an older sample" if arrangement.has_pairs else "a sample"
    moving = "with each output" if arrangement.form is Form.IN_PLACE else "in each turn"
    return (
        "There is a turn for each sample at the higher of the two rates. In a turn, block k multiplies "
        f"{operand} by its coefficient, and adds that to a sum. The sums move one block {moving}, toward "
        "block 0, where they are complete. So the other blocks work on outputs that are not due yet, and no "
        "output waits for a later input."
    )

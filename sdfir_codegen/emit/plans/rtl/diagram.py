"""The datasheet's block diagram: the core's blocks from top to bottom, drawn in plain text."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.blocks.core import Core
from sdfir_codegen.emit.plans.rtl.datapaths.datapath import Datapath
from sdfir_codegen.emit.plans.rtl.model.modules import Heading
from sdfir_codegen.emit.plans.rtl.parts import Parts
from sdfir_codegen.figures import counted, si

_TEXT_WIDTH = 68
_BOX_WIDTH = _TEXT_WIDTH + len("|  |")
_ARROW_INDENT = " " * 6
_ROUNDINGS = {"floor": "round down", "nearest": "round to nearest", "even": "round to nearest, ties to even"}


@dataclass(frozen=True)
class _Block:
    """`gives` labels the arrow that leaves it."""

    title: str
    details: Sequence[str]
    gives: str


def diagram(chain: Chain, parts: Parts, core: Core, sample_rate: float) -> tuple[str, ...]:
    def samples(bits: int, rate: float) -> str:
        return f"{bits} bits at {si(rate, 'Hz')}{f', {chain.channels} channels' * (chain.channels > 1)}"

    output_rate = sample_rate * chain.rate.up / chain.rate.down
    inputs, outputs = samples(chain.input_bits, sample_rate), samples(chain.output_bits, output_rate)
    filtering = [_taps(chain, parts.datapath, samples(parts.datapath.total.value.type.width, output_rate))]
    if parts.sections:
        word = samples(parts.sections.result.value.type.width, min(sample_rate, output_rate))
        place = len(filtering) if chain.sections_come_last else 0
        filtering.insert(place, _Block(parts.sections.summary, (), word))
    ends = _Block("Packet framing", ["m_axis_tlast marks the last output of each packet"], outputs)
    blocks = [
        _Block("Input register", (), inputs),
        *filtering,
        _Block(_scaling(chain.last_stage, can_clip=core.output.can_clip), (), outputs),
        *[ends] * core.input.packets,
        _Block("Output register and skid register", ["A stall of m_axis stops all the blocks"], outputs),
    ]
    lines = ["    s_axis", *_arrow(inputs), *(line for block in blocks for line in _box(block)), "    m_axis"]
    return tuple(_with_bypass(lines, ends.title) if core.input.packets else lines)


def _taps(chain: Chain, datapath: Datapath, gives: str) -> _Block:
    rate = chain.rate
    changes = [f"up by {rate.up}"] * (rate.up > 1) + [f"down by {rate.down}"] * (rate.down > 1)
    title = ", ".join([counted(len(chain.coefficients), "tap"), *changes])
    return _Block(title, [f"{datapath.architecture}, with {datapath.summary}", *_stages(datapath)], gives)


def _stages(datapath: Datapath) -> list[str]:
    """The headings of the datapath's source, so that they are what was built. A run of like stages is one."""
    stages: dict[str, list[str]] = {}
    for heading in (item.text for item in datapath.items if isinstance(item, Heading)):
        numbers, _, work = heading.rpartition(": ")
        stages.setdefault(work, []).extend(re.findall(r"\d+", numbers))
    return [f"- {work[0].lower()}{work[1:]}{_numbered(numbers)}" for work, numbers in stages.items()]


def _numbered(stages: list[str]) -> str:
    if not stages:
        return ""
    return f" (stage {stages[0]})" if stages[0] == stages[-1] else f" (stages {stages[0]} to {stages[-1]})"


def _scaling(stage: Chain, *, can_clip: bool) -> str:
    steps = []
    if stage.shift > 0:
        steps = [f"divide by 2^{stage.shift}", _ROUNDINGS[stage.rounding]]
    elif stage.shift < 0:
        steps = [f"multiply by 2^{-stage.shift}"]
    return f"Scaling: {', '.join(steps + ['saturate'] * can_clip) or 'none'}"


def _box(block: _Block) -> list[str]:
    rows = textwrap.wrap(block.title, _TEXT_WIDTH)
    for detail in block.details:
        rows += textwrap.wrap(detail, _TEXT_WIDTH, initial_indent="  ", subsequent_indent="    ")
    edge = f"+{'-' * (_BOX_WIDTH - 2)}+"
    return [edge, *(f"| {row:{_TEXT_WIDTH}} |" for row in rows), edge, *_arrow(block.gives)]


def _arrow(label: str) -> list[str]:
    return [f"{_ARROW_INDENT}|  {label}", f"{_ARROW_INDENT}v"]


def _with_bypass(lines: list[str], title: str) -> list[str]:
    """Draws tlast down the right side, from the first line to the box with this title."""
    end = next(index for index, line in enumerate(lines) if line.startswith(f"| {title}"))
    column = _BOX_WIDTH + len("<--")
    return [
        f"{lines[0] + ' ':-<{column}}+ tlast",
        *(f"{line:{column}}|" for line in lines[1:end]),
        f"{lines[end]}<--+",
        *lines[end + 1 :],
    ]

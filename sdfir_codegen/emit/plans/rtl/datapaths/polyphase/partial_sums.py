"""The sums of the transposed form: one for each output that has begun and is not complete."""

from collections.abc import Sequence

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.lanes import Lanes
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.line import Controls, Line
from sdfir_codegen.emit.plans.rtl.datapaths.polyphase.sequencer import Sequencer
from sdfir_codegen.emit.plans.rtl.model.expressions import Number
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process
from sdfir_codegen.emit.plans.rtl.model.signals import Register, wire
from sdfir_codegen.emit.plans.rtl.model.types import signed
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Flag, Result


class PartialSums:
    """Adds the `products` of `stage` to their places. The last place has the oldest sum, and the first taps.

    Where the rate does not fall, each phase of each channel has a row of its own, which moves in every turn.
    Only the lanes in `adding` have a product. The others hand their sum on.
    """

    def __init__(
        self,
        chain: Chain,
        sequencer: Sequencer,
        lanes: Lanes,
        product_bits: int,
        stage: int,
        adding: Sequence[int],
    ) -> None:
        self._is_falling = chain.rate.is_falling
        word = signed(max(chain.acc_bits, product_bits))
        self._adding = adding
        self.products = Lanes(len(adding), lanes.steps).registers(signed(product_bits), "product_q")
        rows = chain.channels * (1 if self._is_falling else chain.rate.up)
        self.line = Line("partial", word, lanes, rows, stage)
        self.controls = Controls.following(sequencer, stage, always_moves=not self._is_falling)
        self._valid = Flag("valid_q", sequencer.gives_output, stage + 1)
        self._total = Register(word, "total_q")
        self._total_valid = wire("total_valid", self._valid.at(stage + 1))
        self.total, self.delay = Result(self._total, self._total_valid), stage + lanes.steps

    @property
    def flag_items(self) -> list[Item]:
        return [*self.controls.items, *self._valid.items]

    @property
    def items(self) -> list[Item]:
        line, lanes = self.line, self.line.lanes
        moving = (
            "Once it is complete, they all move on" if self._is_falling else "With each input they move on"
        )
        return [
            Heading(f"Stage {line.stage + 1}: partial sums"),
            Comment(
                f"Each sample adds to {lanes.places} sum{'s' * (lanes.places > 1)}, of which the last is the "
                f"oldest. {moving} by one place. They are wide enough for any input, so the sum is exact."
            ),
            *line.items(
                self.controls, entering=Number(line.word, 0), addends=self.products, adding=self._adding
            ),
            declare(self._total, self._total_valid),
            Process([Assign(self._total, line.updated[lanes.last])], enable=ADVANCE),
        ]

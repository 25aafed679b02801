"""The counters that say which step, channel and phase stage 0 is in."""

from sdfir_codegen.chain import Chain
from sdfir_codegen.emit.plans.rtl.counter import Counter
from sdfir_codegen.emit.plans.rtl.model.expressions import HIGH, Expression, Number, choose
from sdfir_codegen.emit.plans.rtl.model.modules import Comment, Heading, Item, declare
from sdfir_codegen.emit.plans.rtl.model.processes import Assign, Process, clear
from sdfir_codegen.emit.plans.rtl.model.signals import Register, constant, wire
from sdfir_codegen.emit.plans.rtl.model.types import BIT, counter
from sdfir_codegen.emit.plans.rtl.pipeline import ADVANCE, Feed


class Sequencer:
    """A sample in `feed` starts a turn. At a rising rate, the turns that need no new sample follow at once.

    Phase p uses the taps p, p + phases, p + 2 · phases and so on. At a rising rate, output m has the phase
    m·M mod L. At a falling rate, input n has the phase −n·L mod M. Both move on by `stride`.

    `moves` says that the turn shifts its channel's line by one place: at a rising rate it takes a new sample,
    and at a falling rate it follows a turn that has completed a sum. `gives_output` is high in the last step
    of a turn that completes one.
    """

    def __init__(self, feed: Feed, chain: Chain, steps: int) -> None:
        rate = chain.rate
        self.steps, self.channels, self.is_falling = steps, chain.channels, rate.is_falling
        self.phases = max(rate.up, rate.down)
        self.stride = rate.down - rate.up if rate.is_falling else rate.down
        self.step, self.channel = Counter("step", steps), Counter("channel", chain.channels)
        self.first_step = wire("first_step", self.step.value.equals(0))
        self.phase = Register(counter(self.phases), "phase_q")
        self._wrap = constant("PHASE_WRAP", Number(self.phase.type, self.phases - self.stride or 1))
        if rate.is_falling:
            self._below_wrap = wire("completes", self.phase.below(self._wrap), "the oldest sum ends here")
            self._moves = Register(BIT, "moves_q", "the sums move on in this phase")
        else:
            self._below_wrap = wire("repeats", self.phase.below(self._wrap), "the next phase needs no input")
            self._moves = Register(BIT, "moves_q", "this phase takes new samples")
        self.moves = self._moves if self.phases > 1 else None

        self._has_own_turns = rate.up > rate.down
        self._running = Register(BIT, "running_q", "this clock goes on with the work of the last")
        self._runs_on = steps > 1 or self._has_own_turns
        self._busy = wire("busy", feed.new | self._running)
        self.busy: Expression = self._busy if self._runs_on else feed.new
        self.ends_turn = self.busy & self.step.is_last if steps > 1 else self.busy
        self.gives_output = self.ends_turn & self._below_wrap if rate.is_falling else self.ends_turn

    @property
    def items(self) -> list[Item]:
        """All that a `Line` follows."""
        return self.counters(first_step=True, moves=True)

    def counters(self, *, first_step: bool = False, moves: bool = False, channel: bool = False) -> list[Item]:
        """The signals that are named here are left out unless they are asked for, or needed inside."""
        items: list[Item] = [Heading("Stage 0: whose turn it is")]
        if self._runs_on:
            items.append(declare(self._running, self._busy))
        if self.steps > 1:
            items += [
                Comment(f"A turn takes {self.steps} steps of one clock."),
                *self.step.declarations,
                *[declare(self.first_step)] * first_step,
                self.step.process(ADVANCE & self.busy),
            ]
        if self.channels > 1 and (channel or self.phases > 1):
            items += [
                Comment("A frame has a turn for each channel."),
                *self.channel.declarations,
                self.channel.process(ADVANCE & self.ends_turn),
            ]
        if self.phases > 1:
            items += self._phase_items(has_moves=moves or (self._has_own_turns and self.channels > 1))
        if self._runs_on:
            goes_on = Assign(self._running, self.busy & self._goes_on())
            items.append(Process([goes_on], enable=ADVANCE, reset=clear(self._running)))
        return items

    def _phase_items(self, *, has_moves: bool) -> list[Item]:
        ends_frame = self.ends_turn & self.channel.is_last if self.channels > 1 else self.ends_turn
        phase, below_wrap = self.phase, self._below_wrap
        stride = constant("PHASE_STRIDE", Number(phase.type, self.stride))
        sample = ("input" if self.is_falling else "output") + " frame" * (self.channels > 1)
        return [
            Comment(
                f"Phase p uses the taps p, p + {self.phases} and so on. From one {sample} to the next, it "
                f"moves on by {self.stride}, modulo {self.phases}."
            ),
            declare(stride, self._wrap),
            declare(phase, *[self._moves] * has_moves, below_wrap),
            Process(
                reset=[*clear(phase), *[Assign(self._moves, HIGH)] * has_moves],
                enable=ADVANCE & ends_frame,
                body=[
                    Assign(phase, choose(below_wrap, phase + stride, phase - self._wrap)),
                    *[Assign(self._moves, below_wrap if self.is_falling else ~below_wrap)] * has_moves,
                ],
            ),
        ]

    def _goes_on(self) -> Expression:
        if not self._has_own_turns:
            return ~self.step.is_last
        needs_no_input: Expression = self._below_wrap
        if self.channels > 1:
            needs_no_input = choose(self.channel.is_last, self._below_wrap, ~self._moves)
        return ~self.step.is_last | needs_no_input if self.steps > 1 else needs_no_input

    def rom_address(self) -> tuple[list[Item], Expression | None, list[int]]:
        """The logic, the address if there is more than one, and the phases in the order of the ROM.

        Each phase has a word for each step.
        """
        if self.phases == 1:
            return [], self.step.value if self.steps > 1 else None, [0]
        if self.steps == 1:
            return [], self.phase, list(range(self.phases))
        entry = Counter("entry", self.phases * self.steps)
        items: list[Item] = [
            Comment("The ROM has the phases in the order of their use, so its address counts up."),
            *entry.declarations,
        ]
        following = entry.following
        if self.channels > 1:
            rewinds = wire("rewinds", self.step.is_last & ~self.channel.is_last, "for the next channel")
            following = wire("entry_d", choose(rewinds, entry.value - (self.steps - 1), following))
            items += [declare(rewinds), declare(following)]
        count = Process(
            [Assign(entry.value, following)], enable=ADVANCE & self.busy, reset=clear(entry.value)
        )
        items.append(count)
        return items, entry.value, [turn * self.stride % self.phases for turn in range(self.phases)]

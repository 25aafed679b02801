"""How long the test benches' runs are: enough to reach each state, and quick for a long filter."""

from dataclasses import dataclass

from sdfir_codegen.emit.plans.rtl.bench_vectors import BenchVectors
from sdfir_codegen.emit.plans.rtl.timing import Timing

_SHORT_OUTPUTS = 256
_BRIEF_CLOCKS = 128
_LATE_INPUTS = 12
_STARVED_INPUTS = 4
# More than the stages between a serial core's memories and its output.
_MAX_RESETS = 16
# On the DAC bench's clock, a source that is always valid gains a word on the timer in under four updates.
_UPDATES_PER_WORD = 5
# The core's output and skid registers, and two to spare.
_WORDS_BESIDE_QUEUE = 4


@dataclass(frozen=True, eq=False, repr=False)
class BenchRuns:
    """`short`, `brief`, `late` and `starved` count inputs, in whole frames.

    The core is reset at each of `resets` successive clocks, starting `first_reset` after an output.
    The DAC wrapper is reset after `flood` outputs, when its queue is full.
    A stalled output stops the pipeline within `output_gap` clocks, and `silence` is the most clocks
    between two outputs. With packets, one input in `packet` ends one, on average.
    """

    short: int
    brief: int
    late: int
    starved: int
    output_gap: int
    silence: int
    first_reset: int
    resets: int
    flood: int
    packet: int


def bench_runs(vectors: BenchVectors, timing: Timing, latency: int, queue_words: int) -> BenchRuns:
    rate, channels = timing.rate, timing.channels

    def inputs(count: int, least_frames: int) -> int:
        """For a falling rate, a run is longer by the inputs that an output takes."""
        frames = max(-(-count // channels), least_frames) * timing.most_inputs
        return min(frames * channels, len(vectors.inputs))

    short = inputs(min(max(_SHORT_OUTPUTS // timing.most_outputs, 8), 64), least_frames=3)
    short_outputs = rate.outputs(short // channels) * channels
    full = _UPDATES_PER_WORD * (queue_words + _WORDS_BESIDE_QUEUE) + latency // timing.clocks_per_output
    # If a saturated sample is near, the reset comes while `clipped` is high.
    flood = next((index + 1 for index in vectors.clipped if full <= index < short_outputs), full)
    return BenchRuns(
        short=short,
        brief=min(short, inputs(max(_BRIEF_CLOCKS // timing.period, 4), least_frames=2)),
        late=-(-_LATE_INPUTS // channels) * channels,
        starved=inputs(_STARVED_INPUTS, least_frames=2),
        output_gap=timing.spacing * (timing.most_inputs if channels == 1 else 1),
        silence=timing.period + timing.spacing * timing.most_inputs * channels,
        first_reset=max(timing.steps - _MAX_RESETS, 0),
        resets=min(timing.period * timing.most_inputs, _MAX_RESETS),
        flood=min(flood, len(vectors.outputs)),
        packet=2 * timing.most_inputs * channels,
    )

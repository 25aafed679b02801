"""The error system in the time domain, on a fine grid. It shares no code with the product's norm."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal


@dataclass
class Chain:
    """Systems are (zeros, poles, gain) with time in samples. `terms` are the filter's (system, delay)."""

    terms: list
    spectrum: tuple
    upsample: int
    antialias: tuple = ((), (), 1.0)
    reconstruction: tuple = ((), (), 1.0)
    hold: bool = True
    fine: int = 40  # steps a sample
    memory: int = 60  # samples after which every response has died away

    def _pulse(self, *systems, offset, delay=0.0):
        """The response to an input held for one step, read `offset` steps into each step."""
        zeros, poles = (np.concatenate([system[i] for system in systems]) for i in (0, 1))
        gain = np.prod([system[2] for system in systems])
        count, shift = self.memory * self.fine, round(delay * self.fine)
        assert abs(shift - delay * self.fine) < 1e-9
        if not len(poles):
            return gain * np.eye(1, count, shift)[0]
        times = np.arange(2 * count) / (2 * self.fine)
        step = signal.step(signal.lti(zeros, poles, gain), T=times)[1][round(2 * offset) :: 2]
        return np.pad(np.diff(step, prepend=0), (shift, 0))[:count]

    def __post_init__(self):
        offset = 0.5 if self.hold else 0
        self.wanted = sum(self._pulse(part, self.spectrum, offset=offset, delay=d) for part, d in self.terms)
        self.sensed = self._pulse(self.antialias, self.spectrum, offset=0)
        self.smoothing = self._pulse(self.reconstruction, offset=0.5)
        self.each = self.fine // self.upsample

    def samples(self, w):
        return signal.fftconvolve(w, self.sensed)[: len(w) : self.fine]

    def error(self, w, outputs):
        """Scaled so that its norm over that of w is the ratio of their energies' roots."""
        analog = signal.fftconvolve(w, self.wanted)[: len(w)]
        if not self.hold:
            return (analog[:: self.each] - outputs) * np.sqrt(self.each)
        return analog - signal.fftconvolve(np.repeat(outputs, self.each), self.smoothing)[: len(w)]

    def linear_error(self, w, taps):
        x = self.samples(w)
        stuffed = np.kron(x, np.eye(1, self.upsample)[0])
        return self.error(w, signal.lfilter(taps, 1, stuffed))

    def lifted_response(self, taps, count):
        """The lifted system's matrices at `count` frequencies around the circle."""
        assert count >= self.memory + len(taps) / self.upsample
        pulses = np.eye(self.fine, count * self.fine)
        columns = [self.linear_error(pulse, taps).reshape(count, -1) for pulse in pulses]
        return np.fft.rfft(np.stack(columns, axis=-1), axis=0)

    def lifted_norm(self, taps, count=1024):
        return np.linalg.norm(self.lifted_response(taps, count), 2, axis=(1, 2)).max()

    def lifted_rms(self, taps, count=512):
        squares = (np.abs(self.lifted_response(taps, count)) ** 2).sum(axis=(1, 2))
        return np.sqrt(np.trapezoid(squares) / (len(squares) - 1))

    def worst_input(self, taps, samples, count=1024):
        """A tone burst along the top singular vector, at the worst frequency."""
        response = self.lifted_response(taps, count)
        worst = np.linalg.norm(response, 2, axis=(1, 2)).argmax()
        shape = np.linalg.svd(response[worst])[2][0].conj()
        tone = np.exp(2j * np.pi * worst / count * np.arange(samples)) * signal.windows.cosine(samples)
        w = np.outer(tone, shape).ravel()
        w = max(w.real, w.imag, key=np.linalg.norm)
        return np.pad(w, (0, (self.memory + len(taps)) * self.fine))


def butter(order, cycles):
    return signal.butter(order, 2 * np.pi * cycles, analog=True, output="zpk")


def _roots(*factors):
    return np.concatenate([np.roots(factor) for factor in factors])


ONE = ((), (), 1.0)
ELLIPTIC = (
    _roots([1, 0, 1.33], [1, 0, 1.899], [1, 0, 10.31]),
    _roots([1, 0.3705, 0.1681], [1, 0.1596, 0.7062], [1, 0.03557, 0.9805]),
    0.0031623,
)


@cache
def reference_chain(name):
    """The reference specs, written out again."""
    if name == "elliptic":
        return Chain([(ELLIPTIC, 5)], ((), [-1], 1), 2, memory=600, fine=24)
    if name == "lowpass":
        return Chain([(butter(4, 0.1), 2)], butter(2, 0.125), 1)
    if name == "smith":
        return Chain(
            [(((), [-0.2], 0.4), 0), (((), [-0.2], -0.4), 7.3)], ((), [-0.25] * 2, 1 / 16), 2, memory=120
        )
    assert name == "equalizer"
    return Chain([(ONE, 9.5)], butter(6, 0.3), 2, butter(2, 0.35), butter(3, 0.4))

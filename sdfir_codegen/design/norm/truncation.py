"""How many aliases a plant needs."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sdfir_codegen.arrays import Real, energy
from sdfir_codegen.design.norm.aliases import Truncation, aliases
from sdfir_codegen.design.norm.grid import find_peaks, fold
from sdfir_codegen.design.norm.plant import Plant
from sdfir_codegen.design.norm.secular import Secular
from sdfir_codegen.design.norm.tails import TailRule
from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.system import System

_ACCURACY = 2e-4  # a fifth of the 0.1% by which a bound may exceed the true norm
_MIN_RINGS = 3
_MAX_ALIASES = 8192
_MAX_REACH = 2e4  # rings; a pole further out changes a tail by less than 1e-4 of it
_RESONANT = 0.5  # the tail rule cannot follow a pole with less damping
_SHARP = 0.2  # with less damping, a pole beyond the kept aliases is a peak that would be missed
_MOST_BEYOND_REACH = 0.1  # of the aliased energy; with more, the tail rule would be a guess
# The dropped diagonal over the floor. The estimate of its effect holds while it is small, and making up for
# it would more than double the far energy beyond the largest.
_SMALL_DROP, _LARGEST_DROP = 0.2, 0.5
_HARMLESS = 1e-2  # of the floor; added in squares, it is lost in the bound's margin
_CANCELLATION = 1e-6  # of the far aliases: a few times the root of double precision
_MOST_RIPPLE = 200_000  # frequencies
_NEGLIGIBLE = 1e-18  # of the peak: below the rounding of any response
# With so many images, the aliases beyond the first ring are costly, and mostly too faint to matter: they
# add to the error in squares.
_WIDE_RINGS, _FAINT = 65, 1e-9
_GAIN_RANGE = 1e40  # products of six such gains stay within the range of a float
_REMEMBERED = 64  # plants; a search comes back to each with many lengths


@lru_cache(maxsize=_REMEMBERED)
def peak_response(system: System) -> float:
    """The largest magnitude at any frequency."""
    omega = _sweep(system, 0.0)
    return find_peaks(lambda w: np.abs(system.response(w)), omega, np.abs(system.response(omega))).highest


@lru_cache(maxsize=_REMEMBERED)
def choose_truncation(plant: Plant) -> Truncation:
    period = 2 * np.pi * plant.upsample
    omega = _sweep(plant.wanted * plant.sensed * plant.reconstruction, _MAX_REACH * period)
    g, f, v = (
        np.abs(system.response(omega)) for system in (plant.wanted, plant.sensed, plant.reconstruction)
    )
    for key, peak in (("input", f.max()), ("filter", g.max()), ("reconstruction", v.max())):
        if not 1 / _GAIN_RANGE < peak < _GAIN_RANGE:
            cause = f"a peak gain of {peak:.3g} is outside 1e-40 to 1e40"
            raise InputError(cause, key=f"analog.{key}", fix="check the gain, or set analog.normalize")

    # The tail rule samples single terms, so it also meets the poles that cancel in their sum.
    systems = (plant.wanted, plant.sensed, plant.reconstruction)
    poles = np.array([pole for system in systems for term in system.terms for pole in term.poles])
    reach = min(np.abs(poles).max() / period, _MAX_REACH)
    resonances = np.abs(poles[np.abs(poles.real) < _RESONANT * np.abs(poles)]) / period
    most = _MAX_ALIASES // (2 * plant.upsample)
    fewest = max(math.ceil(2 * resonances[resonances < most / 2].max(initial=0)), _MIN_RINGS)
    least_f, least_v = (_NEGLIGIBLE * f.max()) ** 2, (_NEGLIGIBLE * v.max()) ** 2
    cut = Truncation(fewest, TailRule.beyond(fewest, reach), least_f, least_v)
    f_share = _share_beyond(omega, energy(f), np.pi)
    if np.interp(_MAX_REACH * period, omega, f_share) > _MOST_BEYOND_REACH:
        raise _too_wide()
    if plant.band is not None:
        return cut

    probe = np.concatenate([np.linspace(0, np.pi, 9), fold(poles.imag)])
    floor = Secular(aliases(plant, cut, probe)).floors().both.max()
    for key, system, peak in zip(("filter", "input", "reconstruction"), systems, (g, f, v), strict=True):
        _refuse_far_resonance(key, system, most / 2 * period, _HARMLESS * floor / g.max() * peak.max())
    if (
        plant.upsample >= _WIDE_RINGS
        and max(side[omega >= period / 2].max() / side.max() for side in (f, g)) < _FAINT
    ):
        kept = int(plant.hold)  # the tail rule needs one to start beyond
        return replace(cut, rings=kept, rule=TailRule.beyond(kept, reach), has_far_input=False, noise=_FAINT)
    if not plant.hold:
        far_share = np.interp((fewest + 0.5) * period, omega, np.maximum.accumulate(f[::-1])[::-1]) / f.max()
        return replace(cut, noise=float(_CANCELLATION * far_share))

    # The dropped diagonal acts on the far parts of both singular vectors, which are about as large as
    # the far shares of the aliased and of the imaged energy.
    rings = np.arange(fewest, most + 1)
    first_far = np.searchsorted(omega, (rings + 0.5) * period) - 1
    far = omega >= np.pi
    envelope = np.zeros(len(omega))
    for term in plant.wanted.terms:
        envelope[far] += np.abs(term.rational(1j * omega[far]))
    dropped = np.maximum.accumulate(envelope[::-1])[::-1][first_far] / floor
    v_share = _share_beyond(omega, energy(v / np.maximum(omega, 1)), period / 2)
    accuracy = dropped * (f_share + v_share)[first_far]
    enough = np.flatnonzero((accuracy <= _ACCURACY) & (dropped <= _SMALL_DROP))
    best = enough[0] if enough.size else -1
    if dropped[best] > _LARGEST_DROP:
        raise _too_wide()
    return replace(
        cut,
        rings=int(rings[best]),
        rule=TailRule.beyond(int(rings[best]), reach),
        inflation=float(1 / (1 - dropped[best])),
        accuracy=float(accuracy[best]),
    )


def _sweep(system: System, top: float) -> Real:
    """Frequencies from 0 to beyond `top` that show every resonance and the ripple between delays."""
    poles = np.array([*system.poles, 1j * np.pi - 1])
    lowest, highest = np.abs(poles).min() / 100, max(np.abs(poles).max(), top) * 100
    parts = [np.zeros(1), np.geomspace(lowest, highest, int(24 * math.log10(highest / lowest)))]
    parts.append(np.abs(poles.imag[:, None] + poles.real[:, None] * np.linspace(-2, 2, 9)).ravel())
    if spread := np.ptp([term.delay for term in system.terms]):
        parts.append(np.abs(np.abs(poles.imag)[:, None] + np.arange(-32, 33) / (2 * spread)).ravel())
        parts.append(np.arange(min(4 * spread * np.abs(poles).max() + 512, _MOST_RIPPLE)) / (2 * spread))
    return np.unique(np.concatenate(parts))


def _share_beyond(omega: Real, density: Real, start: float) -> Real:
    """At each frequency, the share of the energy above `start` that lies further out still."""
    pieces = np.append((density[1:] + density[:-1]) / 2 * np.diff(omega), 0) * (omega >= start)
    beyond = np.cumsum(pieces[::-1])[::-1]
    return np.asarray(beyond / max(beyond[0], np.finfo(float).tiny))


def _refuse_far_resonance(key: str, system: System, limit: float, harmless: float) -> None:
    """One beyond the aliases that are kept would be missed, so it must be too weak to matter."""
    poles = np.array([pole for term in system.terms for pole in term.poles], complex)
    omega = np.abs(poles.imag[(np.abs(poles.real) < _SHARP * np.abs(poles)) & (np.abs(poles) >= limit)])
    strength = np.abs(system.response(omega)) * (2 * np.pi / omega if key == "reconstruction" else 1)
    if (strength > harmless).any():
        times = omega[strength.argmax()] / (2 * np.pi)
        raise InputError(
            f"a strong resonance at {times:.0f} times the sample rate is too far out to be measured",
            key=f"analog.{key}",
            fix="leave it out of the model, or make analog.input fall off before it",
        )


def _too_wide() -> InputError:
    return InputError(
        "the signal reaches hundreds of times beyond the sample rate, so nothing of it survives sampling",
        key="analog.input",
        fix="check the units of the frequencies and of digital.sample_rate",
    )

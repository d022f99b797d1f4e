# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a sounding into paths whose gains the emulator can play, round and round."""

import hashlib
import itertools
import math

import numpy as np

from ..dsp.filters import interpolator
from ..dsp.pulses import root_raised_cosine
from ..support.arrays import Complexes, Floats, power
from ..support.errors import InputError
from .sounding import Sounding

MAX_PATHS = 48

_DELAYS_PER_TAP = 8
# Of the whole power: a path that would add less is left out.
_WEAKEST_PATH = 3e-4
# Of a pulse's energy. One with less of its own would take a huge gain, and cancel its neighbours.
_LEAST_NEW = 0.02
_CROSSFADE_SECONDS = 0.4


class Replay:
    """The sounding with its pulse taken out, its gaps closed, and a mean power of one."""

    def __init__(self, sounding: Sounding) -> None:
        scale = 1 / math.sqrt(sounding.delay_profile().sum())
        taps, pulses = _fit_pulses(sounding.responses * scale, sounding.rolloff)
        self.delays: Floats = (taps - taps[0]) / (2 * sounding.symbol_rate)
        # Gaps are closed in a basis whose parts add in power, which the paths' gains need not.
        basis, triangle = np.linalg.qr(pulses.T.astype(complex))
        overlap = max(round(_CROSSFADE_SECONDS / sounding.interval), 1)
        loop = _joined([stretch @ basis * scale for stretch in sounding.stretches()], overlap)
        level = math.sqrt(power(loop).sum(axis=1).mean())
        if not level > 1e-6:
            raise InputError("the sounding holds no response that can be replayed")
        gains = np.linalg.solve(triangle, loop.T / level)
        self.powers: Floats = power(gains).mean(axis=1)
        self.seconds = len(loop) * sounding.interval
        self._interval, self._margin = sounding.interval, interpolator().reach + 1
        margins = (0, 0), (self._margin, self._margin)
        self._gains = np.ascontiguousarray(np.pad(gains, margins, "wrap"), np.complex64)
        content = sounding.responses.tobytes() + sounding.times.tobytes() + self.delays.tobytes()
        self.digest = hashlib.sha256(content).hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Replay) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"Replay({self.digest})"

    def gain(self, path: int, times: Floats) -> Complexes:
        positions = times % self.seconds / self._interval
        return interpolator().at(self._gains[path], positions, -self._margin)


def _fit_pulses(responses: Complexes, rolloff: float) -> tuple[Floats, Floats]:
    """The delays, in taps, of the few pulses that together explain the responses; and those."""
    width = responses.shape[1]
    delays = np.arange(_DELAYS_PER_TAP * (width - 1) + 1) / _DELAYS_PER_TAP
    pulses = root_raised_cosine((np.arange(width) - delays[:, None]) / 2, rolloff) / math.sqrt(2)
    covariance = (responses.conj().T @ responses).real.astype(float) / len(responses)
    weighted = pulses @ covariance

    def best_beside(others: list[int]) -> tuple[int, float]:
        basis = np.linalg.qr(pulses[others].T)[0]
        parts = pulses @ basis
        rest = pulses - parts @ basis.T
        new = np.sum(rest**2, axis=1)
        gains = np.sum((weighted - parts @ (basis.T @ covariance)) * rest, axis=1)
        gains = gains / np.maximum(new, _LEAST_NEW) * (new > _LEAST_NEW)
        return int(gains.argmax()), float(gains.max())

    chosen = [best_beside([])[0]]
    while len(chosen) < MAX_PATHS:
        place, gain = best_beside(chosen)
        if gain < _WEAKEST_PATH:
            break
        chosen.append(place)
    return delays[sorted(chosen)], pulses[sorted(chosen)]


def _joined(stretches: list[Complexes], overlap: int) -> Complexes:
    """One loop, in which each stretch fades into the next with no jump and no dip in power."""
    longest = max(map(len, stretches))
    if longest < 2:
        raise InputError("the sounding's times must lie one interval apart, but for gaps")
    overlap = min(overlap, longest // 2)
    stretches = [each.astype(complex) for each in stretches if len(each) >= 2 * overlap]
    for before, after in itertools.pairwise(stretches):
        after *= np.exp(1j * np.angle(np.vdot(after[:overlap], before[-overlap:])))
    # The loop closes in phase by a slight shift in frequency.
    misfit = np.angle(np.vdot(stretches[-1][-overlap:], stretches[0][:overlap]))
    parts = [
        part
        for before, after in zip([stretches[-1], *stretches], stretches, strict=False)
        for part in (
            _crossfade(before[-overlap:] * np.exp(1j * misfit * (after is stretches[0])), after),
            after[overlap:-overlap],
        )
    ]
    loop = np.concatenate(parts)
    return loop * np.exp(1j * misfit * np.arange(len(loop)) / len(loop))[:, None]


def _crossfade(ending: Complexes, stretch: Complexes) -> Complexes:
    start = stretch[: len(ending)]
    weights = np.sin(np.linspace(0, np.pi / 2, len(ending)))[:, None] ** 2
    likeness = np.vdot(ending, start).real / (np.linalg.norm(ending) * np.linalg.norm(start) or 1)
    mean_power = 1 - 2 * (1 - likeness) * weights * (1 - weights)
    return ((1 - weights) * ending + weights * start) / np.sqrt(mean_power)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The responses of a channel whose paths are known, in an experiment.

Each is then the sender's pulse at its path's delay. Only the signal's level and its time of arrival
are left to find, however few the pilots are.
"""

from dataclasses import dataclass

import numpy as np

from ..dsp import root_raised_cosine
from ..support.arrays import Complexes, Floats, power
from .model import Observation
from .responses import Snapshots, responses_of_gains
from .support import shrink

_ROLLOFF = 0.25
# In symbols. Each search spans one step of the last, either way.
_TIMING_STEPS = (1 / 2, 1 / 16, 1 / 128, 1 / 1024)
# Free responses fit the noise too, by one for each of their taps. They must gain this much more.
_MARGIN = 3.0


def known_responses(
    seen: Observation, gains: Complexes, snapshots: Snapshots, taps: range
) -> tuple[range, Complexes]:
    """The taps and the responses for `gains`, which are orthonormal mixes of the true ones.

    They are left free, over the `taps` of the snapshots, if the pulses fit clearly worse: behind a
    radio's filter, or with another sender's pulse.
    """
    free = responses_of_gains(snapshots, gains)
    if seen.true_gains is not None and seen.true_delays is not None:
        paths = _Paths(gains.conj() @ seen.true_gains.T / gains.shape[1], seen.true_delays)
        fit = _Fit(snapshots, gains)
        arrival, level, explained = paths.best_arrival(fit, taps)
        if fit(free[None])[0][0] - explained < _MARGIN * free.size:
            window = range(seen.window)
            return window, np.complex64(level) * paths.responses(window, np.array([arrival]))[0]
    return taps, shrink(free, snapshots.information)


class _Fit:
    """For each set of responses: the energy that it explains at its best level, and that level."""

    def __init__(self, snapshots: Snapshots, gains: Complexes) -> None:
        averaged, self._whiten = snapshots.averaged(gains), snapshots.whiten
        self._overlaps = averaged.conj().T @ averaged
        self._scores = averaged.conj().T @ snapshots.whitened

    def __call__(self, sets: Complexes) -> tuple[Floats, Complexes]:
        white = self._whiten(sets.reshape(-1, sets.shape[-1])).reshape(sets.shape).astype(complex)
        match = np.sum(white.conj() * self._scores, axis=(1, 2))
        energy = np.sum(white.conj() * (self._overlaps @ white), axis=(1, 2)).real + 1e-30
        return np.abs(match) ** 2 / energy, match / energy


@dataclass(frozen=True)
class _Paths:
    shares: Complexes
    """[response, path]: how much of each path comes with each gain."""
    delays: Floats

    def responses(self, taps: range, arrivals: Floats) -> Complexes:
        """[arrival, response, half symbol]."""
        times = np.arange(2 * taps.start, 2 * taps.stop) / 2 - self.delays[:, None]
        pulses = root_raised_cosine(times - arrivals[:, None, None], _ROLLOFF)
        return (self.shares @ pulses).astype(np.complex64)

    def best_arrival(self, fit: _Fit, taps: range) -> tuple[float, complex, float]:
        """With its level, and the energy that it explains."""
        strongest = self.delays[np.argmax(power(self.shares).sum(axis=0))]
        arrival, reach = (taps.start + taps.stop) / 2 - strongest, len(taps) / 2
        for step in _TIMING_STEPS:
            arrivals = arrival + np.arange(-reach, reach, step)
            explained, levels = fit(self.responses(taps, arrivals))
            best = np.argmax(explained)
            arrival, reach = arrivals[best], step
        return arrival, levels[best], explained[best]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the carrier through drift and fades.

Evenly spaced probes leave the frequency ambiguous, and fading jitters it. So a Viterbi search finds
the path of frequency and drift that gathers the most power with the fewest changes of drift.
"""

import copy
from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from ..support.arrays import Complexes, Floats, power
from .grid import CELLS_PER_INTERVAL, Grid

# Steps of 0.25 Hz over +-150 Hz, and of 0.5 Hz/s up to 4.5 Hz/s.
_BINS = 8 * CELLS_PER_INTERVAL
_MAX_DRIFT = 9
_DRIFTS = np.arange(-_MAX_DRIFT, _MAX_DRIFT + 1)
_SOURCES = np.arange(len(_DRIFTS))[:, None] * _BINS + (np.arange(_BINS) - _DRIFTS[:, None]) % _BINS

# Scores are in nats. Fading moves the peak of even a clear interval, so none earns more than this,
# and a change of drift has to pay off over one or two of them.
_FULL_REWARD = 10.0
_CHANGE_COST = 5.0
# In a long fade, a steady carrier is likelier than one that drifts on.
_DRIFT_COSTS = (0.02 * np.abs(_DRIFTS[:, None])).astype(np.float32)
# The error of a sync word's frequency, and the width of an ordinary path's Doppler spectrum.
_START_SIGMA_HZ = 3.0
_SMOOTHING_SIGMA_HZ = 1.2
# Longer than the longest frame.
_INTERVALS_KEPT = 256
_INTERVALS_AROUND = 4
# A path this close to a straight line is that line, with the jitter of fading on it.
_STRAIGHT_HZ = 1.0


class CarrierTracker:
    """Frequencies are in cycles a symbol, except where Hz is named."""

    def __init__(self, grid: Grid, start: int, frequency: float) -> None:
        self._grid, self._start = grid, start
        self._bin = 1 / (_BINS * grid.cell)
        bin_hz = self._bin * grid.symbol_rate
        self._latest = round(frequency / self._bin)
        prior = (
            -0.5
            * (_signed(np.arange(_BINS) - frequency / self._bin) * bin_hz / _START_SIGMA_HZ) ** 2
        )
        self._scores = (prior - _CHANGE_COST / 2 * (_DRIFTS[:, None] != 0)).astype(np.float32)
        seconds = np.arange(CELLS_PER_INTERVAL) * grid.cell / grid.symbol_rate
        self._lag_window = np.exp(-2 * (np.pi * _SMOOTHING_SIGMA_HZ * seconds) ** 2)
        self._changes: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_INTERVALS_KEPT)
        self._intervals = 0

    def copy(self) -> "CarrierTracker":
        twin = copy.copy(self)
        twin._changes = self._changes.copy()
        return twin

    def expected(self) -> float:
        """The frequency in the next interval."""
        drift, place = self._best()
        return float(place + _DRIFTS[drift]) * self._bin

    def add(self, cells: Complexes, taken_out: float, confidence: float) -> None:
        """Take an interval's correlations with the known symbols: a row a path, a column a cell."""
        correlation = fft.ifft(power(fft.fft(cells, 2 * CELLS_PER_INTERVAL)).sum(axis=0))
        spectrum = fft.fft(correlation[:CELLS_PER_INTERVAL] * self._lag_window, _BINS).real
        spectrum -= spectrum.min()
        reward = confidence * _FULL_REWARD / max(spectrum.max(), 1e-30)
        rewards = np.roll(reward * spectrum, round(taken_out / self._bin)).astype(np.float32)

        changed = self._scores.max(axis=0) - _CHANGE_COST
        self._changes.append((self._scores < changed, self._scores.argmax(axis=0).astype(np.int8)))
        self._scores = np.maximum(self._scores, changed).ravel()[_SOURCES] + rewards - _DRIFT_COSTS
        self._scores -= self._scores.max()
        self._intervals += 1
        self._latest = self._best()[1]

    def course(self, symbols: range) -> tuple[Floats, Floats]:
        """Knots, and the frequency at each, for these symbols."""
        interval = self._grid.interval
        first = max((symbols.start - self._start) // interval - _INTERVALS_AROUND, 0)
        path = self._path(max(self._intervals - first, 1))
        knots = self._start + interval * (self._intervals - len(path) + 0.5 + np.arange(len(path)))
        if len(path) < 2:
            return knots, path
        ends = np.array(
            [min(symbols.start, knots[0]) - interval, max(symbols.stop, knots[-1]) + interval]
        )
        line = np.polynomial.Polynomial.fit(knots, path, 1)
        if np.abs(path - line(knots)).max() * self._grid.symbol_rate < _STRAIGHT_HZ:
            return ends, line(ends)
        slopes = np.diff(sliding_window_view(path, 2)[[0, -1]])[:, 0] / interval
        outer = path[[0, -1]] + slopes * (ends - knots[[0, -1]])
        return np.r_[ends[0], knots, ends[1]], np.r_[outer[0], path, outer[1]]

    def _best(self) -> tuple[int, int]:
        """The bins go round in a circle, so the frequency is taken to be near the last one."""
        drift, place = divmod(int(np.argmax(self._scores)), _BINS)
        return drift, self._latest + int(_signed(place - self._latest))

    def _path(self, intervals: int) -> Floats:
        drift, place = self._best()
        path = [place]
        for back in range(1, min(intervals, len(self._changes))):
            changed, earlier_drift = self._changes[-back]
            place -= int(_DRIFTS[drift])
            drift = int(earlier_drift[place % _BINS]) if changed[drift, place % _BINS] else drift
            path.append(place)
        return np.array(path[::-1]) * self._bin


def _signed(bins: ArrayLike) -> Floats:
    return np.add(bins, _BINS / 2) % _BINS - _BINS / 2

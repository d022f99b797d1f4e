# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the carrier through drift and fades.

Evenly spaced probes leave the frequency ambiguous, and fading jitters it. So a Viterbi search finds
the path of frequency and drift that gathers the most power with the fewest changes of drift.
"""

import copy
from collections import deque

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats
from .grid import CELLS_PER_INTERVAL, Grid

# Steps of 0.25 Hz, and of 0.5 Hz/s up to 4.5 Hz/s. Those are watched that lie within 48 Hz of the
# best path, which is further than any other drifts off in the longest fade.
_BINS, _WATCHED = 8 * CELLS_PER_INTERVAL, 384
_MAX_DRIFT = 9
_DRIFTS = np.arange(-_MAX_DRIFT, _MAX_DRIFT + 1)

# Scores are in nats. Fading moves the peak of even a clear interval, so none earns more than this,
# and a change of drift has to pay off over one or two of them.
_FULL_REWARD = 10.0
_CHANGE_COST = 5.0
# In a long fade, a steady carrier is likelier than one that drifts on.
_DRIFT_COSTS = (0.02 * np.abs(_DRIFTS)).astype(np.float32)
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
        self._drift, self._place = _MAX_DRIFT, round(frequency / self._bin)
        self._lowest = self._place - _WATCHED // 2
        errors = (self._lowest + np.arange(_WATCHED) - frequency / self._bin) * bin_hz
        prior = -0.5 * (errors / _START_SIGMA_HZ) ** 2
        self._scores = (prior - _CHANGE_COST / 2 * (_DRIFTS[:, None] != 0)).astype(np.float32)
        seconds = np.arange(CELLS_PER_INTERVAL, dtype=np.float32) * grid.cell / grid.symbol_rate
        self._lag_window = np.exp(-2 * (np.pi * _SMOOTHING_SIGMA_HZ * seconds) ** 2)
        self._origins: deque[tuple[int, np.ndarray]] = deque(maxlen=_INTERVALS_KEPT)
        self._intervals = 0

    def copy(self) -> "CarrierTracker":
        twin = copy.copy(self)
        twin._origins = self._origins.copy()
        return twin

    def expected(self) -> float:
        """The frequency in the next interval."""
        return (self._place + self._drift - _MAX_DRIFT) * self._bin

    def add(self, cells: Complexes, confidence: float) -> None:
        """Take an interval's correlations with the known symbols, on the `expected` frequency: a
        row a path, a column a cell."""
        top = confidence * _FULL_REWARD
        rewards = _kernels.spectrum_rewards(cells, self._lag_window, _WATCHED, _BINS, top)
        lowest = self._place + self._drift - _MAX_DRIFT - _WATCHED // 2
        self._scores, origins, best = _kernels.advance_drifts(
            self._scores, rewards, lowest - self._lowest, _CHANGE_COST, _DRIFT_COSTS
        )
        self._origins.append((self._lowest, origins))
        self._intervals += 1
        self._drift, place = divmod(best, _WATCHED)
        self._lowest, self._place = lowest, lowest + place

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
        middle, mean = (knots[0] + knots[-1]) / 2, path.sum() / len(path)
        times = knots - middle
        slope = times @ path / (times @ times)
        if np.abs(path - mean - slope * times).max() * self._grid.symbol_rate < _STRAIGHT_HZ:
            return ends, mean + slope * (ends - middle)
        slopes = (path[[1, -1]] - path[[0, -2]]) / interval
        outer = path[[0, -1]] + slopes * (ends - knots[[0, -1]])
        return np.hstack([ends[0], knots, ends[1]]), np.hstack([outer[0], path, outer[1]])

    def _path(self, intervals: int) -> Floats:
        drift, path = self._drift, [self._place]
        for back in range(1, min(intervals, len(self._origins))):
            path.append(path[-1] - (drift - _MAX_DRIFT))
            lowest, origins = self._origins[-back]
            drift = origins.item(drift, (path[-1] - lowest) % _WATCHED)
        return np.array(path[::-1]) * self._bin

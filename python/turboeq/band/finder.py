# SPDX-License-Identifier: GPL-3.0-or-later
"""Proposes, from the spectrum alone, where a transmission may be. Sync words decide."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Complexes, Floats, Mask, power
from .channelizer import HOP_SECONDS, Channelizer
from .plateaus import Levels

BLOCKS_PER_SLICE = 6
# In slices: one window that a short burst fills, and one in which a weak signal shows.
_WINDOWS = (2, 8)
LONGEST_WINDOW = _WINDOWS[-1] * BLOCKS_PER_SLICE * HOP_SECONDS

_CELLS_PER_SYMBOL_RATE = 24
# The variance of the power in one bin of one block, given what its neighbours share of it.
_BIN_VARIANCE = 2.05
# Levels count from this quantile of each block, so that a crash or a gain control changes little.
_QUIET_SHARE, _QUIET_SAMPLES = 0.25, 512
_DYNAMIC_RANGE = 1e-10
_DB = 10 / math.log(10)
# A fade or a radio's filter changes a signal's width by this many Hz, or this part of it.
_WIDTH_ERROR, _WIDTH_ERROR_SHARE = 900.0, 0.1
_LITTLE_WIDER, _MUCH_HIGHER = 1.6, 1.5


@dataclass(frozen=True)
class Candidate:
    centre: float
    symbol_rate: float
    level_db: float
    """Its density over that of the quiet parts of the band."""
    seconds: float
    """Of the spectrum that showed it."""


class Finder:
    """`rolloffs` has the pulse of each symbol rate that is looked for."""

    def __init__(self, channelizer: Channelizer, rolloffs: Mapping[float, float]) -> None:
        self._rolloffs, bins = rolloffs, channelizer.bins
        wanted = round(min(rolloffs) / _CELLS_PER_SYMBOL_RATE / channelizer.bin_hz)
        self._bins = min(max(wanted, 1), len(bins))
        self._cell_hz = self._bins * channelizer.bin_hz
        self._lowest = (bins.start + (self._bins - 1) / 2) * channelizer.bin_hz
        self._slice_seconds = BLOCKS_PER_SLICE * channelizer.hop_seconds
        self._slice = np.zeros(len(bins) // self._bins, np.float32)
        self._rows = 0
        self._slices: deque[tuple[Floats, int]] = deque(maxlen=_WINDOWS[-1])
        self._count, self._is_first = 0, True

    def add(self, spectrum: Complexes) -> None:
        """Take a block's spectrum, a row a branch."""
        if self._is_first:
            # The edge of the input spreads every carrier into a hill.
            self._is_first = False
            return
        bins = power(spectrum[:, : len(self._slice) * self._bins])
        cells = bins.reshape(len(bins), -1, self._bins) @ np.ones(self._bins, np.float32)
        for row in cells:
            some = np.sort(row[:: len(row) // _QUIET_SAMPLES + 1])
            quiet = max(some[int(_QUIET_SHARE * len(some))], _DYNAMIC_RANGE * row.max())
            if quiet > 0:
                self._slice += row / quiet
                self._rows += 1

    def end_slice(self) -> list[Candidate]:
        """What the latest blocks show, the strongest first."""
        self._slices.append((self._slice, self._rows))
        self._slice, self._rows, self._count = np.zeros_like(self._slice), 0, self._count + 1
        windows = _WINDOWS[:1] if self._count % 2 else _WINDOWS
        found = [each for slices in windows for each in self._search(slices)]
        return sorted(found, key=lambda each: -each.level_db)

    def _search(self, window: int) -> list[Candidate]:
        slices, rows = zip(*list(self._slices)[-window:], strict=True)
        if (blocks := sum(rows)) < BLOCKS_PER_SLICE - 1:
            return []
        powers = np.sum(slices, axis=0) / blocks
        powers += _DYNAMIC_RANGE * powers.max()
        sigma, cell = (_BIN_VARIANCE / (self._bins * blocks)) ** 0.5, self._cell_hz
        levels = Levels(powers, sigma, min(self._rolloffs) / cell, max(self._rolloffs) / cell)
        found = np.concatenate([self._plateaus(levels, rate) for rate in self._rolloffs], axis=1)
        seconds = window * self._slice_seconds
        return [
            Candidate(centre, rate, _DB * level, seconds)
            for centre, rate, level, _ in found.T[~_is_part_of_wider(found)].tolist()
        ]

    def _plateaus(self, levels: Levels, rate: float) -> Floats:
        """Rows of centres, symbol rates, levels and heights."""
        found = levels.plateaus(rate / self._cell_hz, self._rolloffs[rate])
        centres = self._lowest + found.centres * self._cell_hz
        errors = np.abs(found.widths * self._cell_hz - rate)
        fits = errors < max(_WIDTH_ERROR, _WIDTH_ERROR_SHARE * rate)
        return np.array([centres, np.full(len(centres), rate), found.levels, found.heights])[
            :, fits
        ]


def _is_part_of_wider(plateaus: Floats) -> Mask:
    """A width that is a little too small also finds edges, but only part of the way down."""
    centres, rates, _, heights = plateaus
    is_wider = (rates > rates[:, None]) & (rates < _LITTLE_WIDER * rates[:, None])
    is_around = np.abs(centres - centres[:, None]) < rates / 4
    return (is_wider & is_around & (heights > _MUCH_HIGHER * heights[:, None])).any(axis=1)

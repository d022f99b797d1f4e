# SPDX-License-Identifier: GPL-3.0-or-later
"""Correlations with a transmission's known symbols, which every measurement here starts from.

Samples are scaled to unit power. A path's *share* is its part of that power, so n pilots
correlate with it to a power of ``n + share * n**2`` on average.
"""

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers, power
from ..waveforms.description import Layout
from .baseband import Baseband
from .track import Track

CELLS_PER_GROUP = 6
"""The most that are summed coherently: 20 ms, which Doppler spreads up to 20 Hz allow."""

# Of the mean power. Above this, paths too close to tell apart move the timing only gradually.
_FADE = 0.5
# Of the strongest lag: what counts for the timing.
_PATH_SHARE = 0.1
# On a raised-cosine pulse, late less early over prompt is about this times sinh(samples).
_EARLY_LATE_GAIN = 1.2


class Patterned(Protocol):
    """Whatever has known symbols, as a `Transmission` has."""

    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int | None: ...
    def layout(self, start: int, stop: int) -> Layout: ...


def known_symbols(transmission: Patterned, symbols: range) -> Complexes:
    """With zeros for data, and for what lies outside the transmission."""
    end = symbols.stop if transmission.end is None else min(symbols.stop, transmission.end)
    start, known = max(symbols.start, transmission.start), np.zeros(len(symbols), np.complex64)
    if start < end:
        inside = transmission.layout(start, end).known
        place = slice(start - symbols.start, end - symbols.start)
        np.copyto(known[place], inside, where=~np.isnan(inside.real))
    return known


@dataclass(frozen=True)
class Pilots:
    """The pilots of some symbols, correlated at each half-symbol lag of the window.

    They are summed in *cells* of equal length, and those in *groups*: one for each probe or unique
    word, and more for a long one. Everything is as if the signal were on the upper sideband.
    """

    symbols: range
    cell: int
    cells: Complexes
    """[antenna, cell, lag]."""
    firsts: Integers
    """The first cell of each group."""
    lasts: Integers
    energies: Floats
    """The pilots in each group."""
    levels: Floats
    """The received power during each group, on any scale."""

    @property
    def starts(self) -> Integers:
        """The symbol at which each group begins."""
        return self.symbols.start + self.cell * self.firsts

    @property
    def stops(self) -> Integers:
        return np.minimum(self.symbols.start + self.cell * (self.lasts + 1), self.symbols.stop)

    @functools.cached_property
    def powers(self) -> Floats:
        """[group, lag]."""
        return power(self._in_groups(self.cells)).mean(axis=0)

    def powers_at(self, frequencies: Floats, lags: Integers) -> Floats:
        """[frequency, group, lag]: see `sums_at`."""
        return power(self.sums_at(frequencies, lags)).mean(axis=1)

    def sums_at(self, frequencies: Floats, lags: Integers) -> Complexes:
        """[frequency, antenna, group, lag], with the carrier so many cycles a symbol higher."""
        turns = np.outer(frequencies, self.cell * np.arange(self.cells.shape[1]))
        back = np.exp(-2j * np.pi * turns).astype(np.complex64)
        return self._in_groups(self.cells[..., lags] * back[:, None, :, None])

    def shares(self, groups: slice | np.ndarray = slice(None)) -> tuple[Floats, float]:
        """The share of each lag over these groups, and how much noise makes that scatter."""
        energies = self.energies[groups]
        weight = max(float(energies @ energies), 1.0)
        totals = self.powers[groups].sum(axis=0)
        # A carrier or a periodic signal lifts every lag alike.
        floor = max(float(np.partition(totals, len(totals) // 2)[len(totals) // 2]), energies.sum())
        return (totals - floor) / weight, weight**-0.5

    def evidence(self, powers: Floats, shares: Floats) -> Floats:
        """For each group, in nats: Rayleigh paths with these shares, against noise alone."""
        ratios = self.energies[:, None] * shares
        heard = powers / self.energies[:, None] * (ratios / (1 + ratios)) - np.log1p(ratios)
        # Lags half a symbol apart say much the same.
        return heard.sum(axis=-1) / 2

    def fades_within(self, symbols: range) -> bool:
        """Whether the received power dips there, as it does when close paths cancel each other."""
        inside = (self.stops > symbols.start) & (self.starts < symbols.stop)
        return bool(inside.any() and np.median(self.levels[inside]) < _FADE * self.levels.mean())

    def _in_groups(self, cells: Complexes) -> Complexes:
        return (
            np.add.reduceat(cells, self.firsts, axis=-2) if len(self.firsts) else cells[..., :0, :]
        )


def timing_errors(profiles: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """How many samples later than the usual one each delay profile lies, if by less than a symbol;
    and how far each can be trusted. A path's fading cancels out, as it scales both parts."""
    early, prompt, late = profiles[..., :-2], profiles[..., 1:-1], profiles[..., 2:]
    weights = np.where(usual > _PATH_SHARE * usual.max(), usual, 0)[1:-1]
    slope, strength = (late - early) @ weights, prompt @ weights
    bias = (usual[2:] - usual[:-2]) @ weights / (usual[1:-1] @ weights + 1e-30)
    ratios = slope / np.maximum(strength, 1e-30) - bias
    return np.clip(np.arcsinh(ratios / _EARLY_LATE_GAIN), -2, 2), np.maximum(strength, 0)


def correlate_pilots(
    baseband: Baseband, transmission: Patterned, inverted: bool, track: Track, symbols: range
) -> Pilots:
    """Wait for a window beyond these symbols first."""
    cell, window = baseband.grid.cell, baseband.grid.window
    count = -(-len(symbols) // cell)
    known = np.zeros(count * cell, np.complex64)
    known[: len(symbols)] = known_symbols(transmission, symbols)
    energies = power(known).reshape(count, cell).sum(axis=1)
    firsts, lasts, group_of_cell = _groups(energies > 0)

    seen = range(symbols.start - window // 2, symbols.start + len(known) + window // 2)
    samples = baseband.matched(track, seen, inverted)
    cells = np.array(
        [_kernels.correlate_blocks(known, row, cell, 2, 2 * window) for row in samples]
    )
    levels = np.zeros((1, 0))
    if len(firsts):
        sums = np.zeros((len(samples), samples.shape[1] + 1))
        np.cumsum(power(samples), axis=1, out=sums[:, 1:])
        begin, end = 2 * cell * firsts, 2 * (cell * (lasts + 1) + window)
        levels = (sums[:, end] - sums[:, begin]) / (end - begin) + 1e-12
        cells *= (levels**-0.5).astype(np.float32)[:, group_of_cell, None]
        energies = np.add.reduceat(energies, firsts)
    return Pilots(symbols, cell, cells, firsts, lasts, energies[: len(firsts)], levels.mean(axis=0))


def _groups(filled: np.ndarray) -> tuple[Integers, Integers, Integers]:
    """The first and last cell of each group, and the group at or before each cell."""
    places = np.arange(len(filled))
    in_run = places - np.maximum.accumulate(np.where(filled, -1, places)) - 1
    begins = filled & (in_run % CELLS_PER_GROUP == 0)
    ends = filled.copy()
    ends[:-1] &= begins[1:] | ~filled[1:]
    return np.flatnonzero(begins), np.flatnonzero(ends), np.maximum(np.cumsum(begins) - 1, 0)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Correlations with a transmission's known symbols, which every measurement here starts from.

Samples are scaled to unit power. A path's *share* is its part of that power, so n pilots
correlate with it to a power of ``n + share * n**2`` on average.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers, Mask, without_nans
from ..waveforms.description import Layout
from .baseband import Baseband
from .track import Track

CELLS_PER_GROUP = 6
"""The most that are summed coherently: 20 ms, which Doppler spreads up to 20 Hz allow."""

# Of the mean power. Above this, paths too close to tell apart move the timing only gradually.
_FADE = 0.5


class Patterned(Protocol):
    """Whatever has known symbols, as a `Transmission` has."""

    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int | None: ...
    def layout(self, start: int, stop: int) -> Layout: ...


def known_symbols(transmission: Patterned, symbols: range, block: int = 1) -> Complexes:
    """With zeros for data, for what lies outside the transmission, and to fill the last block."""
    end = symbols.stop if transmission.end is None else min(symbols.stop, transmission.end)
    start = max(symbols.start, transmission.start)
    known = np.zeros(len(symbols) + -len(symbols) % block, np.complex64)
    if start < end:
        inside = without_nans(transmission.layout(start, end).known)
        known[start - symbols.start : end - symbols.start] = inside
    return known


class Profile(NamedTuple):
    """What some groups of pilots say of the channel's delays."""

    shares: Floats
    """Of each lag."""
    scatter: float
    """How much noise makes a share scatter."""
    floor: float
    """The power of a lag without a path, summed over the groups."""
    pilots: float


@dataclass(frozen=True)
class Pilots:
    """The pilots of some symbols, correlated at each half-symbol lag of the window.

    They are summed in *cells* of equal length, and those in *groups*: one for each probe or unique
    word, and more for a long one. Everything is as if the signal were on the upper sideband.
    """

    symbols: range
    cell: int
    cells: Complexes
    """[antenna, cell, lag], for those cells only that hold pilots."""
    places: Integers
    """Which cells they are."""
    firsts: Integers
    """The first cell of each group."""
    lasts: Integers
    energies: Floats
    """The pilots in each group."""
    levels: Floats
    """The received power during each group, on any scale."""
    powers: Floats
    """[group, lag], as a mean over the antennas."""

    @property
    def length(self) -> int:
        """In cells, with those that hold no pilots."""
        return -(-len(self.symbols) // self.cell)

    @property
    def starts(self) -> Integers:
        """The symbol at which each group begins."""
        return self.symbols.start + self.cell * self.firsts

    @property
    def stops(self) -> Integers:
        return np.minimum(self.symbols.start + self.cell * (self.lasts + 1), self.symbols.stop)

    def stop_of(self, group: int) -> int:
        return min(self.symbols.start + self.cell * (self.lasts.item(group) + 1), self.symbols.stop)

    def sums_at(self, frequencies: Floats, lags: Integers) -> Complexes:
        """[frequency, antenna, group, lag], with the carrier so many cycles a symbol higher."""
        turns = self.cell * frequencies
        return _kernels.sum_groups(self.cells, self.firsts, self.lasts, lags, turns)

    def profile(self, groups: slice | Mask = slice(None)) -> Profile:
        return Profile(*_kernels.profile_shares(self.powers[groups], self.energies[groups]))

    def part_profiles(self, count: int, length: float) -> tuple[Floats, list[float]]:
        """The shares in each of `count` runs of symbols, and one over how much they scatter."""
        groups = self.powers, self.energies, self.firsts, self.lasts
        return _kernels.part_profiles(*groups, length / self.cell, count)

    def evidence(self, lags: Integers, shares: Floats) -> Floats:
        """For each group, in nats: Rayleigh paths at these lags, against noise alone."""
        return _kernels.path_evidence(self.powers, self.energies, lags, shares)

    def evidence_at(self, frequencies: Floats, lags: Integers, shares: Floats) -> Floats:
        """[frequency, group]: the same, with the carrier so many cycles a symbol higher."""
        groups = self.cells, self.firsts, self.lasts, self.energies
        return _kernels.turned_evidence(*groups, lags, shares, self.cell * frequencies)

    def fades_within(self, symbols: range) -> bool:
        """Whether the received power dips there, as it does when close paths cancel each other."""
        inside = (self.stops > symbols.start) & (self.starts < symbols.stop)
        return bool(inside.any() and np.median(self.levels[inside]) < _FADE * self.levels.mean())


def timing_error(shares: Floats, usual: Floats) -> tuple[float, float]:
    """How many samples later than the usual one a delay profile lies, if by less than a symbol;
    and how far that can be trusted."""
    return _kernels.timing_error(shares, usual)


def correlate_pilots(
    baseband: Baseband, transmission: Patterned, inverted: bool, track: Track, symbols: range
) -> Pilots:
    """Wait for a window beyond these symbols first."""
    cell, window = baseband.grid.cell, baseband.grid.window
    known = known_symbols(transmission, symbols, cell)
    seen = range(symbols.start - window // 2, symbols.start + len(known) + window // 2)
    samples = baseband.matched(track, seen, inverted)
    return Pilots(symbols, cell, *_kernels.correlate_pilots(known, samples, cell, CELLS_PER_GROUP))

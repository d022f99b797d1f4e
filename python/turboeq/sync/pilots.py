# SPDX-License-Identifier: GPL-3.0-or-later
"""Correlations with a transmission's known symbols, which every measurement here starts from.

Samples are scaled to unit power. A path's *share* is its part of that power, so n pilots
correlate with it to a power of ``n + share * n**2`` on average.
"""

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
    powers: Floats
    """[group, lag], as a mean over the antennas."""

    @property
    def starts(self) -> Integers:
        """The symbol at which each group begins."""
        return self.symbols.start + self.cell * self.firsts

    @property
    def stops(self) -> Integers:
        return np.minimum(self.symbols.start + self.cell * (self.lasts + 1), self.symbols.stop)

    def powers_at(self, frequencies: Floats, lags: Integers) -> Floats:
        """[frequency, group, lag]: see `sums_at`."""
        powers = power(self.sums_at(frequencies, lags))
        return powers[:, 0] if len(self.cells) == 1 else powers.mean(axis=1)

    def sums_at(self, frequencies: Floats, lags: Integers) -> Complexes:
        """[frequency, antenna, group, lag], with the carrier so many cycles a symbol higher."""
        turns = self.cell * frequencies
        return _kernels.sum_groups(self.cells, self.firsts, self.lasts, lags, turns)

    def shares(self, groups: slice | np.ndarray = slice(None)) -> tuple[Floats, float]:
        """The share of each lag over these groups, and how much noise makes that scatter."""
        shares, weight, _ = _kernels.profile_shares(self.powers[groups], self.energies[groups])
        return shares, weight**-0.5

    def noise_floor(self) -> float:
        """The power of a lag without a path, summed over the groups."""
        return _kernels.profile_shares(self.powers, self.energies)[2]

    def evidence(self, powers: Floats, shares: Floats) -> Floats:
        """For each group, in nats: Rayleigh paths with these shares, against noise alone."""
        return _kernels.path_evidence(powers, self.energies, shares)

    def fades_within(self, symbols: range) -> bool:
        """Whether the received power dips there, as it does when close paths cancel each other."""
        inside = (self.stops > symbols.start) & (self.starts < symbols.stop)
        return bool(inside.any() and np.median(self.levels[inside]) < _FADE * self.levels.mean())


def timing_errors(profiles: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """How many samples later than the usual one each delay profile lies, if by less than a symbol;
    and how far each can be trusted. A path's fading cancels out, as it scales both parts."""
    weights = (usual * (usual > _PATH_SHARE * usual.max()))[1:-1]
    slope, strength = (
        (profiles[..., 2:] - profiles[..., :-2]) @ weights,
        profiles[..., 1:-1] @ weights,
    )
    bias = float((usual[2:] - usual[:-2]) @ weights) / (float(usual[1:-1] @ weights) + 1e-30)
    errors = np.arcsinh((slope / np.maximum(strength, 1e-30) - bias) / _EARLY_LATE_GAIN)
    return np.minimum(np.maximum(errors, -2), 2), np.maximum(strength, 0)


def correlate_pilots(
    baseband: Baseband, transmission: Patterned, inverted: bool, track: Track, symbols: range
) -> Pilots:
    """Wait for a window beyond these symbols first."""
    cell, window = baseband.grid.cell, baseband.grid.window
    known = np.zeros(-(-len(symbols) // cell) * cell, np.complex64)
    known[: len(symbols)] = known_symbols(transmission, symbols)
    seen = range(symbols.start - window // 2, symbols.start + len(known) + window // 2)
    samples = baseband.matched(track, seen, inverted)
    return Pilots(symbols, cell, *_kernels.correlate_pilots(known, samples, cell, CELLS_PER_GROUP))

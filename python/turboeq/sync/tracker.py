# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows one transmission by its known symbols, half a second at a time."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from scipy import special

from .. import _kernels
from ..support.arrays import Complexes, Floats, in_blocks, power
from ..waveforms.description import Transmission
from .buffer import SampleBuffer
from .carrier import CarrierTracker
from .clock import ClockTracker
from .detector import Sighting
from .grid import CELLS_PER_HOP, Grid, matched_filter
from .path_memory import PathMemory
from .track import Track, resample

# A group is summed coherently: 20 ms, which Doppler spreads up to 20 Hz allow.
_CELLS_PER_GROUP = 6
_GROUPS = CELLS_PER_HOP // _CELLS_PER_GROUP
_FALSE_PRESENCE_RATE = 1e-6
_STRONGEST_LAGS = 6
# The end of a signal is where its probes fall below this part of their recent strength.
_FADED = 0.2


class Tracker:
    """Finds the clock, the carrier, and whether the signal is still there."""

    def __init__(
        self, transmission: Transmission, sighting: Sighting, grid: Grid, buffer: SampleBuffer
    ) -> None:
        self._transmission, self._grid, self._buffer = transmission, grid, buffer
        self._inverted = sighting.inverted
        self._origin = sighting.position
        self._line = Track(float(sighting.position))
        self.assessed = max(transmission.start, 0)
        """The symbols before this one have been looked at."""
        self.heard_until = self.assessed
        """Where the known symbols were last heard."""
        self._present = True
        self._memory = PathMemory(grid.window)
        self._clock = ClockTracker(2 * grid.window, grid.hop / grid.multiple)
        error = transmission.frequency_error * (-1 if sighting.inverted else 1)
        frequency = sighting.frequency / grid.symbol_rate + error
        self._carrier = CarrierTracker(grid, self.assessed, frequency)
        self._paths = np.array([grid.window])
        self._path_shares = np.zeros(1)
        self._doubt = 0.0

    @property
    def steady(self) -> bool:
        """Whether the last hop sounded like those before it, so that no search is needed."""
        return self._present and self._memory.familiar

    @property
    def frequency(self) -> float:
        """The latest, in cycles a symbol."""
        return self._carrier.expected()

    def symbol(self, position: float) -> int:
        return self._line.symbol(position)

    def position(self, symbol: float) -> float:
        return self._line.position(symbol)

    def track(self, symbols: range) -> Track:
        """The best track for these symbols, by all that has been heard."""
        knots, frequencies = self._carrier.course(symbols)
        return replace(self._line, knots=knots, frequencies=frequencies)

    def advance(self) -> Generator[None, None, None]:
        """Take in one more hop, or what is left of the transmission."""
        grid, end = self._grid, self._transmission.end
        stop = self.assessed + grid.hop
        hop = range(self.assessed, stop if end is None else min(stop, end))
        yield from self._buffer.wait_for(self.position(hop.stop + grid.window))

        frequency = self._carrier.expected()
        cells, energies = self._correlate(hop, frequency)
        groups = cells.reshape(len(cells), _GROUPS, _CELLS_PER_GROUP, -1).sum(axis=2)
        strengths = power(groups).mean(axis=0)
        profile = strengths.sum(axis=0) / max(energies.sum(), 1)
        # A carrier or a periodic signal lifts every lag alike.
        floor = max(float(np.partition(profile, grid.window)[grid.window]), 1.0)
        threshold = self._presence_threshold(energies)
        confidence = float(np.clip((profile.max() / floor - 1) / (threshold - 1), 0, 2))
        self._present = confidence > 1

        strongest = np.argpartition(profile, -_STRONGEST_LAGS)[-_STRONGEST_LAGS:]
        excess = np.maximum(profile[strongest] - floor, 0)
        paths = cells[..., strongest] * np.sqrt(excess / (excess.max() + 1e-30), dtype=np.float32)
        paths = paths.transpose(0, 2, 1).reshape(-1, CELLS_PER_HOP)
        self._carrier.add(paths, frequency, max(confidence - 0.5, 0) / 1.5)

        if self._present:
            self._paths, self._doubt = strongest, 0.0
            shares = np.maximum(profile - floor, 0) * energies.sum() / (energies**2).sum()
            self._path_shares = shares[strongest]
            self._memory.add(shares, self._slip(hop.start))
        self._locate_end(hop, strengths / floor, energies)
        self._follow_clock(hop, strengths, energies)
        self.assessed = hop.stop

    def _correlate(self, hop: range, frequency: float) -> tuple[Complexes, Floats]:
        """Correlations [antenna, cell, lag] at unit power, and the known energy of each group."""
        grid, half = self._grid, self._grid.window // 2
        known = self._transmission.layout(hop.start, hop.stop).known
        reference = np.zeros(grid.hop, np.complex64)
        reference[: len(hop)] = np.where(np.isnan(known), 0, known)
        reference = reference.conj() if self._inverted else reference

        positions = self._line.positions(range(hop.start - half, hop.stop + half))
        turns = np.arange(len(positions)) * (frequency / 2)
        samples = resample(self._buffer, matched_filter(), positions, turns)
        samples /= np.abs(samples).max(axis=1, keepdims=True) + np.float32(1e-30)
        samples = np.pad(samples, ((0, 0), (0, 2 * (grid.hop - len(hop)))))

        group = _CELLS_PER_GROUP * grid.cell
        sums = in_blocks(power(samples), 2 * group).sum(axis=2)
        # A group's lags reach into the next block of samples.
        scales = (np.maximum(sums[:, :-1], sums[:, 1:]) / (2 * group) + np.float32(1e-12)) ** -0.5
        cells = np.array(
            [
                _kernels.correlate_blocks(reference, branch, grid.cell, 2, 2 * grid.window)
                for branch in samples
            ]
        )
        cells *= scales[:, :_GROUPS].repeat(_CELLS_PER_GROUP, axis=1)[..., None]
        return cells, power(reference).reshape(_GROUPS, -1).sum(axis=1)

    def _presence_threshold(self, energies: Floats) -> float:
        freedom = max(energies.sum() ** 2 / max((energies**2).sum(), 1), 1) * self._buffer.branches
        return float(special.gammainccinv(freedom, _FALSE_PRESENCE_RATE) / freedom)

    def _locate_end(self, hop: range, strengths: Floats, energies: Floats) -> None:
        """Move `heard_until` to the likeliest point where probes give way to noise."""
        ratios = _FADED * energies[:, None] * self._path_shares
        seen = strengths[:, self._paths] / np.maximum(energies, 1)[:, None]
        evidence = np.cumsum((seen * ratios / (1 + ratios) - np.log1p(ratios)).sum(axis=1))
        best = int(np.argmax(evidence))
        if self._present or evidence[best] > self._doubt:
            group = _CELLS_PER_GROUP * self._grid.cell
            self.heard_until = min(hop.start + (best + 1) * group, hop.stop)
            self._doubt = float(evidence[best])
        self._doubt -= float(evidence[-1])

    def _slip(self, symbol: float) -> float:
        """How many samples later than nominal the watched delays now lie."""
        return self.position(symbol) - self._origin - 2 * symbol

    def _follow_clock(self, hop: range, strengths: Floats, energies: Floats) -> None:
        parts = self._grid.multiple
        for part, groups in enumerate(np.array_split(np.arange(_GROUPS), parts)):
            middle = hop.start + self._grid.hop * (part + 0.5) / parts
            slip = self._slip(middle)
            profile = strengths[groups].sum(axis=0) / max(energies[groups].sum(), 1)
            self._clock.add(profile, slip)
        slip, stretch = self._clock.estimate(slip)
        self._line = Track(self._origin + slip - 2 * stretch * middle, stretch)

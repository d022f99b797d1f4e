# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the stream for sync words, over time, frequency and sideband."""

import functools
from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..support.arrays import Complexes, Floats, power
from ..waveforms.description import SyncWord, Waveform
from .grid import matched_filter
from .stream import Stream
from .template import Template, piece_starts

_MAX_CLIMBS = 3
_GOOD_STRENGTH = 2.0
_GOOD_SHARE = 0.5
_SIDELOBE = 0.72
# The probes of the transmission in hand match a part of its opening word, and stay below this.
_OPENING = 2.5


@dataclass(frozen=True)
class Sighting:
    """A likely sync word. `position` is the sample where its first symbol peaks."""

    waveform: Waveform
    word: SyncWord
    inverted: bool
    position: int
    frequency: float
    strength: float
    """Its correlation over the threshold."""


class Detector:
    """Correlations are set against the power around them, so the signal's level plays no part."""

    def __init__(self, waveforms: Sequence[Waveform], stream: Stream) -> None:
        words = [(waveform, word) for waveform in waveforms for word in waveform.sync_words()]
        self._buffer, grid = stream.buffer, stream.grid
        self._count = 2 * grid.hop
        longest = max(piece_starts(word)[-1] + word.piece for _, word in words)
        self.guard = min(2 * (longest + grid.window), self._count - 1)
        """Sidelobes and echoes of one word lie within this many samples."""
        self._size = fft.next_fast_len(self._count + 2 * longest)
        self._templates = [
            Template(waveform, word, inverted, self._size, stream)
            for waveform, word in words
            for inverted in (False, True)
        ]
        self._strengths = functools.lru_cache(maxsize=2)(self._correlate)

    def search(self, start: int) -> Generator[None, None, tuple[list[Sighting], int]]:
        """Look at half a second from `start`. Returns readings of the first words, in the order to
        try them, and the position from which to go on if none of them is true."""
        strengths = yield from self._read(start)
        crossings = np.flatnonzero(strengths.max(axis=0) > 1)
        if not len(crossings):
            return [], start + self._count
        first, peak = start + int(crossings[0]), 0
        strengths = strengths[:, :0]
        for _ in range(_MAX_CLIMBS):
            ahead = yield from self._read(first + peak)
            strengths = np.hstack([strengths[:, :peak], ahead[:, : self.guard + 1]])
            peak, earlier_peak = int(strengths.max(axis=0).argmax()), peak
            if peak == earlier_peak:
                break
        best = [(row, int(strengths[row].argmax())) for row in np.argsort(-strengths.max(axis=1))]
        readings = dict.fromkeys(self._well_before(strengths, peak) + best)
        found = [
            self._sighting(self._templates[row], float(strengths[row, place]), first + place)
            for row, place in readings
            if strengths[row, place] > max(self._shadow(strengths, row, place), 1)
        ]
        return found, first + peak + self.guard // 4

    def _shadow(self, strengths: Floats, row: int, place: int) -> float:
        """What a reading must pass, not to be a sidelobe or the mirror image of its own word."""
        sidebands, reach = slice(row - row % 2, row - row % 2 + 2), self.guard // 3
        return _SIDELOBE * strengths[sidebands, max(place - reach, 0) : place + reach].max()

    def _well_before(self, strengths: Floats, peak: int) -> list[tuple[int, int]]:
        """Good readings far enough before the best to be a short transmission, earliest first."""
        early = strengths[:, : max(peak - self.guard // 4, 0)]
        if not early.size:
            return []
        nearby = ndimage.maximum_filter1d(strengths, self.guard // 8 + 1)[:, : early.shape[1]]
        floors = np.maximum(_GOOD_SHARE * strengths.max(axis=1, keepdims=True), _GOOD_STRENGTH)
        places, rows = np.nonzero(((early == nearby) & (early > floors)).T)
        return list(zip(rows.tolist(), places.tolist(), strict=True))

    def glimpse(
        self, like: Sighting, frequency: float, start: int, stop: float
    ) -> Generator[None, None, bool]:
        """Whether a word that opens a transmission like this one may start within these samples.

        It costs little, as it tries one frequency and one sideband.
        """
        openings = [
            each
            for each in self._templates
            if each.word.opens and (each.waveform, each.inverted) == (like.waveform, like.inverted)
        ]
        for first in range(start, int(stop), self._count) if openings else ():
            yield from self._buffer.wait_for(first + self._size)
            spectra, count = self._transform(first), min(int(stop) - first, self._count)
            if any(
                each.strengths(*spectra, count, frequency).max() > _OPENING for each in openings
            ):
                return True
        return False

    def _sighting(self, template: Template, strength: float, position: int) -> Sighting:
        frequency = template.frequency(position)
        return Sighting(
            template.waveform, template.word, template.inverted, position, frequency, strength
        )

    def _read(self, start: int) -> Generator[None, None, Floats]:
        """Strengths from `start`, out of fixed steps of the stream that are each computed once."""
        step, offset = divmod(start, self._count)
        steps = range(step, step + 1 + (offset > 0))
        yield from self._buffer.wait_for(steps[-1] * self._count + self._size)
        joined = np.concatenate([self._strengths(index) for index in steps], axis=1)
        return joined[:, offset : offset + self._count]

    def _correlate(self, step: int) -> Floats:
        spectra, energies = self._transform(step * self._count)
        if not energies.any():
            return np.zeros((len(self._templates), self._count), np.float32)
        return np.array([t.strengths(spectra, energies, self._count) for t in self._templates])

    def _transform(self, start: int) -> tuple[Complexes, Floats]:
        """The spectrum of the samples from `start` on, and their running energy."""
        positions = start + np.arange(self._size, dtype=np.float64)
        samples = self._buffer.filtered(matched_filter(), positions)
        samples /= np.maximum(np.abs(samples).max(axis=1, keepdims=True), 1e-30)
        energies = np.cumsum(np.pad(power(samples), ((0, 0), (1, 0))), axis=1, dtype=np.float64)
        return fft.fft(samples), energies

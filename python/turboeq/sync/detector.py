# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the stream for sync words, over time, frequency and sideband."""

import functools
from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from ..arrays import Complexes, Floats
from ..estimation.model import in_blocks, power
from ..waveforms.description import SyncWord, Waveform
from .buffer import SampleBuffer
from .grid import Grid, matched_filter

MAX_FREQUENCY_OFFSET = 110.0

# For each time and frequency tried: one alarm in some minutes, which the header then refutes.
_FALSE_ALARM_RATE = 2e-8
# In units of one over a piece's duration. The loss between two bins is then 1.8 dB at most.
_BIN_SPACING = 0.7
_DYNAMIC_RANGE = 1e-7
_MAX_CLIMBS = 3
_FINE_STEP_HZ = 0.25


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


class _Template:
    """One sync word on one sideband."""

    def __init__(
        self, waveform: Waveform, word: SyncWord, inverted: bool, size: int, branches: int
    ) -> None:
        self.waveform, self.word, self.inverted = waveform, word, inverted
        self._pieces = in_blocks(word.symbols.conj() if inverted else word.symbols, word.piece)
        self._pieces /= np.linalg.norm(self._pieces, axis=1, keepdims=True)
        placed = np.zeros((len(self._pieces), size), np.complex64)
        for index, piece in enumerate(self._pieces):
            placed[index, 2 * index * word.piece :: 2][: word.piece] = piece
        self._spectra = fft.fft(placed).conj()
        self._bin_hz = 2 * waveform.symbol_rate / size
        self._step = max(round(_BIN_SPACING * size / (2 * word.piece)), 1)
        self._reach = self._step * round(MAX_FREQUENCY_OFFSET / self._bin_hz / self._step)
        self._threshold = special.gammainccinv(len(self._pieces) * branches, _FALSE_ALARM_RATE)

    def strengths(self, spectra: Complexes, energies: Floats, count: int) -> Floats:
        """The best correlation over the threshold, at each of `count` positions."""
        span, total = 2 * self.word.piece, np.zeros((), np.float32)
        for spectrum, energy in zip(spectra, energies, strict=True):
            wrapped = np.pad(spectrum, self._reach, mode="wrap")
            shifted = sliding_window_view(wrapped, len(spectrum))[:: self._step]
            mean_power = (energy[span:] - energy[:-span]) / span
            scales = 1 / np.maximum(mean_power, _DYNAMIC_RANGE * mean_power.max() + 1e-20)
            for index, piece in enumerate(self._spectra):
                squares = np.abs(fft.ifft(shifted * piece, overwrite_x=True)[:, :count])
                squares *= squares
                squares *= scales[index * span :][:count].astype(np.float32)
                total = np.add(squares, total, out=squares)
        return total.max(axis=0) / self._threshold

    def frequency(self, buffer: SampleBuffer, position: int) -> float:
        """The frequency offset in Hz of the word at `position`."""
        rate = self.waveform.symbol_rate
        symbols = buffer.filtered(
            matched_filter(), position + 2 * np.arange(self._pieces.size, dtype=float)
        )
        products = symbols.reshape(-1, *self._pieces.shape) * self._pieces.conj()
        size = fft.next_fast_len(round(rate / _FINE_STEP_HZ))
        spectrum = power(fft.fft(products / (np.abs(products).max() + 1e-30), size)).sum((0, 1))
        frequencies = fft.fftfreq(size, 1 / rate)
        spectrum[np.abs(frequencies) > MAX_FREQUENCY_OFFSET + 10] = 0
        return float(frequencies[np.argmax(spectrum)])


class Detector:
    """Correlations are set against the power around them, so the signal's level plays no part."""

    def __init__(self, waveforms: Sequence[Waveform], grid: Grid, buffer: SampleBuffer) -> None:
        words = [(waveform, word) for waveform in waveforms for word in waveform.sync_words()]
        self._buffer = buffer
        self._count = 2 * grid.hop
        longest = max(len(word.symbols) + -len(word.symbols) % word.piece for _, word in words)
        self.guard = min(2 * (longest + grid.window), self._count - 1)
        """Sidelobes and echoes of one word lie within this many samples."""
        self._size = fft.next_fast_len(self._count + 2 * longest)
        self._templates = [
            _Template(waveform, word, inverted, self._size, buffer.branches)
            for waveform, word in words
            for inverted in (False, True)
        ]
        self._strengths = functools.lru_cache(maxsize=2)(self._correlate)

    def search(self, start: int) -> Generator[None, None, tuple[list[Sighting], int]]:
        """Look at half a second from `start`. Returns the first word's readings, best first, and
        the position from which to go on if none of them is true."""
        strengths = yield from self._read(start)
        crossings = np.flatnonzero(strengths.max(axis=0) > 1)
        if not len(crossings):
            return [], start + self._count
        peak = start + int(crossings[0])
        sightings: dict[_Template, tuple[float, int]] = {}
        for _ in range(_MAX_CLIMBS):
            strengths = (yield from self._read(peak))[:, : self.guard + 1]
            for template, row in zip(self._templates, strengths, strict=True):
                if row.max() > sightings.get(template, (1.0, 0))[0]:
                    sightings[template] = float(row.max()), peak + int(row.argmax())
            best = max(sightings.values(), default=(0.0, peak))[1]
            if best == peak:
                break
            peak = best
        found = [self._sighting(template, *reading) for template, reading in sightings.items()]
        return sorted(found, key=lambda sighting: -sighting.strength), peak + self.guard // 4

    def _sighting(self, template: _Template, strength: float, position: int) -> Sighting:
        frequency = template.frequency(self._buffer, position)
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
        positions = step * self._count + np.arange(self._size, dtype=np.float64)
        samples = self._buffer.filtered(matched_filter(), positions)
        largest = np.abs(samples).max(axis=1, keepdims=True)
        if not largest.any():
            return np.zeros((len(self._templates), self._count), np.float32)
        samples /= np.maximum(largest, 1e-30)
        energies = np.cumsum(np.pad(power(samples), ((0, 0), (1, 0))), axis=1, dtype=np.float64)
        spectra = fft.fft(samples)
        return np.array([t.strengths(spectra, energies, self._count) for t in self._templates])

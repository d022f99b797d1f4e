# SPDX-License-Identifier: GPL-3.0-or-later
"""Correlates the stream with one sync word on one sideband, over time and frequency."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from ..support.arrays import Complexes, Floats, in_blocks, power
from ..waveforms.description import SyncWord, Waveform
from .grid import matched_filter
from .stream import Stream

# For each time and frequency tried: one alarm in some minutes, which the header then refutes.
_FALSE_ALARM_RATE = 2e-8
# In units of one over a piece's duration. The loss between two bins is then 1.8 dB at most.
_BIN_SPACING = 0.7
# A chirp-like piece nearly matches itself at another time and frequency, so its loss must be small.
_MAX_STEP_HZ = 22.0
_DYNAMIC_RANGE = 1e-7
_FINE_STEP_HZ = 0.25


def piece_starts(word: SyncWord) -> range:
    return range(0, len(word.symbols), word.spacing or word.piece)


class Template:
    """Works on spectra of `size` samples."""

    def __init__(
        self, waveform: Waveform, word: SyncWord, inverted: bool, size: int, stream: Stream
    ) -> None:
        self.waveform, self.word, self.inverted = waveform, word, inverted
        self._stream, self._starts = stream, piece_starts(word)
        symbols = word.symbols.conj() if inverted else word.symbols
        self._pieces = in_blocks(symbols, self._starts.step)[:, : word.piece]
        self._pieces /= np.linalg.norm(self._pieces, axis=1, keepdims=True)
        # Pieces that are alike share one correlation.
        alike = (self._pieces == self._pieces[0]).all()
        placed = np.zeros((1 if alike else len(self._pieces), size), np.complex64)
        placed[:, : 2 * word.piece : 2] = self._pieces[: len(placed)]
        self._spectra = fft.fft(placed).conj()
        self._bin_hz = 2 * waveform.symbol_rate / size
        step_hz = min(_BIN_SPACING * waveform.symbol_rate / word.piece, _MAX_STEP_HZ)
        self._step = max(round(step_hz / self._bin_hz), 1)
        self._reach = self._step * round(stream.max_offset / self._bin_hz / self._step)
        freedom = len(self._pieces) * stream.buffer.branches
        self._threshold = special.gammainccinv(freedom, _FALSE_ALARM_RATE)

    def strengths(
        self, spectra: Complexes, energies: Floats, count: int, frequency: float | None = None
    ) -> Floats:
        """The best correlation over the threshold at each of `count` positions, at any frequency
        or at the one given in Hz."""
        span, total = 2 * self.word.piece, np.zeros((), np.float32)
        for spectrum, energy in zip(spectra, energies, strict=True):
            if frequency is None:
                wrapped = np.pad(spectrum, self._reach, mode="wrap")
                shifted = sliding_window_view(wrapped, len(spectrum))[:: self._step]
            else:
                shifted = np.roll(spectrum, -round(frequency / self._bin_hz))[None]
            mean_power = (energy[span:] - energy[:-span]) / span
            scales = 1 / np.maximum(mean_power, _DYNAMIC_RANGE * mean_power.max() + 1e-20)
            for index, start in enumerate(self._starts):
                if index < len(self._spectra):
                    sums = fft.ifft(shifted * self._spectra[index], overwrite_x=True)
                    squares = np.abs(sums[:, : len(scales)])
                    squares *= squares
                    squares *= scales.astype(np.float32)
                total = total + squares[:, 2 * start : 2 * start + count]
        return total.max(axis=0) / self._threshold

    def frequency(self, position: int) -> float:
        """The frequency offset in Hz of the word at `position`."""
        rate = self.waveform.symbol_rate
        places = np.add.outer(self._starts, np.arange(self.word.piece, dtype=float))
        symbols = self._stream.buffer.filtered(matched_filter(), position + 2 * places.ravel())
        products = symbols.reshape(-1, *self._pieces.shape) * self._pieces.conj()
        size = fft.next_fast_len(round(rate / _FINE_STEP_HZ))
        spectrum = power(fft.fft(products / (np.abs(products).max() + 1e-30), size)).sum((0, 1))
        frequencies = fft.fftfreq(size, 1 / rate)
        spectrum[np.abs(frequencies) > self._stream.max_offset + 10] = 0
        return float(frequencies[np.argmax(spectrum)])

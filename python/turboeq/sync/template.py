# SPDX-License-Identifier: GPL-3.0-or-later
"""The full test for one sync word on one sideband, at given times and over all frequencies."""

import numpy as np
from scipy import fft, special

from ..support.arrays import Complexes, Floats, Integers, in_blocks, power
from ..waveforms.description import SyncWord, Waveform

# For each time and frequency: one alarm in some minutes, which the header then refutes.
_FALSE_ALARM_RATE = 2e-8
# Most signals are tuned this closely, in Hz. The many frequencies beyond get a tenth of the alarms.
_NEAR_HZ = 110.0
_FAR_FALSE_ALARM_RATE = _FALSE_ALARM_RATE / 10
# A chirp-like piece nearly matches itself at another time and frequency, so the loss between two
# bins must be small even for a short one.
_MIN_BINS = 128
_FINE_STEP_HZ = 0.25


class Template:
    """Powers of the word's pieces add, and so do those of the antennas."""

    def __init__(self, waveform: Waveform, word: SyncWord, inverted: bool, antennas: int) -> None:
        self.waveform, self.word, self.inverted = waveform, word, inverted
        self.symbols = (word.symbols.conj() if inverted else word.symbols).astype(np.complex64)
        step = word.spacing or word.piece
        pieces = in_blocks(self.symbols, step)[:, : word.piece]
        norms = np.linalg.norm(pieces, axis=1)
        self._pieces = (pieces[norms > 0] / norms[norms > 0, None]).conj()
        self._offsets = 2 * (step * np.flatnonzero(norms)[:, None] + np.arange(pieces.shape[1]))
        self._bins = fft.next_fast_len(max(2 * word.piece, _MIN_BINS))
        self._frequencies = fft.fftfreq(self._bins, 1 / waveform.symbol_rate)
        near, far = special.gammainccinv(
            len(self._pieces) * antennas, [_FALSE_ALARM_RATE, _FAR_FALSE_ALARM_RATE]
        )
        self.threshold = float(near)
        self.excess = (self.threshold - len(self._pieces) * antennas) / antennas**0.5
        """What a word at the threshold adds to the noise, on the prescreen's scale."""
        thresholds = np.where(np.abs(self._frequencies) <= _NEAR_HZ, near, far)
        is_searched = np.abs(fft.fftfreq(self._bins)) <= word.widest_offset
        self._scales = (is_searched / thresholds).astype(np.float32)

    def strengths(self, samples: Complexes, places: Integers) -> tuple[Floats, Floats]:
        """At each place, the best correlation over its threshold, and its frequency in Hz."""
        ratios = self._spectra(samples, places, self._bins) * self._scales
        return ratios.max(axis=1), self._frequencies[ratios.argmax(axis=1)]

    def fine_frequency(self, samples: Complexes, place: int, rough: float) -> float:
        rate = self.waveform.symbol_rate
        bins = fft.next_fast_len(max(round(rate / _FINE_STEP_HZ), self._bins))
        frequencies = fft.fftfreq(bins, 1 / rate)
        near = np.abs(frequencies - rough) <= rate / self._bins
        spectrum = self._spectra(samples, np.array([place]), bins)[0]
        return float(frequencies[near][np.argmax(spectrum[near])])

    def _spectra(self, samples: Complexes, places: Integers, bins: int) -> Floats:
        """[place, frequency], against the power of each piece's own samples."""
        received = samples.take(places[:, None, None] + self._offsets, axis=1, mode="clip")
        received *= (power(received).mean(axis=-1, keepdims=True) + np.float32(1e-3)) ** -0.5
        return power(fft.fft(received * self._pieces, bins)).sum(axis=(0, 2))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The full test for one sync word on one sideband, at given times and over all frequencies."""

import functools

import numpy as np
from scipy import fft, special

from .. import _kernels
from ..dsp.conversion import Mixer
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
# Within a bin of the right frequency, so short a part of a piece hardly turns.
_FINE_BLOCKS = 16


@functools.lru_cache(maxsize=64)
def _search_grid(
    bins: int, symbol_rate: float, widest: float, terms: int
) -> tuple[Floats, Floats, float]:
    """Each bin's frequency, one over its threshold, and the threshold of those that are near."""
    cycles = fft.fftfreq(bins)
    near, far = special.gammainccinv(terms, [_FALSE_ALARM_RATE, _FAR_FALSE_ALARM_RATE])
    thresholds = np.where(np.abs(cycles) * symbol_rate <= _NEAR_HZ, near, far)
    scales = (np.abs(cycles) <= widest) / thresholds
    return cycles * symbol_rate, scales.astype(np.float32)[None], float(near)


class Template:
    """Powers of the word's pieces add, and so do those of the antennas."""

    def __init__(self, waveform: Waveform, word: SyncWord, inverted: bool, antennas: int) -> None:
        self.waveform, self.word, self.inverted = waveform, word, inverted
        self.symbols = (word.symbols.conj() if inverted else word.symbols).astype(np.complex64)
        step = word.spacing or word.piece
        pieces = in_blocks(self.symbols, step)[:, : word.piece]
        norms = np.sqrt(power(pieces).sum(axis=1))
        (used,) = norms.nonzero()
        self._pieces, self._offsets = pieces[used] / norms[used, None], 2 * step * used
        self._bins = 1 << (max(2 * word.piece, _MIN_BINS) - 1).bit_length()
        self._frequencies, self._scales, near = _search_grid(
            self._bins, waveform.symbol_rate, word.widest_offset, len(used) * antennas
        )
        self.threshold = near
        self.excess = (self.threshold - len(self._pieces) * antennas) / antennas**0.5
        """What a word at the threshold adds to the noise, on the prescreen's scale."""

    def strengths(self, samples: Complexes, places: Integers) -> tuple[Floats, Floats]:
        """At each place, the best correlation over its threshold, and its frequency in Hz."""
        (ratios,), (bins,) = _kernels.match_pieces(
            samples, places, self._pieces, self._offsets, self._scales
        )
        return ratios, self._frequencies[bins]

    def fine_frequency(self, samples: Complexes, rough: float) -> float:
        """For a word at the start of these samples, within a bin of `rough`."""
        rate, symbols = self.waveform.symbol_rate, np.arange(self._pieces.shape[1])
        received = samples.take(self._offsets[:, None] + 2 * symbols, axis=1, mode="clip")
        levels = power(received).sum(axis=-1, keepdims=True) / len(symbols) + np.float32(1e-3)
        back = Mixer(-rough / rate).process(np.ones(len(symbols), np.complex64))
        products = received * self._pieces.conj() * back / np.sqrt(levels)
        block = -(-len(symbols) // _FINE_BLOCKS)
        sums = in_blocks(products, block).sum(axis=-1)
        errors, waves = _fine_grid(sums.shape[-1], block / rate, rate / self._bins)
        return rough + float(errors[power(sums.reshape(-1, len(waves)) @ waves).sum(0).argmax()])


@functools.lru_cache(maxsize=32)
def _fine_grid(blocks: int, seconds: float, reach: float) -> tuple[Floats, Complexes]:
    """Errors up to `reach` Hz, and how each turns blocks of so many seconds back."""
    steps = int(reach / _FINE_STEP_HZ)
    errors = _FINE_STEP_HZ * np.arange(-steps, steps + 1)
    turns = seconds * np.outer(np.arange(blocks), errors)
    return errors, np.exp(-2j * np.pi * turns).astype(np.complex64)

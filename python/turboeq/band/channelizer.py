# SPDX-License-Identifier: GPL-3.0-or-later
"""One FFT of the whole band, from which any channel can be cut out after the fact.

Blocks overlap by half under a Hann window, and so add up to the input again. A channel is a run of
bins through a small inverse FFT. The same spectra serve the search.
"""

import functools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..support.arrays import Complexes, Floats, power
from .neighbours import neighbour_filter

HOP_SECONDS = 0.04

# In symbol rates: a channel's sample rate, and the part of it that is flat. A receiver takes no
# more than that, so the edges of the passband never reach it.
_CHANNEL_RATE, _FLAT = 2.5, 2.0
# Keeps every later square within the range of float32.
_LARGEST = 1e15


@dataclass(frozen=True)
class Passband:
    """`size` bins around the bin `middle`. Both are even, so the phase runs on across blocks."""

    middle: int
    size: int
    bin_hz: float
    symbol_rate: float

    @property
    def centre(self) -> float:
        return self.middle * self.bin_hz

    @property
    def sample_rate(self) -> float:
        return self.size * self.bin_hz


class Channelizer:
    """Keeps the spectra of the last `memory` seconds. Block n ends with hop n of the input."""

    def __init__(self, sample_rate: float, audio: bool, branches: int, memory: float) -> None:
        self._audio = audio
        self._hop = fft.next_fast_len(math.ceil(HOP_SECONDS * sample_rate), real=audio)
        self.hop_seconds, self.bin_hz = self._hop / sample_rate, sample_rate / (2 * self._hop)
        self.bins = range(self._hop + 1) if audio else range(-self._hop, self._hop)
        """Those of a spectrum, in its order."""
        self.blocks = 0
        window = np.hanning(2 * self._hop + 1)[:-1] * (2**0.5 if audio else 1) / (2 * self._hop)
        if not audio:
            window[1::2] *= -1  # Puts 0 Hz in the middle of the spectrum.
        self._window = window.astype(np.float32)
        self._block = np.zeros((branches, 2 * self._hop), np.float32 if audio else np.complex64)
        self._filled = self._hop
        self._spectra: deque[Complexes] = deque(maxlen=math.ceil(memory / self.hop_seconds))

    @property
    def hops(self) -> range:
        """Those of the input that a channel can be cut from."""
        return range(self.blocks - len(self._spectra), max(self.blocks - 1, 0))

    def process(self, rows: NDArray) -> Iterator[Complexes]:
        """Take samples, a row a branch, and yield the spectrum of each block that they complete."""
        while rows.shape[1]:
            taken, rows = np.split(rows, [2 * self._hop - self._filled], axis=1)
            self._block[:, self._filled : self._filled + taken.shape[1]] = taken
            self._filled += taken.shape[1]
            if self._filled == 2 * self._hop:
                yield self._transform()

    def flush(self) -> None:
        """Add silence, until the last sample can be cut out."""
        list(self.process(np.zeros((len(self._block), 3 * self._hop - self._filled), np.float32)))

    def passband(self, centre: float, symbol_rate: float) -> Passband:
        half = fft.next_fast_len(math.ceil(_CHANNEL_RATE * symbol_rate / self.bin_hz / 2))
        return Passband(2 * round(centre / self.bin_hz / 2), 2 * half, self.bin_hz, symbol_rate)

    def cut(self, band: Passband, hops: range) -> Complexes:
        """The channel at baseband, a column a branch. What lies beyond the input is silent."""
        half, branches = band.size // 2, len(self._block)
        first = band.middle - half - self.bins.start
        low, high = max(first, 0), min(first + band.size, len(self.bins))
        spectra = np.zeros((len(hops) + 1, branches, band.size), np.complex64)
        for index, spectrum in enumerate(spectra, hops.start - self.blocks):
            spectrum[:, low - first : high - first] = self._spectra[index][:, low:high]
        powers = power(spectra).mean(axis=(0, 1))
        spectra *= _taper(band.size) * neighbour_filter(powers, band.symbol_rate / self.bin_hz)
        blocks = fft.ifft(fft.ifftshift(spectra, -1), norm="forward", overwrite_x=True)
        samples = blocks[:-1, :, half:] + blocks[1:, :, :half]
        return samples.transpose(0, 2, 1).reshape(-1, branches)

    def _transform(self) -> Complexes:
        new = self._block[:, self._hop :]
        parts = new.view(np.float32)
        if not -_LARGEST <= parts.min() <= parts.max() <= _LARGEST:
            parts[~(np.abs(parts) <= _LARGEST)] = 0
        transform = fft.rfft if self._audio else fft.fft
        self._spectra.append(transform(self._block * self._window, overwrite_x=True))
        self._block[:, : self._hop], self._filled = new, self._hop
        self.blocks += 1
        return self._spectra[-1]


@functools.lru_cache(maxsize=32)
def _taper(size: int) -> Floats:
    """Smooth, so that its impulse response is far shorter than a block."""
    from_edge = size / 2 - np.abs(np.arange(size) - size // 2)
    slope = size * (1 - _FLAT / _CHANNEL_RATE) / 2
    return (np.sin(np.pi / 2 * np.minimum(from_edge / slope, 1)) ** 2).astype(np.float32)

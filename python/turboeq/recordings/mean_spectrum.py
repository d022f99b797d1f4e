# SPDX-License-Identifier: GPL-3.0-or-later
"""The mean spectra of two channels, by which to tell whether they are I and Q."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ..support.arrays import Floats

_RESOLUTION = 30.0
_LONGEST_SEGMENT = 1 << 19
# A signal stands above both guards, which lie just outside the widest pulse's band. All in Hz.
_PLATEAU = 1050.0
_GUARD = (1560.0, 1760.0)
_LEAST_WIDTH = 1700.0
_LEAST_RISE_DB = 1.0
# Spurs this far below the strongest signal are not signals.
_DYNAMIC_RANGE_DB = 45.0
_IMAGE = 10 ** (-15 / 10)
_OFF_TUNE = 180.0


class MeanSpectrum:
    """The mean spectra of two channels, and their cross spectrum, in FFT order."""

    def __init__(self, blocks: Iterable[NDArray], sample_rate: float) -> None:
        size = fft.next_fast_len(int(np.clip(sample_rate / _RESOLUTION, 16, _LONGEST_SEGMENT)))
        self.frequencies = fft.fftfreq(size, 1 / sample_rate)
        self.powers = np.zeros((2, size))
        self.cross = np.zeros(size, complex)
        self.segments = 0
        self._step = sample_rate / size
        self._window = np.hanning(size).astype(np.float32)
        waiting: list[NDArray] = []
        for block in blocks:
            waiting.append(block)
            if sum(map(len, waiting)) >= size:
                frames = np.concatenate(waiting)
                whole = len(frames) - len(frames) % size
                self._add(frames[:whole].T.reshape(2, -1, size))
                waiting = [frames[whole:]]

    def _add(self, segments: NDArray) -> None:
        centred = segments - segments.mean(axis=-1, keepdims=True)
        spectra = fft.fft(centred * self._window).astype(complex)
        self.powers += (spectra.real**2 + spectra.imag**2).sum(axis=1)
        self.cross += (spectra[0] * spectra[1].conj()).sum(axis=0)
        self.segments += segments.shape[1]

    @property
    def iq_power(self) -> Floats:
        """The spectrum with the first channel as I and the second as Q."""
        return np.maximum(self.powers.sum(axis=0) + 2 * self.cross.imag, 0)

    def band(self, centre: float) -> NDArray:
        """Which bins a signal on `centre` fills."""
        return np.abs(self.frequencies - centre) <= _PLATEAU

    def has_signal(self, power: Floats, centre: float) -> bool:
        """Whether something of a signal's width stands out at about `centre`."""
        near = np.abs(self.frequencies - centre) <= _OFF_TUNE
        return bool((self._rise(self._levels(power))[near] > self._threshold).any())

    def signals(self, power: Floats) -> list[float]:
        """The centre of each signal in Hz, the clearest first."""
        levels = self._levels(power)
        rise = self._rise(levels)
        centres = []
        while rise.max() > self._threshold:
            peak = int(rise.argmax())
            offsets = np.arange(-self._bins(_GUARD[1]), self._bins(_GUARD[1]) + 1)
            around = levels.take(peak + offsets, mode="wrap")
            top = np.median(around[np.abs(offsets) <= self._bins(_PLATEAU)])
            filled = offsets[around > top - min(rise[peak] / 2, 10)] * self._step
            if len(filled) * self._step > _LEAST_WIDTH:
                centres.append(float(self.frequencies[peak] + filled[[0, -1]].mean()))
            rise.put(peak + offsets, 0, mode="wrap")
        return [each for each in centres if not self._is_image(power, each)]

    def _is_image(self, power: Floats, centre: float) -> bool:
        """Whether a signal is just a receiver's weak image of a signal at the mirror frequency."""
        return bool(power[self.band(centre)].sum() < _IMAGE * power[self.band(-centre)].sum())

    def is_mirrored(self, power: Floats, centre: float) -> bool:
        """Whether a signal shows at both signs of its frequency, as real audio does."""
        apart = abs(centre) > _PLATEAU / 2
        return apart and self.has_signal(power, -centre) and not self._is_image(power, -centre)

    @property
    def _threshold(self) -> float:
        return _LEAST_RISE_DB + 6 / np.sqrt(max(self.segments, 1))

    def _bins(self, hertz: float) -> int:
        return min(max(1, round(hertz / self._step)), len(self.frequencies))

    def _levels(self, power: Floats) -> Floats:
        """In dB, without carriers and the DC spike."""
        smooth = ndimage.median_filter(power, 9, mode="wrap")
        return 10 * np.log10(smooth + smooth.max() * 10 ** (-_DYNAMIC_RANGE_DB / 10) + 1e-300)

    def _rise(self, levels: Floats) -> Floats:
        """For each centre, the dB by which both halves of a signal's band top both guards."""
        if len(levels) * self._step < 2 * _GUARD[1]:
            return np.zeros(len(levels))

        def mean_level(low: float, high: float) -> tuple[Floats, Floats]:
            means = ndimage.uniform_filter1d(levels, self._bins(high - low) | 1, mode="wrap")
            shift = self._bins((low + high) / 2)
            return np.roll(means, shift), np.roll(means, -shift)

        return np.minimum(*mean_level(0, _PLATEAU)) - np.maximum(*mean_level(*_GUARD))

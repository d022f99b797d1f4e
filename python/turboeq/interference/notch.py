# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns down whatever stands out of the short-time spectrum, or nulls its direction."""

import numpy as np
from scipy import fft, ndimage

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers, Mask, power

# Bands of 75 Hz, in which the lines of periodic probes and idle data are not told apart.
_BINS_PER_BAND = 4
_BANDS_PER_GROUP = 4
# Over the median band. Selective fading alone lifts a band about three times above that.
_BRIEF_RATIO = 30.0
_NARROW_RATIO = 12.0
_WIDE_RATIO = 6.0
# Above this, the gain is one over the density, as in a filter matched to coloured noise.
_KNEE = 4.0
# The level is read below the median, since speech or a neighbour may cover half the band.
_LEVEL_QUANTILE = 0.35
_SYLLABLE_COLUMNS = 8
_SYLLABLE_RISE = 2.0
_TINY = np.float32(1e-30)


class Notch:
    """Works on Hann windows of `size` samples that overlap by half."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._taper = (np.sin(np.pi * np.arange(size) / size) ** 2).astype(np.float32)
        self._in_band = np.arange(-size // 4, size // 4)

    def apply(self, samples: Complexes) -> Complexes | None:
        """The samples, one row an antenna, without interferers; or None if there are none."""
        hop = self._size // 2
        if not self.stands_out(samples, np.zeros(1, int), samples.shape[1])[0]:
            return None
        halves = samples.reshape(len(samples), -1, hop)
        windows = np.concatenate([halves[:, :-1], halves[:, 1:]], axis=2)
        windows.view(np.float32)[:] *= self._taper.repeat(2)
        spectra = fft.fft(windows, overwrite_x=True)
        unwanted = fft.ifft(self._unwanted(spectra), overwrite_x=True)
        cleaned = halves.copy()
        cleaned[:, :-1] -= unwanted[..., :hop]
        cleaned[:, 1:] -= unwanted[..., hop:]
        # Only one window covers either end.
        cleaned[:, [0, -1]] = 0
        return cleaned.reshape(samples.shape)

    def stands_out(self, samples: Complexes, starts: Integers, length: int) -> Mask:
        """Whether there is an interferer in the `length` samples from each of these starts."""
        hop, found = self._size // 2, np.zeros(len(starts), bool)
        columns = starts[:, None] // hop + np.arange(length // hop - 1)
        for row in samples:
            bands = _kernels.window_powers(row, self._taper, hop, _BINS_PER_BAND)
            ratios, peaks = _kernels.over_median(bands)
            lasting = ratios.take(columns, axis=0).sum(axis=1)
            wide = lasting.reshape(len(starts), -1, _BANDS_PER_GROUP).sum(axis=2)
            found |= peaks[columns].max(axis=1) > _BRIEF_RATIO
            found |= lasting.max(axis=1) > _NARROW_RATIO * columns.shape[1]
            found |= wide.max(axis=1) > _WIDE_RATIO * _BANDS_PER_GROUP * columns.shape[1]
        return found

    def _unwanted(self, spectra: Complexes) -> Complexes:
        density = _smoothed(power(spectra))
        knee = _KNEE * self._level(density)
        excess = density / knee
        if len(spectra) == 1:
            return spectra * (1 - 1 / np.maximum(excess, 1))
        # With several antennas, only the directions that are too strong are turned down.
        scales = np.sqrt(knee)
        scaled = spectra / scales
        cells = excess.max(axis=0) > 1
        covariances = _smoothed(scaled[:, None] * scaled.conj())[:, :, cells].transpose(2, 0, 1)
        strengths, directions = np.linalg.eigh(covariances)
        along = np.einsum("cad,ac->cd", directions.conj(), scaled[:, cells])
        along *= 1 - 1 / np.maximum(strengths, 1)
        unwanted = np.zeros_like(spectra)
        unwanted[:, cells] = np.einsum("cad,cd->ac", directions, along)
        return unwanted * scales

    def _level(self, density: Floats) -> Floats:
        """The density of signal and noise in each column."""
        inner = np.sort(density[..., self._in_band])
        level = inner[..., round(_LEVEL_QUANTILE * inner.shape[2])]
        level = np.maximum(level, 1e-12 * density.max() + _TINY)
        # A level that is lower both just before and just after was raised by a syllable or sweep.
        lasting = ndimage.grey_opening(level, size=(1, _SYLLABLE_COLUMNS), mode="nearest")
        return np.minimum(level, _SYLLABLE_RISE * lasting)[..., None]


def _smoothed(cells: np.ndarray) -> np.ndarray:
    """The mean over neighbouring bins and, with half the weight, neighbouring columns."""
    across = cells + np.roll(cells, 1, axis=-1) + np.roll(cells, -1, axis=-1)
    smooth = 2 * across
    smooth[..., 1:, :] += across[..., :-1, :]
    smooth[..., :-1, :] += across[..., 1:, :]
    return smooth * np.float32(1 / 12)

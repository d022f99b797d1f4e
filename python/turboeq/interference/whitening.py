# SPDX-License-Identifier: GPL-3.0-or-later
"""The prediction-error filter that makes the disturbance white, over time and between antennas."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..support.arrays import Complexes, Floats, in_blocks, power
from .residual import JointChannel

# Keeps the equations solvable, and a notch within 70 dB of the disturbance's mean density.
_LOADING = 1e-7
_TRIED_FREQUENCIES = np.linspace(-0.2, 0.2, 7)


@dataclass(frozen=True)
class Whitener:
    """A causal filter for each block of pairs. It passes the noise alone with unit gain."""

    taps: Complexes
    """Blocks x outputs x antennas x lags, in samples."""
    block: int

    @classmethod
    def design(cls, covariances: Complexes, levels: Floats, order: int, block: int) -> "Whitener":
        """For `Spectrogram.covariances`, which are in units of each antenna's noise level."""
        antennas, blocks = covariances.shape[1:3]
        size = (order + 1) * antennas
        shifted = fft.ifftshift(covariances, axes=3).astype(np.complex128)
        lags = np.arange(order + 1)
        correlations = fft.ifft(shifted, overwrite_x=True)[..., np.arange(-order, order + 1)]
        toeplitz = correlations.transpose(2, 3, 0, 1)[:, order + lags - lags[:, None]]
        toeplitz = toeplitz.transpose(0, 1, 3, 2, 4).reshape(blocks, size, size)
        diagonal = np.einsum("bii->bi", toeplitz)
        diagonal += _LOADING * diagonal.mean(axis=1, keepdims=True)
        newest = np.broadcast_to(np.eye(size, antennas), (blocks, size, antennas))
        predictors = np.linalg.solve(toeplitz, newest)
        # The Hermitian root keeps each output nearest to its own antenna and noise level.
        precisions, mixes = np.linalg.eigh(predictors[:, :antennas])
        root = mixes / np.sqrt(precisions[:, None]) @ mixes.conj().transpose(0, 2, 1)
        rows = root @ predictors.conj().transpose(0, 2, 1)
        taps = rows.reshape(blocks, antennas, order + 1, antennas).transpose(0, 1, 3, 2)
        if antennas > 1:
            taps = taps / _passband_gains(taps)[:, None, None, None]
        units = np.sqrt(levels[:, None] / levels)[..., None]
        return cls((taps * units).astype(np.complex64), block)

    @classmethod
    def identity(cls, antennas: int, pairs: int) -> "Whitener":
        """For a disturbance that is white already."""
        return cls(np.eye(antennas, dtype=np.complex64)[None, ..., None], pairs)

    @property
    def order(self) -> int:
        return self.taps.shape[3] - 1

    def apply(self, samples: Complexes) -> Complexes:
        """Filter the samples, one row an antenna."""
        if self.order == 0:
            return samples
        step, length = 2 * self.block, samples.shape[1]
        padded = np.pad(samples, ((0, 0), (self.order, -length % step)))
        spectra = self._fft(sliding_window_view(padded, step + self.order, axis=1)[:, ::step])
        filtered = fft.ifft(np.einsum("boaf,abf->obf", self._spectra, spectra))
        return filtered[..., self.order : self.order + step].reshape(len(samples), -1)[:, :length]

    def adjoint(self, samples: Complexes) -> Complexes:
        """Multiply by the conjugate transpose of the matrix that `apply` multiplies by."""
        if self.order == 0:
            return samples
        step, order = 2 * self.block, self.order
        spectra = self._fft(np.pad(in_blocks(samples, step), ((0, 0), (0, 0), (order, 0))))
        spread = fft.ifft(np.einsum("boaf,obf->abf", self._spectra.conj(), spectra))
        blocks = spread[..., order : order + step]
        blocks[:, :-1, -order:] += spread[:, 1:, :order]
        return blocks.reshape(len(samples), -1)[:, : samples.shape[1]]

    def responses(self, channel: JointChannel) -> Complexes:
        """The channel's responses behind the filter: blocks x outputs x responses x taps."""
        padded = np.pad(channel.responses, ((0, 0), (self.order, self.order)))
        delayed = sliding_window_view(padded, self.order + 1, axis=1)[..., ::-1]
        own = self.taps[:, :, channel.antenna_of].transpose(2, 0, 1, 3)
        filtered = own.reshape(len(own), -1, self.order + 1) @ delayed.transpose(0, 2, 1).copy()
        return np.ascontiguousarray(filtered.reshape(*own.shape[:3], -1).transpose(1, 2, 0, 3))

    def power_gains(self, levels: Floats) -> Floats:
        """How much of each antenna gets through, against the noise: antennas x blocks x bins."""
        units = levels / levels[:, None]
        return np.einsum("boaf,oa->abf", power(self._spectra), units)

    @functools.cached_property
    def _spectra(self) -> Complexes:
        return self._fft(self.taps)

    def _fft(self, values: Complexes) -> Complexes:
        return fft.fft(values, fft.next_fast_len(2 * self.block + self.order))


def _passband_gains(taps: Complexes) -> Floats:
    """For each block, the gain in the best direction at a typical frequency that is not notched.

    What all directions have in common is no matter for the filter, but for the noise level.
    """
    waves = np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[3]), _TRIED_FREQUENCIES))
    responses = (taps @ waves).transpose(0, 3, 1, 2)
    gains = np.linalg.eigvalsh(responses @ responses.conj().transpose(0, 1, 3, 2))[..., -1]
    return np.sqrt(np.sort(gains)[:, -2])

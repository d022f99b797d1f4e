# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the sender's clock through fading.

Paths fade but stay at their delays. So the right clock offset is the one that stacks the delay
profiles of the past most sharply. One stack is kept for each offset, in the Fourier domain, where
a shift is a product.
"""

import numpy as np
from scipy import fft

from ..support.arrays import Floats

_STRETCHES = np.arange(-260, 261, 4) * 1e-6
_MEMORY_STEPS = 60


class ClockTracker:
    """Takes a delay profile of `lags` samples every `step` symbols."""

    def __init__(self, lags: int, step: float) -> None:
        self._lags = lags
        self._cycles = np.arange(1, lags // 2) / lags
        slips = 2 * step * _STRETCHES[:, None]
        advance = (1 - 1 / _MEMORY_STEPS) * np.exp(-2j * np.pi * slips * self._cycles)
        self._advance = advance.astype(np.complex64)
        self._stacks = np.zeros_like(self._advance)

    def add(self, profile: Floats, slip: float) -> None:
        """Take the next profile, whose lags are all `slip` samples later than nominal."""
        self._stacks *= self._advance
        spectrum = fft.rfft(profile)[1:-1] * np.exp(-2j * np.pi * slip * self._cycles)
        self._stacks += spectrum.astype(np.complex64)

    def estimate(self, slip: float) -> tuple[float, float]:
        """The slip near `slip` that centres the channel at the last profile, and the stretch."""
        parts = self._stacks.view(np.float32)
        # The slight lean towards zero settles the tie that a single profile leaves.
        sharpness = np.einsum("ij,ij->i", parts, parts) * (1 - np.abs(_STRETCHES))
        if not sharpness.any():
            return slip, 0.0
        best = int(np.clip(np.argmax(sharpness), 1, len(sharpness) - 2))
        below, middle, above = sharpness[best - 1 : best + 2]
        vertex = np.clip((above - below) / max(2 * (2 * middle - below - above), 1e-30), -1, 1)
        stretch = _STRETCHES[best] + vertex * (_STRETCHES[1] - _STRETCHES[0])

        profile = fft.irfft(np.pad(self._stacks[best], 1), self._lags)
        paths = np.maximum(profile - np.partition(profile, self._lags // 2)[self._lags // 2], 0)
        # Under numpy 2 a float32 would spread to every sample position, and round it.
        centre = -float(np.angle(fft.rfft(paths**2)[1])) / (2 * np.pi) * self._lags
        return slip + (centre - slip) % self._lags - self._lags / 2, float(stretch)

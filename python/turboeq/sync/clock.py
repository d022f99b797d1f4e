# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the sender's clock through fading.

Paths fade but stay at their delays. So the right clock offset is the one that stacks the delay
profiles of the past most sharply. One stack is kept for each offset, in the Fourier domain, where
a shift is a product. The sharpest stack is also the channel's usual delay profile.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..support.arrays import Complexes, Floats, peak_offsets

MAX_STRETCH = 3000e-6
"""A sound card that runs at 11025 Hz for 11000 is 2300 ppm off."""

# Over the stacks' memory, half a step moves a path by a third of a sample at 2400 Bd.
_STRETCHES = np.linspace(-MAX_STRETCH, MAX_STRETCH, 1201)
_MEMORY_SYMBOLS = 72000
# Once no offset more than this many steps from the best comes close to it, the rest are dropped.
_KEPT, _CLOSE = 50, 0.75
# One path that fades as another rises looks like a large offset, and those are rare. So beyond the
# usual ones, an offset must stack this much more sharply. The slope settles a single profile's tie.
_USUAL, _LEAN = 300e-6, 0.08
_PRIOR = 1 - _LEAN * np.clip(np.abs(_STRETCHES) / _USUAL - 1, 0, 1) - 2 * np.abs(_STRETCHES)


@dataclass(frozen=True)
class Clock:
    """All that the profiles so far say. A *slip* is how many samples late a profile's lags lie."""

    lags: int
    step: float
    """The symbols from one profile to the next."""
    kept: slice
    stacks: Complexes
    weight: float = 0.0

    @classmethod
    def start(cls, lags: int, step: float) -> "Clock":
        stacks = np.zeros_like(_advances(lags, step))
        return cls(lags, step, slice(0, len(stacks)), stacks)

    def added(self, shares: Floats, weight: float, slip: float) -> "Clock":
        """With the next profile."""
        stacks = self.stacks * _advances(self.lags, self.step)[self.kept]
        spectrum = fft.rfft(shares)[1:-1] * (weight * _delay(self.lags, slip))
        stacks += spectrum.astype(np.complex64)
        weight += self.weight * (1 - self.step / _MEMORY_SYMBOLS)
        return Clock(self.lags, self.step, self.kept, stacks, weight)

    def skipped(self, symbols: float) -> "Clock":
        """For a next profile that comes so many symbols later than usual."""
        slips = 2 * symbols * _STRETCHES[self.kept, None]
        return replace(self, stacks=(self.stacks * _delay(self.lags, slips)).astype(np.complex64))

    def narrowed(self) -> "Clock":
        """Without the offsets that can no longer win. Those that are kept move with the best."""
        best, sharpness = self.kept.start + self._best, self._sharpness
        kept = slice(max(best - _KEPT, 0), min(best + _KEPT + 1, len(_STRETCHES)))
        if len(sharpness) == len(_STRETCHES):
            if np.delete(sharpness, kept).max() >= _CLOSE * sharpness.max():
                return self
        elif abs(kept.start - self.kept.start) < _KEPT // 2:
            return self
        # An offset that comes back starts from the nearest one's stack.
        rows = np.arange(kept.start, kept.stop) - self.kept.start
        return replace(self, kept=kept, stacks=self.stacks.take(rows, axis=0, mode="clip"))

    @functools.cached_property
    def stretch(self) -> float:
        if not self._sharpness.any():
            return 0.0
        vertex = peak_offsets(self._sharpness, self._best)
        return float(_STRETCHES[self.kept][self._best] + vertex * (_STRETCHES[1] - _STRETCHES[0]))

    def profile(self, slip: float) -> Floats:
        """The usual share of each lag, at the time of the last profile."""
        spectrum = np.zeros(self.lags // 2 + 1, complex)
        spectrum[1:-1] = self.stacks[self._best] * _delay(self.lags, -slip)
        shares = fft.irfft(spectrum, self.lags) / max(self.weight, 1e-30)
        return np.maximum(shares - np.partition(shares, self.lags // 2)[self.lags // 2], 0)

    def centred(self, slip: float) -> float:
        """The slip near `slip` that puts the channel in the middle of the lags."""
        moment = fft.rfft(self.profile(slip) ** 2)[1]
        turns = -float(np.angle(-moment)) / (2 * np.pi) if moment else 0.0
        return slip + turns * self.lags

    @functools.cached_property
    def _sharpness(self) -> Floats:
        parts = self.stacks.view(np.float32)
        return np.einsum("ij,ij->i", parts, parts) * _PRIOR[self.kept]

    @functools.cached_property
    def _best(self) -> int:
        return min(max(int(np.argmax(self._sharpness)), 1), len(self.stacks) - 2)


def _delay(lags: int, samples: float | Floats) -> Complexes:
    return np.exp(np.arange(1, lags // 2) * (-2j * np.pi / lags * samples))


@functools.lru_cache(maxsize=8)
def _advances(lags: int, step: float) -> Complexes:
    """What one step does to each stack."""
    decay = 1 - step / _MEMORY_SYMBOLS
    return (decay * _delay(lags, 2 * step * _STRETCHES[:, None])).astype(np.complex64)

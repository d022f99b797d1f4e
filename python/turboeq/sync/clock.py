# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the sender's clock through fading.

Paths fade but stay at their delays. So the right clock offset is the one that stacks the delay
profiles of the past most sharply. One stack is kept for each offset, in the Fourier domain, where
a shift is a product. The sharpest stack is also the channel's usual delay profile.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, peak_place

MAX_STRETCH = 3000e-6
"""A sound card that runs at 11025 Hz for 11000 is 2300 ppm off."""

# Over the stacks' memory, half a step moves a path by a third of a sample at 2400 Bd.
_STRETCHES, _STRETCH_STEP = np.linspace(-MAX_STRETCH, MAX_STRETCH, 1201, retstep=True)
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
    sharpness: Floats
    """The energy of each stack, weighted by how usual its offset is."""
    weight: float = 0.0

    @classmethod
    def start(cls, lags: int, step: float) -> "Clock":
        stacks = np.zeros_like(_advances(lags, step))
        return cls(lags, step, slice(0, len(stacks)), stacks, np.zeros(len(stacks)))

    def added(self, profiles: Floats, weights: Sequence[float], slips: Sequence[float]) -> "Clock":
        """With the next profiles, one a row."""
        advances, total = _advances(self.lags, self.step)[self.kept], self.weight
        stacks, energies = _kernels.stack_profiles(self.stacks, advances, profiles, weights, slips)
        for weight in weights:
            total = total * (1 - self.step / _MEMORY_SYMBOLS) + weight
        return Clock(self.lags, self.step, self.kept, stacks, energies * _PRIOR[self.kept], total)

    def skipped(self, symbols: float) -> "Clock":
        """For a next profile that comes so many symbols later than usual."""
        slips = 2 * symbols * _STRETCHES[self.kept, None]
        return replace(self, stacks=(self.stacks * _delay(self.lags, slips)).astype(np.complex64))

    def narrowed(self) -> "Clock":
        """Without the offsets that can no longer win. Those that are kept move with the best."""
        best, sharpness = self.kept.start + self._best, self.sharpness
        kept = slice(max(best - _KEPT, 0), min(best + _KEPT + 1, len(_STRETCHES)))
        if len(sharpness) == len(_STRETCHES):
            if np.delete(sharpness, kept).max() >= _CLOSE * sharpness.max():
                return self
        elif abs(kept.start - self.kept.start) < _KEPT // 2:
            return self
        # An offset that comes back starts from the nearest one's stack.
        rows = np.clip(np.arange(kept.start, kept.stop) - self.kept.start, 0, len(sharpness) - 1)
        return replace(self, kept=kept, stacks=self.stacks[rows], sharpness=sharpness[rows])

    @property
    def stretch(self) -> float:
        if not self.sharpness[best := self._best]:
            return 0.0
        place = self.kept.start + peak_place(self.sharpness, best)
        return place * float(_STRETCH_STEP) - MAX_STRETCH

    def centred(self, slip: float) -> tuple[float, Floats]:
        """The slip near `slip` that puts the channel in the middle of the lags, and the usual share
        of each lag with that slip, at the time of the last profile."""
        stack, scale = self.stacks[self._best], 1 / max(self.weight, 1e-30)
        slip += _kernels.stacked_profile(stack, slip, scale)[1]
        return slip, _kernels.stacked_profile(stack, slip, scale)[0]

    @property
    def _best(self) -> int:
        return min(max(int(self.sharpness.argmax()), 1), len(self.stacks) - 2)


def _delay(lags: int, samples: Floats) -> Complexes:
    return np.exp(np.arange(1, lags // 2) * (-2j * np.pi / lags * samples))


@functools.lru_cache(maxsize=8)
def _advances(lags: int, step: float) -> Complexes:
    """What one step does to each stack."""
    decay = 1 - step / _MEMORY_SYMBOLS
    return (decay * _delay(lags, 2 * step * _STRETCHES[:, None])).astype(np.complex64)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes carriers and static crashes out of the stream.

A blanked sample is exactly zero, like one lost in an overflow, and counts as erased from here on.
"""

import numpy as np
from scipy import fft

from ..support.arrays import Complexes, Floats, power

_BLOCK = 1024
_CELLS = 64
_BANDS = 64
_IN_BAND = np.arange(-_BANDS // 4, _BANDS // 4)
_NEARBY = (np.arange(_BANDS)[:, None] + np.arange(-3, 4)) % _BANDS
# Against the typical peak of a band: so neither noise nor the lines of a periodic probe qualify.
_TONE_RATIO = 10.0
_SKIRT_RATIO = 2.0
_TONE_HALF_WIDTH = 2
# Rayleigh fading passes this many times its median power once in 60,000 cells.
_CRASH_RATIO = 16.0


class InterferenceSuppressor:
    """Takes and gives samples at two a symbol, one row an antenna. Sample n stays sample n.

    `multiple` is the symbol rate over 2400 Bd, rounded up.
    """

    def __init__(self, multiple: int, antennas: int) -> None:
        self._antennas = [_NotchAndBlanker(multiple) for _ in range(antennas)]

    def process(self, samples: Complexes) -> Complexes:
        return np.array(
            [one.process(row) for one, row in zip(self._antennas, samples, strict=True)]
        )

    def flush(self) -> Complexes:
        return np.array([one.flush() for one in self._antennas])


class _NotchAndBlanker:
    """Works on fixed blocks of 0.2 s, so the result does not depend on how the input is cut."""

    def __init__(self, multiple: int) -> None:
        self._block = block = _BLOCK * multiple
        self._taper = (np.sin(np.pi * np.arange(2 * block) / (2 * block)) ** 2).astype(np.float32)
        self._pending = np.zeros(block, np.complex64)
        self._tones = np.zeros(block, np.complex64)
        self._held = np.zeros(block, np.complex64)
        self._levels = (0.0, 0.0)
        self._lead_in = 2 * block
        self._owed = 0

    def process(self, samples: Complexes) -> Complexes:
        self._owed += len(samples)
        return self._run(samples)

    def flush(self) -> Complexes:
        return self._run(np.zeros(3 * self._block, np.complex64))

    def _run(self, samples: Complexes) -> Complexes:
        pending, block = np.concatenate([self._pending, samples]), self._block
        starts = range(0, len(pending) - 2 * block + 1, block)
        blocks = [self._blank(self._excise(pending[start : start + 2 * block])) for start in starts]
        self._pending = pending[len(starts) * block :]
        done = np.concatenate([pending[:0], *blocks])
        output = done[self._lead_in :][: self._owed]
        self._lead_in = max(self._lead_in - len(done), 0)
        self._owed -= len(output)
        return output

    def _excise(self, two_blocks: Complexes) -> Complexes:
        """The first of two blocks, less its carriers."""
        spectrum = fft.fft(two_blocks * self._taper)
        strengths = power(spectrum)
        typical = _typical_peaks(strengths)
        tones = np.zeros_like(two_blocks)
        if (strengths > _TONE_RATIO * typical).any():
            peaks = _widened(strengths > _TONE_RATIO * typical, _TONE_HALF_WIDTH)
            skirts = _widened(peaks, 4 * _TONE_HALF_WIDTH) & (strengths > _SKIRT_RATIO * typical)
            tones = fft.ifft(spectrum * (peaks | skirts))
        first = two_blocks[: self._block]
        cleaned = (first - self._tones - tones[: self._block]) * (first != 0)
        self._tones = tones[self._block :]
        return cleaned

    def _blank(self, following: Complexes) -> Complexes:
        """The block before `following`, less its crashes."""
        level = float(np.sort(_cell_powers(following))[_CELLS // 2])
        # The loudest of three blocks, since the start or end of a strong burst is no crash.
        reference = max(*self._levels, level)
        block, self._held, self._levels = self._held, following, (self._levels[1], level)
        crashes = _cell_powers(block) > _CRASH_RATIO * reference
        return block * (~crashes).repeat(self._block // _CELLS) if crashes.any() else block


def _typical_peaks(strengths: Floats) -> Floats:
    """For each bin, how high the signal's own peaks reach: in its band, or nearby if that is more.

    Multipath can gather most of the power into a part of the band, which is no carrier.
    """
    peaks = strengths.reshape(_BANDS, -1).max(axis=1)
    overall = np.sort(peaks[_IN_BAND])[len(_IN_BAND) // 2]
    nearby = np.sort(peaks[_NEARBY])[:, _NEARBY.shape[1] // 2]
    return np.maximum(nearby, overall).repeat(len(strengths) // _BANDS)


def _cell_powers(block: Complexes) -> np.ndarray:
    return power(block).reshape(_CELLS, -1).sum(axis=1)


def _widened(mask: np.ndarray, reach: int) -> np.ndarray:
    wrapped = np.pad(mask, reach, mode="wrap")
    return np.convolve(wrapped, np.ones(2 * reach + 1), mode="valid") > 0

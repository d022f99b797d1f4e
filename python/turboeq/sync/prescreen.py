# SPDX-License-Identifier: GPL-3.0-or-later
"""A cheap first search for sync words, whose cost does not grow with the frequency range.

A frequency offset only turns the product of two samples d symbols apart by a fixed angle. So the
products are correlated with the word's own, for a few d, and the angles are searched afterwards.
"""

import functools
from collections.abc import Sequence

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError

_DISTANCES = _kernels.PRESCREEN_DISTANCES


class Prescreen:
    """Scores `count` symbol times at once, from `size` symbols of signal."""

    def __init__(self, words: Sequence[Complexes], least_size: int) -> None:
        longest = max(map(len, words))
        self.size = 1 << (max(2 * longest, least_size) - 1).bit_length()
        self.count = self.size - longest
        prepared = [_prepared(word.tobytes(), self.size) for word in words]
        self._spectra = [spectrum for spectrum, _ in prepared]
        self.gains = [gain for _, gain in prepared]
        """Each word's score, for each unit of its full correlation's power over the noise."""

    def scores(self, samples: Complexes) -> list[Floats]:
        """For each word and sample, the match at the best frequency, in sigma.

        `samples` are the matched filter's, at unit power, two a symbol and a row an antenna.
        """
        spectrum = _kernels.product_spectra(samples)
        if (antennas := np.count_nonzero(samples.any(axis=1))) > 1:
            spectrum *= np.float32(antennas**-0.5)
        return [_kernels.differential_scores(spectrum, each, self.count) for each in self._spectra]


@functools.lru_cache(maxsize=32)
def _prepared(symbols: bytes, size: int) -> tuple[Floats, float]:
    """A word's spectrum and gain. Channels come and go all the time, and share their words."""
    word, padded = np.frombuffer(symbols, np.complex64), np.zeros((size, 2), np.complex64)
    padded[: len(word)] = word[:, None]
    spectrum = _kernels.product_spectra(padded.reshape(1, -1))
    # By Parseval, with each product there twice.
    energy = float(np.vdot(spectrum, spectrum)) / (2 * size)
    if not energy > 0:
        raise InputError(f"a sync word needs known symbols at most {_DISTANCES} apart")
    spectrum *= np.float32((2 / energy) ** 0.5 / size)
    return spectrum, (2 * energy) ** 0.5 / float(np.vdot(word, word).real)

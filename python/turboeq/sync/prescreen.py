# SPDX-License-Identifier: GPL-3.0-or-later
"""A cheap first search for sync words, whose cost does not grow with the frequency range.

A frequency offset only turns the product of two samples d symbols apart by a fixed angle. So the
products are correlated with the word's own, for a few d, and the angles are searched afterwards.
"""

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
        self._spectra = []
        self.gains = np.zeros(len(words))
        """Each word's score, for each unit of its full correlation's power over the noise."""
        for row, word in enumerate(words):
            padded = np.pad(word, (0, self.size - len(word))).repeat(2)
            spectrum = _kernels.product_spectra(padded[None])
            # By Parseval, with each product there twice.
            energy = float(np.vdot(spectrum, spectrum)) / (2 * self.size)
            if not energy > 0:
                raise InputError(f"a sync word needs known symbols at most {_DISTANCES} apart")
            spectrum *= np.float32((2 / energy) ** 0.5 / self.size)
            self._spectra.append(spectrum)
            self.gains[row] = (2 * energy) ** 0.5 / np.vdot(word, word).real

    def scores(self, samples: Complexes) -> list[Floats]:
        """For each word and sample, the match at the best frequency, in sigma.

        `samples` are the matched filter's, at unit power, two a symbol and a row an antenna.
        """
        spectrum = _kernels.product_spectra(samples)
        if (antennas := np.count_nonzero(samples.any(axis=1))) > 1:
            spectrum *= np.float32(antennas**-0.5)
        return [_kernels.differential_scores(spectrum, each, self.count) for each in self._spectra]

# SPDX-License-Identifier: GPL-3.0-or-later
"""A cheap first search for sync words, whose cost does not grow with the frequency range.

A frequency offset only turns the product of two samples d symbols apart by a fixed angle. So the
products are correlated with the word's own, for a few d, and the angles are searched afterwards.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from ..support.arrays import Complexes, Floats
from ..support.errors import InputError

# With 8 distances, a word at the detector's threshold stands about 5 sigma above the noise.
DISTANCES = np.arange(1, 9)
# Two frequencies for each distance lose at most 0.6 dB between them.
_ANGLES = np.outer(np.arange(2 * len(DISTANCES)), DISTANCES) * (np.pi / len(DISTANCES))
_STEERING = np.dstack([np.cos(_ANGLES), np.sin(_ANGLES)]).reshape(len(_ANGLES), -1)
_STEERING = _STEERING.astype(np.float32)


class Prescreen:
    """Scores `count` symbol times at once, from `size` symbols of signal."""

    def __init__(self, words: Sequence[Complexes], count: int) -> None:
        self._count = count
        self.size = fft.next_fast_len(count + max(map(len, words)))
        products = np.array([_products(np.pad(word, (0, self.size - len(word)))) for word in words])
        norms = np.linalg.norm(products, axis=(1, 2), keepdims=True)
        if not norms.all():
            raise InputError(f"a sync word needs known symbols at most {DISTANCES[-1]} apart")
        spectra = fft.fft(products * (np.sqrt(2) / norms), axis=1).conj()
        self._spectra = spectra.astype(np.complex64)

    def scores(self, samples: Complexes) -> Floats:
        """For each word and sample, the match at the best frequency, in sigma.

        `samples` are the matched filter's, at unit power, two a symbol and a row an antenna.
        """
        scores = np.empty((len(self._spectra), self._count, 2), np.float32)
        scale = np.float32(max(np.count_nonzero(samples.any(axis=1)), 1) ** -0.5)
        for phase in (0, 1):
            spectrum = fft.fft(scale * sum(_products(row[phase::2]) for row in samples), axis=0)
            for row, word in enumerate(self._spectra):
                sums = fft.ifft(spectrum * word, axis=0, overwrite_x=True)[: self._count]
                scores[row, :, phase] = (_STEERING @ sums.view(np.float32).T).max(axis=0)
        return scores.reshape(len(scores), -1)


def _products(symbols: Complexes) -> Complexes:
    """[symbol, distance]."""
    products = np.zeros((len(symbols), len(DISTANCES)), np.complex64)
    conjugate = symbols.conj()
    for column, distance in enumerate(DISTANCES):
        products[:-distance, column] = symbols[distance:] * conjugate[:-distance]
    return products

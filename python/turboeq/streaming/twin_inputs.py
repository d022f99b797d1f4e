# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices two inputs that are fed from one antenna."""

import numpy as np
from numpy.typing import NDArray

_SECONDS = 0.5
# Two antennas differ at least by their noise. Two down-converters of one ADC differ only in phase.
_COHERENCE = 0.9999


class TwinDetector:
    """Judges once, on the first half second that is not silent."""

    def __init__(self, sample_rate: float) -> None:
        self._wanted = _SECONDS * sample_rate
        self._products: NDArray | None = None

    def add(self, samples: NDArray) -> bool:
        """Take a column for each input. True the one time that two are found to be the same."""
        if samples.shape[1] < 2 or self._wanted <= 0 or not samples.any():
            return False
        finite = np.nan_to_num(samples, posinf=0, neginf=0).astype(complex)
        # A DC offset is alike in any two inputs.
        centred = finite - finite.mean(axis=0)
        products = centred.conj().T @ centred
        self._products = products if self._products is None else self._products + products
        self._wanted -= len(samples)
        powers = self._products.diagonal().real
        alike = np.abs(self._products) ** 2 > _COHERENCE * np.outer(powers, powers)
        return self._wanted <= 0 and bool(np.triu(alike, 1).any())

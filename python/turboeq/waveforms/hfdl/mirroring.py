# SPDX-License-Identifier: GPL-3.0-or-later
"""LLRs as they would be on the other sideband, where each symbol is its conjugate."""

import numpy as np
from scipy import special

from ...modulation import bits_per_symbol
from ...support.arrays import Complexes, Floats


def mirrored(llrs: Floats, points: Complexes) -> Floats:
    """Exact for QPSK. For 8-PSK it takes the bits of a symbol to be independent."""
    width = bits_per_symbol(points)
    labels = np.arange(len(points))[:, None] >> np.arange(width)[::-1] & 1
    conjugates = np.abs(points.conj()[:, None] - points).argmin(axis=1)
    metrics = -llrs.reshape(-1, width) @ labels[conjugates].T
    zeros, ones = (
        np.column_stack([special.logsumexp(metrics[:, bit == value], axis=1) for bit in labels.T])
        for value in (0, 1)
    )
    return (zeros - ones).astype(np.float32).ravel()

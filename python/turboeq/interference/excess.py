# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells power that is really in excess from the ups and downs of noise."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from ..support.arrays import Floats, Mask

Scale = tuple[tuple[int, ...], float]
"""The cells to average along each axis, and the ratio that chance hardly reaches over so many."""


def evidence(
    measured: Floats, uncertain: Floats, equalized: Mask, assumed: Floats | float
) -> tuple[Floats, Floats]:
    """The power that shows the disturbance, and how much of that is owed to the symbols.

    Symbols that know nothing of the samples add their uncertainty to the residual. Those that were
    `equalized`, for an `assumed` disturbance, have instead taken up a part of it, which is given
    back as in expectation maximization.
    """
    taken_up = uncertain * assumed / (uncertain + assumed)
    return measured + taken_up * equalized, uncertain * ~equalized


def significant_excess(measured: Floats, expected: Floats, scales: Iterable[Scale]) -> Floats:
    """How far `measured` is above `expected` in each cell, and zero where chance explains it.

    What a fine scale finds is hidden from the coarser ones, so that it keeps its sharp edges.
    """
    ratios, trust = measured / expected, 1 / expected
    excess = np.zeros_like(ratios)
    for size, threshold in scales:
        mean = local_mean(ratios, size)
        found = mean > threshold
        if found.any():
            excess += np.where(found, (mean - 1) / local_mean(trust, size), np.float32(0))
            ratios = np.where(found, np.float32(1), ratios)
    return excess


def local_mean(values: np.ndarray, size: int | tuple[int, ...]) -> np.ndarray:
    """The mean over a box of this size around each cell, mirrored at the edges."""
    return ndimage.uniform_filter(values, size, mode="reflect")

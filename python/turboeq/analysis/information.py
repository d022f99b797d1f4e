# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutual information between bits and LLRs: measuring it, and making LLRs that have it."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Bits, Floats
from ..waveforms.octets import signs

CERTAIN_LLR = 50.0
BINS = 127  # Odd, so that an LLR of zero has a bin to itself.


def histogram(bits: Bits, llrs: Floats) -> Floats:
    """Counts of the LLRs, each with its sign turned so that positive is right."""
    towards_truth = np.clip(signs(bits) * llrs, -CERTAIN_LLR, CERTAIN_LLR).ravel()
    # The bins are narrowest about zero, where the information changes fastest.
    scale = np.float32((BINS // 2) / np.arcsinh(CERTAIN_LLR))
    bins = np.rint(np.arcsinh(towards_truth) * scale).astype(np.intp) + BINS // 2
    return np.bincount(bins, minlength=BINS).astype(float)


def information_of(counts: Floats) -> float:
    """In bits. As it comes from a histogram, the LLRs need not be true to their size."""
    right = counts / counts.sum()
    seen = right > 0
    return float(right[seen] @ np.log2(2 * right[seen] / (right + right[::-1])[seen]))


def gaussian_information(deviation: ArrayLike) -> Floats:
    """Ten Brink's J: the information in Gaussian LLRs with this standard deviation."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    sigma = np.asarray(deviation, dtype=float)[..., None]
    loss = np.logaddexp(0, -(sigma**2 / 2 + sigma * nodes)) / np.log(2)
    return 1 - loss @ weights / weights.sum()


def gaussian_priors(bits: Bits, information: float, rng: np.random.Generator) -> Floats:
    """LLRs as BPSK gives them in Gaussian noise."""
    if information >= 1:
        return signs(bits) * np.float32(CERTAIN_LLR)
    sigma = float(np.interp(information, *_inverse_table()))
    return sigma**2 / 2 * signs(bits) + sigma * rng.standard_normal(bits.shape, np.float32)


def erasure_priors(bits: Bits, information: float, rng: np.random.Generator) -> Floats:
    """LLRs that are certain or zero. With these the area theorem is exact."""
    return signs(bits) * np.float32(CERTAIN_LLR) * (rng.random(bits.shape) < information)


PRIOR_MODELS = {"gaussian": gaussian_priors, "erasure": erasure_priors}


@cache
def _inverse_table() -> tuple[Floats, Floats]:
    deviations = np.linspace(0, 10, 1001)
    return gaussian_information(deviations), deviations

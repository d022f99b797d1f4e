# SPDX-License-Identifier: GPL-3.0-or-later
"""The gains over time, smoothed to match the Doppler spread that explains them best."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, power

# In cycles a symbol: 0.01 to 48 Hz at 2400 Bd.
MIN_SPREAD = 4e-6
MAX_SPREAD = 0.02

_BLOCKS_PER_SPREAD = 32
_MAX_STEPS = 5
_WEAKEST_MIX = 1e-5


@dataclass(frozen=True)
class Fading:
    """The posterior of the gains, which have unit power: one row a response."""

    gains: Complexes
    spread: float
    """Two sigma of the Doppler spectrum, in cycles a symbol."""
    block: int
    """The pairs of samples that each row of the arrays below stands for."""
    variances: Floats
    left_out_shifts: Complexes
    left_out_variances: Floats


def smooth_gains(
    responses: Complexes,
    symbols: Complexes,
    samples: Complexes,
    weights: Floats,
    spread: float,
    step: float,
) -> Fading:
    """Find the gains by which the symbols, through the responses, add up to the samples.

    The search for the spread starts at `spread`, and moves by factors of `step`.
    """
    block = 1 << min(max(round(-math.log2(_BLOCKS_PER_SPREAD * spread)), 2), 7)
    evidence = (
        *_kernels.gather_evidence(responses, symbols, samples, weights, block),
        len(weights),
    )
    spread = _likeliest_spread(evidence, spread, step)
    gains, shifts, variances, left_out = _kernels.smooth_gains(*evidence, spread)
    return Fading(gains, spread, block, variances, shifts, left_out)


def exact_gains(paths: Complexes) -> Fading:
    """Known gains, mixed so that they are orthogonal and of unit power over the frame."""
    powers, mixes = np.linalg.eigh((paths @ paths.conj().T).astype(complex) / paths.shape[1])
    kept = powers >= _WEAKEST_MIX * powers.max()
    unmix = (mixes[:, kept] / np.sqrt(powers[kept] + 1e-30)).conj().T
    gains = unmix.astype(np.complex64) @ paths
    change = power(np.diff(paths)).mean() / (power(paths).mean() + 1e-30)
    spread = max(math.sqrt(change) / math.pi, MIN_SPREAD)
    none = np.zeros((1, len(gains)), np.float32)
    return Fading(gains, spread, gains.shape[1], none, none.astype(np.complex64), none)


def mean_frequency(fading: Fading, powers: Floats) -> float:
    """The centre of the Doppler spectrum, in cycles a symbol."""
    lag = max(1, min(fading.block, fading.gains.shape[1] // 2))
    gains = fading.gains[:, ::lag]
    turn = powers @ np.sum(gains[:, 1:] * gains[:, :-1].conj(), axis=1)
    return float(np.angle(turn)) / (2 * np.pi * lag)


def _likeliest_spread(evidence: tuple[Any, ...], guess: float, step: float) -> float:
    def spread_at(steps: float) -> float:
        return min(max(guess * step**steps, MIN_SPREAD), MAX_SPREAD)

    @functools.cache
    def score(steps: int) -> float:
        return _kernels.log_evidence_of_spread(*evidence, spread_at(steps))

    best = 0
    direction = -1 if score(-1) > score(0) else 1
    while abs(best) < _MAX_STEPS and score(best + direction) > score(best):
        best += direction
    if abs(best) == _MAX_STEPS:
        return spread_at(best)
    below, middle, above = score(best - 1), score(best), score(best + 1)
    curvature = below - 2 * middle + above
    vertex = (below - above) / (2 * curvature) if curvature < 0 else 0.0
    return spread_at(best + vertex if math.isfinite(vertex) else best)

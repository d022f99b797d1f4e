# SPDX-License-Identifier: GPL-3.0-or-later
"""The gains over time, each smoothed to match the Doppler spectrum that explains it best."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, Mask, power
from .doppler import MIN_SPREAD, Doppler, Evidence, refine, scan_shift

_BLOCKS_PER_CYCLE = 32
# Short enough for the scan to see its highest shift, and the turn within a run of pilots.
_SCAN_BLOCK = 64
_PILOT_SCAN_BLOCK = 16
_COARSE_STEP = 2.0
_FINE_STEP = 1.25
# A weaker gain does not set the pace for the others.
_WEAKEST_PACE = 0.005
_WEAKEST_MIX = 1e-5


@dataclass(frozen=True)
class Fading:
    """The posterior of the gains, which have unit power: one row a response."""

    gains: Complexes
    dopplers: tuple[Doppler, ...]
    """The spectrum of each gain."""
    spread: float
    """The mean of their spreads, by power."""
    block: int
    """The pairs of samples that each row of the arrays below stands for."""
    variances: Floats
    left_out_shifts: Complexes
    left_out_variances: Floats
    rounds: int
    """The number of fits that have led to it."""
    settled: bool = False
    """The last fit found nothing new and nothing fast, so another would hardly improve it."""


def fit_gains(
    responses: Complexes,
    symbols: Complexes,
    samples: Complexes,
    weights: Floats,
    guesses: Sequence[Doppler],
    free: Mask,
    rounds: int,
    *,
    sparse: bool,
) -> tuple[Complexes, Fading]:
    """Find the gains by which the symbols, through the responses, add up to the samples.

    The search for each gain's spectrum starts at its guess, which comes from `rounds` earlier fits.
    Those that are not `free` keep their guess: given a wide spectrum, they would follow the noise.
    `sparse` says that only the pilots are known. The responses come back mixed to suit the gains.
    """
    powers = power(responses).sum(axis=1)
    block = min(_block(guesses, powers), _PILOT_SCAN_BLOCK if sparse else _SCAN_BLOCK)
    information, scores, times = _kernels.gather_evidence(
        responses, symbols, samples, weights, block
    )
    evidence = Evidence(information, scores, times, len(weights))

    def searched(search: Callable[[Evidence, Doppler], Doppler]) -> tuple[Doppler, ...]:
        each = zip(evidence.separate(), guesses, free, strict=True)
        return tuple(search(own, guess) if is_free else guess for own, guess, is_free in each)

    guesses = searched(scan_shift)
    longer = max(_block(guesses, powers) // block, 1)
    evidence, block = evidence.merged(longer), block * longer
    factor, usual = (_FINE_STEP, _mean_spread(guesses, powers)) if rounds else (_COARSE_STEP, None)
    dopplers = searched(lambda own, guess: refine(own, guess, factor, usual))
    centres, spreads = zip(*dopplers, strict=True)
    gains, shifts, variances, left_out = _kernels.smooth_gains(*evidence, centres, spreads)
    spread = _mean_spread(dopplers, powers)
    fading = Fading(gains, dopplers, spread, block, variances, shifts, left_out, rounds + 1)
    if max(centres) - min(centres) > spread:
        responses = _likeliest_mix(evidence, fading).T @ responses
    return responses, fading


def exact_gains(paths: Complexes) -> Fading:
    """Known gains, mixed so that they are orthogonal and of unit power over the frame."""
    powers, mixes = np.linalg.eigh((paths @ paths.conj().T).astype(complex) / paths.shape[1])
    kept = powers >= _WEAKEST_MIX * powers.max()
    unmix = (mixes[:, kept] / np.sqrt(powers[kept] + 1e-30)).conj().T
    gains = unmix.astype(np.complex64) @ paths
    change = power(np.diff(paths)).mean() / (power(paths).mean() + 1e-30)
    spread = max(math.sqrt(change) / math.pi, MIN_SPREAD)
    dopplers, none = (Doppler(0.0, spread),) * len(gains), np.zeros((1, len(gains)), np.float32)
    return Fading(gains, dopplers, spread, gains.shape[1], none, none.astype(np.complex64), none, 0)


def pace(dopplers: Sequence[Doppler], powers: Floats) -> float:
    """How fast the fastest gain that matters changes, as the spread of one with no shift."""
    levels = powers.tolist()
    least, each = _WEAKEST_PACE * max(levels), zip(dopplers, levels, strict=True)
    paces = (math.hypot(spread, 2 * shift) for (shift, spread), level in each if level >= least)
    return max(paces, default=1.0)


def mean_by_power(values: Iterable[float], powers: Floats) -> float:
    shares = [each + 1e-30 for each in powers.tolist()]
    return sum(map(operator.mul, values, shares)) / sum(shares)


def _likeliest_mix(evidence: Evidence, fading: Fading) -> Complexes:
    """How much of each gain comes through each response: one step of expectation maximization.

    Paths whose pulses overlap are not quite parted by delay. If their shifts differ, this does it.
    """
    size = len(fading.gains)
    gains = np.take(fading.gains, np.rint(evidence.times).astype(np.intp), axis=1, mode="clip").T
    moments = gains.conj()[:, :, None] * gains[:, None, :]
    moments[:, range(size), range(size)] += fading.variances
    sums = evidence.information.reshape(-1, size**2).T @ moments.reshape(-1, size**2)
    normal = sums.reshape((size,) * 4).transpose(0, 2, 1, 3).reshape(size**2, size**2)
    scores = evidence.scores.T @ gains.conj() + np.eye(size)
    mix = np.linalg.solve(normal + np.eye(size**2), scores.ravel())
    return mix.reshape(size, size).astype(np.complex64)


def _block(dopplers: Sequence[Doppler], powers: Floats) -> int:
    return 1 << min(max(round(-math.log2(_BLOCKS_PER_CYCLE * pace(dopplers, powers))), 2), 7)


def _mean_spread(dopplers: Sequence[Doppler], powers: Floats) -> float:
    return math.exp(mean_by_power((math.log(each.spread) for each in dopplers), powers))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The few impulse responses that span a frame's channel.

Least squares gives a noisy snapshot of all the taps for each short stretch of the frame. The
responses are the principal components of the snapshots that stand out from their noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from .. import _kernels
from ..arrays import Complexes, Floats
from .model import ChannelEstimate, Observation, power

MAX_RESPONSES = 12

# Uncertain symbols disturb a snapshot unevenly over the band, which lifts the noise eigenvalues.
_EIGENVALUE_MARGIN = 1.35
_PULSE_REACH = 3
# A tap this far below the noise is not worth equalizing.
_NEGLIGIBLE = 0.004
_FALSE_TAP_RATE = 1e-4
_AVERAGED_AT = (np.arange(4) + 0.5) / 4
_RIDGE = 1e-3
_GRAM_SAMPLES_PER_TAP = 200


@dataclass(frozen=True)
class Snapshots:
    """Least-squares taps, one row a stretch, times `whitener`.T and the root of `shares`.

    Their noise is then white, with unit variance.
    """

    taps: range
    whitened: Complexes
    whitener: Complexes
    shares: Floats
    stretch: int
    delay: int
    """Stretch j starts at the pair of samples j * stretch - delay."""

    def averaged(self, gains: Complexes) -> Complexes:
        """Gains as these snapshots would show them: one row a stretch."""
        places = (np.arange(len(self.shares))[:, None] + _AVERAGED_AT) * self.stretch - self.delay
        means = np.take(gains, places.astype(np.intp), axis=1, mode="clip").mean(axis=2)
        return (means * np.sqrt(self.shares)).T

    def whiten(self, rows: Complexes) -> Complexes:
        return (self.whitener @ rows.reshape(len(rows), -1, 2)).reshape(len(rows), -1)

    def unwhiten(self, rows: Complexes) -> Complexes:
        plain = np.linalg.inv(self.whitener) @ rows.reshape(len(rows), -1, 2)
        return plain.reshape(len(rows), -1).astype(np.complex64)


def take_snapshots(
    observation: Observation,
    symbols: Complexes,
    residual: Complexes,
    weights: Floats,
    stretch: int,
    previous: ChannelEstimate | None,
) -> Snapshots:
    """Correct the previous estimate, stretch by stretch, with the `residual` that it leaves."""
    window = observation.window
    inner = slice(window - 1, window - 1 + len(weights))
    padded_weights = np.zeros(len(weights) + 2 * (window - 1), np.complex64)
    padded_weights[inner] = weights
    weighted = np.zeros(2 * len(padded_weights), np.complex64)
    for phase in (0, 1):
        np.multiply(residual[phase::2], padded_weights[inner], out=weighted[phase::2][inner])
    scores = _kernels.correlate_blocks(symbols, weighted, stretch, 2, 2 * window)
    scores = scores.reshape(-1, window, 2)
    energy = _kernels.correlate_blocks(power(symbols), padded_weights, stretch, 1, window).real

    taps = _choose_taps(scores, energy, previous)
    inside = slice(taps.start, taps.stop)
    gram = _gram(symbols[observation.reach(taps)], weights, len(taps))
    whitener = linalg.cholesky(gram, check_finite=False)
    shares = np.maximum(energy[:, inside].mean(axis=1), 1e-12)
    corrections = np.linalg.inv(whitener).conj().T @ scores[:, inside]
    whitened = corrections.reshape(len(shares), -1) / np.sqrt(shares)[:, None]
    delay = window - 1 - (taps.start + taps.stop) // 2
    snapshots = Snapshots(taps, whitened, whitener, shares, stretch, delay)
    if previous is not None:
        responses = np.zeros((len(previous.responses), 2 * window), np.complex64)
        responses[:, 2 * previous.taps.start : 2 * previous.taps.stop] = previous.responses
        kept = responses[:, 2 * taps.start : 2 * taps.stop]
        whitened += snapshots.averaged(previous.fading.gains) @ snapshots.whiten(kept)
    return snapshots


def principal_responses(snapshots: Snapshots) -> Complexes:
    """Orthogonal responses, strongest first, scaled for gains of unit power. At least one."""
    stretches, size = snapshots.whitened.shape
    energies, directions = np.linalg.eigh(snapshots.whitened.T @ snapshots.whitened.conj())
    # The edge of the Marchenko-Pastur law: noise alone reaches no higher.
    edge = _EIGENVALUE_MARGIN * (math.sqrt(stretches) + math.sqrt(size)) ** 2
    count = int(np.clip(np.count_nonzero(energies > edge), 1, MAX_RESPONSES))
    signal = np.maximum(energies[-count:] - stretches - size, 1) / snapshots.shares.sum()
    responses = snapshots.unwhiten((directions[:, -count:] * np.sqrt(signal)).T)
    _, strengths, orthonormal = np.linalg.svd(responses, full_matrices=False)
    return strengths[:, None] * orthonormal


def responses_of_gains(snapshots: Snapshots, gains: Complexes) -> Complexes:
    """The response that goes with each of these known gains."""
    fitted = np.linalg.lstsq(snapshots.averaged(gains), snapshots.whitened, rcond=1e-3)[0]
    return snapshots.unwhiten(fitted)


def _choose_taps(scores: Complexes, energy: Floats, previous: ChannelEstimate | None) -> range:
    """The taps that the last estimate found strong, and those where it leaves something over."""
    window = energy.shape[1]
    weight = np.maximum(energy.sum(axis=0), 1e-12)
    left_over = power(scores).sum(axis=(0, 2)) / (2 * weight)
    left_over /= max(float(np.median(left_over)), 1.0)
    effective = max(float(np.median(weight**2 / np.maximum((energy**2).sum(axis=0), 1e-24))), 1.0)
    wanted = left_over > special.gammainccinv(effective, _FALSE_TAP_RATE) / effective
    if previous is not None:
        inside = slice(previous.taps.start, previous.taps.stop)
        profile = previous.profile
        error = 2 * len(previous.responses) / weight[inside]
        floor = np.maximum(5 * error, _NEGLIGIBLE * previous.noise.level)
        wanted[inside] |= (profile > floor) | (profile == profile.max())
    places = np.flatnonzero(wanted) if wanted.any() else [np.argmax(left_over)]
    reach = _PULSE_REACH if previous is None else _PULSE_REACH - 1
    return range(max(places[0] - reach, 0), min(places[-1] + reach + 1, window))


def _gram(symbols: Complexes, weights: Floats, span: int) -> Complexes:
    """The weighted correlation of the symbols between taps, with ones on average down its middle.

    Probes that repeat make it far from diagonal. It only steers the correction, so a part of a
    long frame is enough.
    """
    count = min(len(weights), _GRAM_SAMPLES_PER_TAP * span)
    totals = np.cumsum(weights, dtype=np.float64)
    first = int(np.argmax(totals[count - 1 :] - totals[: len(weights) - count + 1]))
    weights, symbols = weights[first : first + count], symbols[first : first + count + span - 1]
    rows = [
        _kernels.correlate_blocks(weights * symbols[lag : lag + count], symbols, count, 1, span)[0]
        for lag in range(span)
    ]
    gram = np.array(rows)[::-1, ::-1]
    return gram / max(np.trace(gram).real / span, 1e-30) + _RIDGE * np.eye(span, dtype=np.float32)

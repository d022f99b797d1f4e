# SPDX-License-Identifier: GPL-3.0-or-later
"""The few impulse responses that span a frame's channel.

Least squares gives a noisy snapshot of all the taps for each short stretch of the frame. The
responses are the principal components of the snapshots that stand out from their noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats
from .model import ChannelEstimate

MAX_RESPONSES = 12

# Uncertain symbols disturb a snapshot unevenly over the band, which lifts the noise eigenvalues.
_EIGENVALUE_MARGIN = 1.35
_AVERAGED_AT = (np.arange(4) + 0.5) / 4
_MAX_GRAM_ENTRIES = 1 << 23
_RIDGE = 3e-4
# A stretch may hold too few known symbols to fix every tap. Mixing in this much of the frame's
# usual correlation keeps its noise near the others', and the iteration stable.
_STEADYING = 0.25


@dataclass(frozen=True)
class Snapshots:
    """Least-squares taps, one row a stretch, times `whitener`.T and the root of `shares`.

    Their noise is then white, with unit variance.
    """

    whitened: Complexes
    whitener: Complexes
    unwhitener: Complexes
    shares: Floats
    stretch: int

    @property
    def information(self) -> Complexes:
        """The inverse covariance of the error of either phase of a response."""
        return self.whitener.conj().T @ self.whitener * self.shares.sum()

    def averaged(self, gains: Complexes) -> Complexes:
        """Gains as these snapshots would show them: one row a stretch."""
        places = (np.arange(len(self.shares))[:, None] + _AVERAGED_AT) * self.stretch
        means = np.take(gains, places.astype(np.intp), axis=1, mode="clip").mean(axis=2)
        return (means * np.sqrt(self.shares)).T

    def whiten(self, rows: Complexes) -> Complexes:
        return (self.whitener @ rows.reshape(len(rows), -1, 2)).reshape(len(rows), -1)

    def unwhiten(self, rows: Complexes) -> Complexes:
        plain = self.unwhitener @ rows.reshape(len(rows), -1, 2)
        return plain.reshape(len(rows), -1).astype(np.complex64)


def take_snapshots(
    taps: range,
    symbols: Complexes,
    weighted_residual: Complexes,
    weights: Floats,
    stretch: int,
    previous: ChannelEstimate | None,
) -> Snapshots:
    """Correct the previous estimate, stretch by stretch, with the residual that it leaves."""
    span = len(taps)
    stretch = max(stretch, len(weights) * span**2 // _MAX_GRAM_ENTRIES)
    phases = [
        _kernels.correlate_blocks(weighted_residual[phase::2], symbols, stretch, 1, span)
        for phase in (0, 1)
    ]
    scores = np.stack(phases, axis=2)[:, ::-1].conj()
    grams = _kernels.weighted_grams(weights, symbols, stretch)[:, ::-1, ::-1]
    shares = np.maximum(np.einsum("jll->j", grams).real / span, 1e-9)
    usual = grams.sum(axis=0) / shares.sum() + _RIDGE * np.eye(span, dtype=np.float32)
    whitener: Complexes = np.linalg.cholesky(usual).conj().T

    steadied = grams * ((1 - _STEADYING) / shares)[:, None, None] + _STEADYING * usual
    corrections = whitener @ np.linalg.solve(steadied, scores)
    whitened = corrections.reshape(len(shares), -1) / np.sqrt(shares)[:, None]
    snapshots = Snapshots(whitened, whitener, np.linalg.inv(whitener), shares, stretch)
    if previous is not None:
        kept = snapshots.whiten(previous.responses_over(taps))
        whitened += snapshots.averaged(previous.fading.gains) @ kept
    return snapshots


def principal_responses(snapshots: Snapshots) -> Complexes:
    """The responses that stand out, scaled for gains of unit power. At least one."""
    stretches, size = snapshots.whitened.shape
    energies, directions = np.linalg.eigh(snapshots.whitened.T @ snapshots.whitened.conj())
    # The edge of the Marchenko-Pastur law: noise alone reaches no higher.
    edge = _EIGENVALUE_MARGIN * (math.sqrt(stretches) + math.sqrt(size)) ** 2
    count = int(np.clip(np.count_nonzero(energies > edge), 1, MAX_RESPONSES))
    signal = np.maximum(energies[-count:] - stretches - size, 1) / snapshots.shares.sum()
    return snapshots.unwhiten((directions[:, -count:] * np.sqrt(signal)).T)


def orthogonal(responses: Complexes) -> Complexes:
    """Responses for the same channel statistics that are orthogonal, strongest first."""
    _, strengths, orthonormal = np.linalg.svd(responses, full_matrices=False)
    return strengths[:, None] * orthonormal


def responses_of_gains(snapshots: Snapshots, gains: Complexes) -> Complexes:
    """The response that goes with each of these known gains."""
    fitted = np.linalg.lstsq(snapshots.averaged(gains), snapshots.whitened, rcond=1e-3)[0]
    return snapshots.unwhiten(fitted)

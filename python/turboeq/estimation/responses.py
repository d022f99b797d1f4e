# SPDX-License-Identifier: GPL-3.0-or-later
"""The few impulse responses that span a frame's channel.

Least squares gives a noisy snapshot of all the taps for each short stretch of the frame. The
responses are the principal components of the snapshots that stand out from their noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.linalg import lapack

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers, Mask, power
from .eigen import Eigen
from .model import ChannelEstimate

MAX_RESPONSES = 12

# Uncertain symbols disturb a snapshot unevenly over the band, which lifts the noise eigenvalues.
_EIGENVALUE_MARGIN = 1.35
# Neighbouring eigenvalues of noise are much closer than this factor.
_GAP = 3
# Unknown data that leak through a strong path reach about twice the edge.
_CLEAR = 3
_FAR_WEAKER = 0.05
# In amplitude. What is weaker is a path on its own already, or a mere correction to one.
_WEAKEST_UNMIXED = 0.2
# Over its mean in the band, a path's density peaks at 2 or so, and Proakis C's at 4.3.
_CARRIER_PEAK = 7.0
# Of a response's peak, and in samples between two peaks: what is taken for a path of its own.
_WEAKEST_PEAK, _PEAK_DISTANCE = 0.08, 5
_AVERAGED_AT = (np.arange(4) + 0.5) / 4
_MAX_GRAM_ENTRIES = 1 << 23
_RIDGE = 3e-4
# A stretch with hardly any known symbols would add noise and no signal.
_LEAST_SHARE = 0.1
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
    shares: Floats
    numbers: Integers
    """Which stretches of the frame they are."""
    stretch: int

    @property
    def information(self) -> Complexes:
        """The inverse covariance of the error of either phase of a response."""
        return self.whitener.conj().T @ self.whitener * self.shares.sum()

    @property
    def noise_edge(self) -> float:
        """The edge of the Marchenko-Pastur law: no eigenvalue of noise alone reaches higher."""
        return _EIGENVALUE_MARGIN * sum(map(math.sqrt, self.whitened.shape)) ** 2

    def energies(self, responses: Complexes) -> Floats:
        """On the scale of `noise_edge`."""
        return power(self.whiten(responses)).sum(axis=1) * self.shares.sum()

    def are_clear(self, responses: Complexes) -> Mask:
        """Which responses cannot be a mere leak of unknown data through a far stronger one."""
        energies = self.energies(responses)
        return energies >= min(_CLEAR * self.noise_edge, _FAR_WEAKER * energies.max())

    def averaged(self, gains: Complexes) -> Complexes:
        """Gains as these snapshots would show them: one row a stretch."""
        means = _stretch_means(gains, self.numbers, self.stretch)
        return means * np.sqrt(self.shares)[:, None]

    def whiten(self, rows: Complexes) -> Complexes:
        return _each_phase(self.whitener, rows)

    def unwhiten(self, rows: Complexes) -> Complexes:
        return _each_phase(lapack.ctrtri(self.whitener)[0], rows)


def take_snapshots(
    taps: range,
    symbols: Complexes,
    residual: Complexes,
    weights: Floats,
    stretch: int,
    previous: ChannelEstimate | None,
) -> Snapshots:
    """Correct the previous estimate, stretch by stretch, with the residual that it leaves."""
    stretch = max(stretch, len(weights) * len(taps) ** 2 // _MAX_GRAM_ENTRIES)
    rows, shares, usual = _kernels.least_squares_snapshots(
        symbols, residual, weights, stretch, _RIDGE, _STEADYING
    )
    if previous is not None:
        gains = _stretch_means(previous.fading.gains, np.arange(len(rows)), stretch)
        rows += gains @ previous.responses_over(taps)
    (used,) = (shares >= _LEAST_SHARE * shares.sum() / len(shares)).nonzero()
    whitener = lapack.cpotrf(usual)[0]
    whitened = _each_phase(whitener, rows[used]) * np.sqrt(shares[used, None])
    return Snapshots(whitened, whitener, shares[used], used, stretch)


def principal_responses(snapshots: Snapshots) -> Complexes:
    """The responses that stand out, scaled for gains of unit power. At least one."""
    rows = snapshots.whitened
    stretches, size = rows.shape
    # Either product has the same eigenvalues, and the smaller is faster.
    few = stretches < size
    product = rows @ rows.conj().T if few else rows.conj().T @ rows
    eigen = Eigen(product)
    count = min(_count_above_noise(eigen.values[::-1], snapshots.noise_edge), MAX_RESPONSES)
    energies, directions = eigen.values[-count:, None], eigen.last_vectors(count).conj().T
    if few:
        directions = directions @ rows / np.sqrt(np.maximum(energies, 1e-30))
    signal = np.maximum(energies - stretches - size, 1) / snapshots.shares.sum()
    return snapshots.unwhiten(directions * np.sqrt(signal))


def by_delay(responses: Complexes) -> Complexes:
    """Responses for the same channel that are one a path, as far as delay tells paths apart.

    Principal components mix paths of like power, and a mix has no one Doppler shift. The
    eigenvectors of delay, within the span of the strong components, undo that.
    """
    return _kernels.unmix_by_delay(responses, _WEAKEST_UNMIXED)


def parted(responses: Complexes, snapshots: Snapshots) -> Complexes:
    """One response for each peak of a lone one, if noise would hide that they fade apart.

    In a short or weak frame only the first principal component stands out, and that ties the paths
    together in a fixed mix. Paths at other delays mostly fade by themselves.
    """
    if len(responses) > 1 or are_carriers(responses)[0]:
        return responses
    if not _WEAKEST_PEAK * snapshots.energies(responses)[0] < snapshots.noise_edge:
        return responses
    profile = power(responses[0])
    is_peak = profile == ndimage.maximum_filter1d(profile, 2 * _PEAK_DISTANCE + 1)
    peaks = np.flatnonzero(is_peak & (profile >= _WEAKEST_PEAK * profile.max()))
    peaks = peaks[np.argsort(-profile[peaks])][:MAX_RESPONSES]
    nearest = np.abs(np.arange(len(profile)) - peaks[:, None]).argmin(axis=0)
    return responses * (nearest == np.arange(len(peaks))[:, None])


def are_carriers(responses: Complexes) -> Mask:
    """Which are too narrowband for a path. Pilots that repeat let a carrier pass for one."""
    return _kernels.have_spectral_peaks(responses, 2 * _CARRIER_PEAK)


def responses_of_gains(snapshots: Snapshots, gains: Complexes) -> Complexes:
    """The response that goes with each of these known gains."""
    fitted = np.linalg.lstsq(snapshots.averaged(gains), snapshots.whitened, rcond=1e-3)[0]
    return snapshots.unwhiten(fitted)


def _count_above_noise(energies: Floats, edge: float) -> int:
    """Of falling eigenvalues, those above the edge or well above the next; at least one.

    A path that was missed counts as noise, and so lifts the edge above itself.
    """
    upper = energies[: len(energies) // 2]
    gaps = np.flatnonzero(upper > np.maximum(edge / _GAP, _GAP * energies[1 : len(upper) + 1]))
    return max(np.count_nonzero(energies > edge), int(gaps.max(initial=0)) + 1)


def _stretch_means(gains: Complexes, numbers: Integers, stretch: int) -> Complexes:
    places = ((numbers + _AVERAGED_AT[:, None]) * stretch).astype(np.intp)
    return gains.take(places, axis=1, mode="clip").sum(axis=1).T / len(places)


def _each_phase(matrix: Complexes, rows: Complexes) -> Complexes:
    """The matrix times the even taps of each row, and times the odd ones."""
    phases = rows.reshape(len(rows), -1, 2).transpose(0, 2, 1).reshape(2 * len(rows), -1)
    return (phases @ matrix.T).reshape(len(rows), 2, -1).transpose(0, 2, 1).reshape(rows.shape)

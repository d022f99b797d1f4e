# SPDX-License-Identifier: GPL-3.0-or-later
"""What the estimator is given, and what it finds. Times are in symbols."""

import functools
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers, Mask, power, repeat_each
from .fading import Fading


@dataclass(frozen=True)
class Observation:
    """The samples of one frame from one antenna, in pairs.

    Pair n depends on the symbols n to n + window - 1, through the taps window - 1 down to 0.
    """

    samples: Complexes
    valid: Mask
    window: int
    true_gains: Complexes | None = None
    """The gain of each path at each pair, in an experiment with a known channel."""
    removed: Complexes | None = None
    """What the interference suppressor took out of `samples`, if anything."""
    received: Mask | None = None
    """With `removed`, the pairs that would be valid had the suppressor blanked none."""
    excess: Floats | None = None
    """Noise that is known to come on top of the steady level, at each pair."""
    scale: float = 1.0
    """What the signal was multiplied by to give `samples`."""
    true_delays: Floats | None = None
    """With `true_gains`, the delay of each path."""
    true_noise: float | None = None
    """The noise level, if that is known too."""

    def reach(self, taps: range) -> slice:
        """The symbols that the samples see through these taps of the window."""
        return slice(self.window - taps.stop, len(self.valid) + self.window - 1 - taps.start)


@dataclass(frozen=True)
class SoftSymbols:
    """The mean and variance of every symbol of a frame, as sent."""

    mean: Complexes
    variance: Floats
    from_probes: bool = True
    """Nothing is known of the data yet."""
    equalized: range = range(0)
    """The symbols whose values draw on the samples themselves, and so explain noise away."""


@dataclass(frozen=True)
class Noise:
    """The variance that white noise would have, were it as dense as the noise is in the band."""

    level: float
    local: Floats
    """The level at each pair of samples: raised by static crashes and interference."""
    weights: Floats
    """One over the variance of noise and uncertain symbols; 0 for samples that are not valid."""


@dataclass(frozen=True)
class ChannelEstimate:
    """The channel of one antenna over one frame."""

    observation: Observation
    taps: range
    """The part of the window that the responses cover."""
    responses: Complexes
    fading: Fading
    noise: Noise
    frequency: float = 0.0
    """What was taken out of the observation, beyond the tracked offset, in cycles a symbol."""

    @functools.cached_property
    def powers(self) -> Floats:
        """The energy of a symbol through each response."""
        return power(self.responses).sum(axis=1)

    def energy_at(self, pairs: Integers) -> float:
        """Of a symbol through the whole channel, as a mean over these pairs."""
        gains = self.fading.gains.take(pairs, axis=1)
        overlaps = self.responses.conj() @ self.responses.T
        return float(np.vdot(gains, overlaps @ gains).real) / len(pairs)

    def responses_over(self, taps: range) -> Complexes:
        """The responses on other taps of the window, cut off or filled up with zeros."""
        whole = np.zeros((len(self.responses), 2 * self.observation.window), np.complex64)
        whole[:, 2 * self.taps.start : 2 * self.taps.stop] = self.responses
        return whole[:, 2 * taps.start : 2 * taps.stop]

    def residual(self, symbols: SoftSymbols) -> Complexes:
        """What the symbols' means, through this channel, leave of the samples."""
        seen = symbols.mean[self.observation.reach(self.taps)]
        return _kernels.channel_residual(
            self.responses, self.fading.gains, seen, self.observation.samples
        )

    def gains_and_errors(self, pairs: slice, *, leave_out: bool) -> tuple[Complexes, Floats]:
        """The gains at these pairs, and the variances of their errors: one row a response.

        With `leave_out`, each sample meets the channel as the other samples show it, so that a
        wrong symbol cannot vouch for itself.
        """
        fading = self.fading
        gains, variances = fading.gains[:, pairs], fading.variances
        if leave_out:
            gains = gains + repeat_each(fading.left_out_shifts.T, fading.block)[:, pairs]
            variances = fading.left_out_variances
        return gains, repeat_each(variances.T, fading.block)[:, pairs]

    def normal_equations(
        self, rotations: Complexes, symbols: slice, *, leave_out: bool
    ) -> tuple[Complexes, Complexes]:
        """G and z for a run of the frame's symbols, from the samples that see no others.

        The estimate's own error counts as noise.
        """
        first = symbols.start - self.observation.reach(self.taps).start
        pairs = slice(first, first + symbols.stop - symbols.start - len(self.taps) + 1)
        gains, errors = self.gains_and_errors(pairs, leave_out=leave_out)
        error = self.powers @ errors
        weights = self.observation.valid[pairs] / (self.noise.local[pairs] + error)
        samples = self.observation.samples[2 * pairs.start : 2 * pairs.stop]
        return _kernels.normal_equations(
            self.responses, gains, samples, weights, rotations[symbols]
        )

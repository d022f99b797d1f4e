# SPDX-License-Identifier: GPL-3.0-or-later
"""Alternates between the responses, their gains and the noise level."""

from dataclasses import replace

import numpy as np

from .. import _kernels
from ..arrays import Complexes
from ..dsp.conversion import rotate
from .fading import exact_gains, mean_frequency, smooth_gains
from .model import ChannelEstimate, Noise, Observation, SoftSymbols
from .noise import blind_noise, interference, measure_noise, wary_weights
from .responses import orthogonal, principal_responses, responses_of_gains, take_snapshots
from .support import choose_taps, shrink, trim

_FIRST_ROUNDS = 3
_MAX_FIRST_ROUNDS = 6
# Another round is worth its time while the last one took this much off the noise.
_PROGRESS = 0.7
_SNAPSHOTS_PER_SPREAD = 4
_MIN_SNAPSHOTS = 8
_MIN_STRETCH = 32
_COARSE_SPREAD_STEP = 2.0
_FINE_SPREAD_STEP = 1.25


def first_estimate(
    observation: Observation, symbols: SoftSymbols, spread: float
) -> ChannelEstimate:
    """Estimate the channel from nothing but a guess of the Doppler spread."""
    estimate = _fit(observation, symbols, observation.samples, blind_noise(observation), spread)
    estimate, residual = _remeasured(_centred(estimate), symbols)
    for done in range(2, _MAX_FIRST_ROUNDS + 1):
        before = estimate.noise.level
        estimate, residual = _remeasured(_refit(estimate, symbols, residual), symbols)
        if done >= _FIRST_ROUNDS and estimate.noise.level > _PROGRESS * before:
            break
    return estimate


def next_estimate(estimate: ChannelEstimate, symbols: SoftSymbols) -> ChannelEstimate:
    """Improve an estimate, now that more is known of the symbols."""
    estimate, residual = _remeasured(estimate, symbols)
    return _remeasured(_refit(estimate, symbols, residual), symbols)[0]


def _refit(estimate: ChannelEstimate, symbols: SoftSymbols, residual: Complexes) -> ChannelEstimate:
    spread = estimate.fading.spread
    fitted = _fit(estimate.observation, symbols, residual, estimate.noise, spread, estimate)
    return replace(fitted, frequency=estimate.frequency)


def _fit(
    observation: Observation,
    symbols: SoftSymbols,
    residual: Complexes,
    noise: Noise,
    spread: float,
    previous: ChannelEstimate | None = None,
) -> ChannelEstimate:
    longest = min(1 / (_SNAPSHOTS_PER_SPREAD * spread), len(symbols.mean) / _MIN_SNAPSHOTS)
    stretch = max(int(longest), _MIN_STRETCH)
    weights = wary_weights(noise) if symbols.from_probes else noise.weights
    weighted = np.empty_like(residual)
    for phase in (0, 1):
        np.multiply(residual[phase::2], weights, out=weighted[phase::2])
    clues = weighted, weights, stretch, previous
    taps = choose_taps(observation.window, symbols.mean, *clues)
    snapshots = take_snapshots(taps, symbols.mean[observation.reach(taps)], *clues)

    if observation.true_gains is not None:
        fading = previous.fading if previous else exact_gains(observation.true_gains)
        responses = shrink(responses_of_gains(snapshots, fading.gains), snapshots.information)
        return ChannelEstimate(observation, *trim(taps, responses, noise.level), fading, noise)
    responses = orthogonal(shrink(principal_responses(snapshots), snapshots.information))
    taps, responses = trim(taps, responses, noise.level)
    seen = symbols.mean[observation.reach(taps)]
    step = _FINE_SPREAD_STEP if previous else _COARSE_SPREAD_STEP
    fading = smooth_gains(responses, seen, observation.samples, noise.weights, spread, step)
    return ChannelEstimate(observation, taps, responses, fading, noise)


def _remeasured(
    estimate: ChannelEstimate, symbols: SoftSymbols
) -> tuple[ChannelEstimate, Complexes]:
    """The estimate with its noise measured anew, and what it leaves of the samples."""
    observation, gains = estimate.observation, estimate.fading.gains
    seen = observation.reach(estimate.taps)
    residual = _kernels.channel_residual(
        estimate.responses, gains, symbols.mean[seen], observation.samples
    )
    uncertain = interference(estimate.responses, gains, symbols.variance[seen])
    noise = measure_noise(residual, uncertain, observation.valid, estimate.noise.level)
    return replace(estimate, noise=noise), residual


def _centred(estimate: ChannelEstimate) -> ChannelEstimate:
    """Take out what is left of the frequency offset, which would pass for Doppler spread."""
    observation, fading = estimate.observation, estimate.fading
    if observation.true_gains is not None:
        return estimate
    frequency = mean_frequency(fading, estimate.powers)
    turns = np.arange(len(observation.samples)) * (-frequency / 2)
    back = rotate(np.ones(len(turns), np.complex64), turns)
    return replace(
        estimate,
        observation=replace(observation, samples=observation.samples * back),
        fading=replace(fading, gains=fading.gains * back[::2]),
        frequency=frequency,
    )

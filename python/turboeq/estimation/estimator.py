# SPDX-License-Identifier: GPL-3.0-or-later
"""Alternates between the responses, their gains and the noise level."""

from dataclasses import replace

import numpy as np

from ..support.arrays import Complexes
from .fitting import fit_channel, without_cfo
from .model import ChannelEstimate, Noise, Observation, SoftSymbols
from .noise import blind_noise, interference, measure_noise

_FIRST_ROUNDS = 3
_MAX_FIRST_ROUNDS = 6
# Another round is worth its time while the last one took this much off the noise.
_PROGRESS = 0.7
# A known noise level is not believed beyond this: a gain or more noise has come after the emulator.
_MISMATCH = 2.0


def first_estimate(
    observation: Observation, symbols: SoftSymbols, spread: float
) -> ChannelEstimate:
    """Estimate the channel from nothing but a guess of the Doppler spread."""
    estimate = fit_channel(
        observation, symbols, observation.samples, blind_noise(observation), spread
    )
    estimate, residual = _remeasured(without_cfo(estimate), symbols)
    for done in range(2, _MAX_FIRST_ROUNDS + 1):
        before = estimate.noise.level
        estimate, residual = _remeasured(_refit(estimate, symbols, residual), symbols)
        may_stop = done >= _FIRST_ROUNDS or estimate.fading.settled
        if may_stop and estimate.noise.level > _PROGRESS * before:
            break
    return estimate


def next_estimate(estimate: ChannelEstimate, symbols: SoftSymbols) -> ChannelEstimate:
    """Improve an estimate, now that more is known of the symbols."""
    estimate, residual = _remeasured(estimate, symbols)
    return _remeasured(_refit(estimate, symbols, residual), symbols)[0]


def _refit(estimate: ChannelEstimate, symbols: SoftSymbols, residual: Complexes) -> ChannelEstimate:
    spread = estimate.fading.spread
    fitted = fit_channel(estimate.observation, symbols, residual, estimate.noise, spread, estimate)
    return replace(fitted, frequency=estimate.frequency)


def _remeasured(
    estimate: ChannelEstimate, symbols: SoftSymbols
) -> tuple[ChannelEstimate, Complexes]:
    """The estimate with its noise measured anew, and what it leaves of the samples."""
    observation, gains = estimate.observation, estimate.fading.gains
    seen, residual = observation.reach(estimate.taps), estimate.residual(symbols)
    uncertain = interference(estimate.responses, gains, symbols.variance[seen])
    noise = measure_noise(
        residual, uncertain, observation.valid, estimate.noise.level, observation.excess
    )
    true = observation.true_noise
    if true and observation.excess is None and 1 / _MISMATCH < noise.level / true < _MISMATCH:
        local = np.full_like(noise.local, true)
        noise = Noise(true, local, observation.valid / (local + uncertain))
    return replace(estimate, noise=noise), residual

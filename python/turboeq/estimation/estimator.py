# SPDX-License-Identifier: GPL-3.0-or-later
"""Alternates between the responses, their gains and the noise level."""

from dataclasses import replace

from ..support.arrays import Complexes
from .fitting import fit_channel, without_cfo
from .model import ChannelEstimate, Observation, SoftSymbols
from .noise import blind_noise, interference, measure_noise

_FIRST_ROUNDS = 3
_MAX_FIRST_ROUNDS = 6
# Another round is worth its time while the last one took this much off the noise.
_PROGRESS = 0.7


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
    return replace(estimate, noise=noise), residual

# SPDX-License-Identifier: GPL-3.0-or-later
"""One fit of the channel model to a frame: its taps, its responses and their gains."""

from dataclasses import replace

import numpy as np

from ..dsp.conversion import rotate
from ..support.arrays import Complexes
from .fading import exact_gains, mean_frequency, smooth_gains
from .model import ChannelEstimate, Noise, Observation, SoftSymbols
from .noise import wary_weights
from .responses import orthogonal, principal_responses, responses_of_gains, take_snapshots
from .support import choose_taps, shrink, trim

_SNAPSHOTS_PER_SPREAD = 4
_MIN_SNAPSHOTS = 8
_MIN_STRETCH = 32
_COARSE_SPREAD_STEP = 2.0
_FINE_SPREAD_STEP = 1.25


def fit_channel(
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


def without_cfo(estimate: ChannelEstimate) -> ChannelEstimate:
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

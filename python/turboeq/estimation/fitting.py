# SPDX-License-Identifier: GPL-3.0-or-later
"""One fit of the channel model to a frame: its taps, its responses and their gains."""

from dataclasses import replace

import numpy as np

from ..dsp.conversion import Mixer
from ..support.arrays import Complexes, power
from .doppler import Doppler
from .fading import exact_gains, fit_gains, mean_by_power, pace
from .known_paths import known_responses
from .model import ChannelEstimate, Noise, Observation, SoftSymbols
from .noise import wary_weights
from .responses import (
    are_carriers,
    by_delay,
    parted,
    principal_responses,
    take_snapshots,
)
from .support import choose_taps, shrink, trim, without_ghosts

_SNAPSHOTS_PER_SPREAD = 4
_MIN_SNAPSHOTS = 8
_MIN_STRETCH = 32
# At first the snapshots come fast enough to show a path that is 12 Hz off, at 2400 Bd.
_SEARCHING_ROUNDS = 2
_SEARCHING_PACE = 5 / 2400
# Of the noise. A stronger ghost may be a true echo, which a later fit must take back.
_FAINT_GHOST = 0.02


def fit_channel(
    observation: Observation,
    symbols: SoftSymbols,
    residual: Complexes,
    noise: Noise,
    spread: float,
    previous: ChannelEstimate | None = None,
) -> ChannelEstimate:
    rounds = previous.fading.rounds if previous else 0
    rate = pace(previous.fading.dopplers, previous.powers) if previous else spread
    searching = rounds < _SEARCHING_ROUNDS
    if searching:
        rate = max(rate, _SEARCHING_PACE)
    longest = min(1 / (_SNAPSHOTS_PER_SPREAD * rate), len(symbols.mean) / _MIN_SNAPSHOTS)
    stretch = max(int(longest), _MIN_STRETCH)
    weights = wary_weights(noise) if symbols.from_probes else noise.weights
    clues = residual, weights, stretch, previous
    taps = choose_taps(observation.window, symbols.mean, *clues)
    snapshots = take_snapshots(taps, symbols.mean[observation.reach(taps)], *clues)

    if observation.true_gains is not None:
        fading = previous.fading if previous else exact_gains(observation.true_gains)
        known = known_responses(observation, fading.gains, snapshots, taps)
        return ChannelEstimate(observation, *trim(*known, noise.level), fading, noise)
    responses = by_delay(shrink(principal_responses(snapshots), snapshots.information))
    responses = parted(responses, snapshots)
    free = ~are_carriers(responses)
    if not searching:
        free &= snapshots.are_clear(responses)
    free[0] = True
    kept = without_ghosts(responses) if searching else responses
    has_ghosts = power(responses - kept).sum() > _FAINT_GHOST * noise.level
    taps, responses = trim(taps, kept, noise.level)
    guesses = [Doppler(0.0, spread)] * len(responses)
    if previous is not None:
        guesses = _inherited(previous, taps, responses)
    seen = symbols.mean[observation.reach(taps)], observation.samples, noise.weights
    responses, fading = fit_gains(
        responses, *seen, guesses, free, rounds, sparse=symbols.from_probes
    )
    if previous is not None and len(previous.responses) == len(responses) and not has_ghosts:
        is_slow = pace(fading.dopplers, power(responses).sum(axis=1)) < _SEARCHING_PACE / 2
        fading = replace(fading, settled=is_slow)
    return ChannelEstimate(observation, taps, responses, fading, noise)


def without_cfo(estimate: ChannelEstimate) -> ChannelEstimate:
    """Take out the paths' mean shift: what is left of the carrier frequency offset."""
    observation, fading = estimate.observation, estimate.fading
    if observation.true_gains is not None:
        return estimate
    frequency = mean_by_power([each.shift for each in fading.dopplers], estimate.powers)
    samples = Mixer(-frequency / 2).process(observation.samples)
    gains = np.array([Mixer(-frequency).process(row) for row in fading.gains])
    dopplers = tuple(Doppler(shift - frequency, spread) for shift, spread in fading.dopplers)
    return replace(
        estimate,
        observation=replace(observation, samples=samples),
        fading=replace(fading, gains=gains, dopplers=dopplers),
        frequency=frequency,
    )


def _inherited(previous: ChannelEstimate, taps: range, responses: Complexes) -> list[Doppler]:
    """For each response, the spectrum of the previous one that is most like it."""
    overlaps = power(responses.conj() @ previous.responses_over(taps).T) / (previous.powers + 1e-30)
    return [previous.fading.dopplers[index] for index in overlaps.argmax(axis=1)]

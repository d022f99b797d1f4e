# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's first channel estimate, made before anything is known of its interference."""

from dataclasses import replace

import numpy as np

from ..estimation import ChannelEstimate, Observation, SoftSymbols, first_estimate
from ..interference.nulling import DEEPEST_NULL
from ..interference.screening import carriers_among
from .frame import Frame

_GUESSED_SPREAD_HZ = 2.0
# A response is strong if it has this part of the strongest one's power.
_STRONG = 0.1
# Cutting a hump off the signal takes this much, against what it leaves. A notch goes down to the
# noise, so the most is reached at a high SNR.
_HUMP_AMPLITUDES = 0.3, 2 / DEEPEST_NULL
# Putting a real interferer back costs more of the SNR than this; or else the estimator has fitted
# it, which takes more responses that fade faster.
_HUMP_SNR, _HUMP_SPREAD = 0.7, 2.0
# Several equal paths make a comb, whose peaks the notch shaves now and then. That takes far less
# than a hump, and so could be a weak interferer; but putting one of those back lowers no noise.
_LEAST_SHAVED, _SHAVED_NOISE = 0.03, 0.85


def blind_estimate(seen: Observation, symbols: SoftSymbols, frame: Frame) -> ChannelEstimate:
    """From these samples as they are."""
    return first_estimate(seen, symbols, _GUESSED_SPREAD_HZ / frame.symbol_rate)


def rough_estimate(seen: Observation, symbols: SoftSymbols, frame: Frame) -> ChannelEstimate:
    """From the suppressor's output, unless the known symbols explain what it removed as well.

    Only they tell an interferer from a signal that multipath has gathered into a hump, or that
    comes from one direction. Nothing then counts as removed from the estimate's observation.
    """
    estimate = blind_estimate(seen, symbols, frame)
    if seen.removed is None:
        return estimate
    removed = seen.removed * seen.valid.repeat(2)
    kept, (least, most) = np.linalg.norm(seen.samples), _HUMP_AMPLITUDES
    cut = np.linalg.norm(removed.astype(complex))
    if not _LEAST_SHAVED * kept < cut < most * kept:
        return estimate
    whole = blind_estimate(_as_received(seen), symbols, frame)
    if cut <= least * kept:
        is_quieter = whole.noise.local.mean() < _SHAVED_NOISE * estimate.noise.local.mean()
        return whole if is_quieter else estimate
    spread = max(_HUMP_SPREAD * estimate.fading.spread, _GUESSED_SPREAD_HZ / frame.symbol_rate)
    is_signal = (
        _snr(whole) > _HUMP_SNR * _snr(estimate)
        and whole.fading.spread < spread
        and _strong_count(whole) <= _strong_count(estimate) + 1
        and not carriers_among(whole).any()
    )
    return whole if is_signal else estimate


def strong_paths(channel: ChannelEstimate) -> ChannelEstimate:
    """Without the responses that may only fit interference: carriers, and those under the noise."""
    powers = channel.powers * ~carriers_among(channel)
    strong = powers > min(channel.noise.level, _STRONG * powers.max())
    return replace(channel, responses=channel.responses * strong[:, None])


def _as_received(seen: Observation) -> Observation:
    assert seen.removed is not None
    valid = seen.valid if seen.received is None else seen.received
    samples = seen.samples + seen.removed
    return replace(seen, samples=samples, valid=valid, removed=None, received=None)


def _snr(channel: ChannelEstimate) -> float:
    """With the noise of crashes and of keyed interferers, which the steady level leaves out."""
    return float(channel.powers.sum() / channel.noise.local.mean())


def _strong_count(channel: ChannelEstimate) -> int:
    return np.count_nonzero(channel.powers > _STRONG * channel.powers.max())

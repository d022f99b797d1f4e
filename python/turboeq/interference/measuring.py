# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a segment's disturbance: first its spectrum, then its power over time behind that."""

import numpy as np
from scipy import ndimage

from ..equalization.frames import MAX_TAPS
from ..estimation import SoftSymbols
from ..estimation.noise import NOISE_FLOOR
from ..support.arrays import Complexes, Floats, Mask
from .disturbance import Channels, Disturbance, block_length, uncertain_power
from .excess import evidence
from .holes import bridged, outstanding
from .pulses import measure_pulses, pair_powers
from .residual import JointChannel, RawSegment, expected_samples
from .spectrum import BLOCKS_PER_WINDOW, Spectrogram, weakest_direction
from .whitening import Whitener

# In samples. A longer filter cuts a narrower notch, but the equalizer's work grows with its square.
_ORDER = 32
_MAX_COEFFICIENTS = 64
# Less excess than this, over the noise, is not worth the longer channel.
_NEGLIGIBLE = 0.02
# What counts of the excess beside the signal. Pulses leave some there, and their own weights are
# the better cure: the filter would smear them.
_BESIDE_SIGNAL = 0.03
# Over so many pairs, one stretch of noise in ten has less than this part of its mean power.
_QUIET_PAIRS, _QUIET_QUANTILE, _NOISE_WHEN_QUIET = 128, 0.1, 0.85


def measure_disturbance(
    raw: RawSegment,
    channels: Channels,
    symbols: SoftSymbols,
    symbol_rate: float,
    previous: Disturbance | None,
) -> Disturbance | None:
    """From the residual that the channels leave. None if the segment is too short for that."""
    block, (antennas, pairs) = block_length(symbol_rate), raw.received.shape
    if pairs < BLOCKS_PER_WINDOW * block:
        return None
    residual = raw.samples - expected_samples(channels, symbols, raw)
    joint = JointChannel.of(channels, raw)
    middles = joint.first_symbol(raw.pairs.start) + len(joint.taps) // 2 + np.arange(pairs)
    equalized = (middles >= symbols.equalized.start) & (middles < symbols.equalized.stop)

    # Pulses have no spectrum of their own, and would hide or feign those of other interferers.
    plain = Whitener.identity(antennas, pairs)
    doubts = ndimage.maximum_filter1d(
        uncertain_power(plain, joint, symbols, raw.pairs.start), block
    )
    holes = np.array(
        [outstanding(row, 2 * block, each) for row, each in zip(residual, doubts, strict=True)]
    )
    mended = np.array([bridged(*each, 2 * block) for each in zip(residual, holes, strict=True)])
    steady = previous.repaired(mended, holes) if previous else mended
    levels = _noise_levels(channels, steady, symbols)
    spectrogram = Spectrogram.of(steady, joint, symbols.variance[middles], levels, block)
    above, floor = spectrogram.excess(
        ndimage.minimum_filter1d(equalized, (BLOCKS_PER_WINDOW + 1) * block)[::block],
        1 + (previous.density / levels.mean() if previous else 0),
    )
    density, excess = above * levels.mean(), above / floor
    order = 2 * min(_ORDER // 2, _MAX_COEFFICIENTS // (2 * antennas), MAX_TAPS - len(joint.taps))
    if order and _harm(excess) > _NEGLIGIBLE:
        whitener = Whitener.design(spectrogram.covariances(excess), levels, order, block)
    else:
        whitener = plain

    valid = _settled(raw.received, whitener.order // 2)
    spikes = residual - mended if whitener.order else np.zeros_like(residual)
    measured, uncertain = evidence(
        pair_powers(whitener.apply(residual - spikes)) + pair_powers(spikes),
        uncertain_power(whitener, joint, symbols, raw.pairs.start),
        ndimage.minimum_filter1d(equalized, len(joint.taps) + order),
        previous.local if previous else levels[:, None],
    )
    levels = np.minimum(levels, list(map(_quietest, measured, valid)), dtype=np.float32)
    pulses = tuple(map(measure_pulses, measured, levels[:, None] + uncertain, valid))
    local = levels[:, None] + np.array([each.variances for each in pulses])
    return Disturbance(raw, whitener, density, valid, levels, local, pulses, residual, spikes)


def _harm(excess: Floats) -> float:
    """The mean excess, with each bin weighted by about the signal's density there."""
    frequencies = np.abs(np.linspace(-1, 1, excess.shape[1], endpoint=False))
    weights = np.interp(frequencies, [0.4, 0.6], [1, _BESIDE_SIGNAL])
    return float(excess.mean(axis=0) @ weights / len(weights))


def _noise_levels(channels: Channels, residual: Complexes, symbols: SoftSymbols) -> Floats:
    """The estimator's; but an interferer across the band passes for noise at each antenna alone."""
    levels = np.array([channel.noise.level for channel in channels], np.float32)
    weakest = weakest_direction(residual, levels)
    # Unknown symbols raise every direction, so only equalized ones can show that there is more.
    return np.maximum(levels * (weakest if symbols.equalized else min(weakest, 1)), NOISE_FLOOR)


def _quietest(measured: Floats, valid: Mask) -> float:
    """The noise level that the pauses of a wide interferer show, or more."""
    heard = measured[valid]
    stretches = len(heard) // _QUIET_PAIRS
    if stretches * _QUIET_QUANTILE < 1:
        return np.inf
    means = np.sort(heard[: stretches * _QUIET_PAIRS].reshape(stretches, -1).mean(axis=1))
    return max(float(means[int(stretches * _QUIET_QUANTILE)]) / _NOISE_WHEN_QUIET, NOISE_FLOOR)


def _settled(received: Mask, memory: int) -> Mask:
    """The pairs at which the filter's memory holds no edge of a gap."""
    edges = np.cumsum(np.diff(received, prepend=False).any(axis=0))
    return received & (edges == np.pad(edges, (memory, 0))[: len(edges)])

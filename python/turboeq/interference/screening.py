# SPDX-License-Identifier: GPL-3.0-or-later
"""Quick looks for interference that was too weak for the suppressor to see under the signal."""

import numpy as np
from scipy import fft

from ..estimation import ChannelEstimate, SoftSymbols
from ..estimation.responses import are_carriers
from ..support.arrays import Complexes, Floats, Mask, power
from .excess import local_mean
from .pulses import measure_pulses, pair_powers
from .spectrum import taper, weakest_direction

_WINDOW = 128
_FEWEST_WINDOWS, _MOST_WINDOWS = 24, 96
# Over three bins of the fewest windows, chance reaches this once in a thousand frames.
_PEAK_RATIO = 1.9
_PULSE_PAIRS = 4096
_PULSE_SHARE = 0.15
_COHERENT = 0.75


def carriers_among(channel: ChannelEstimate) -> Mask:
    """Which of its responses are too narrow for a path."""
    return are_carriers(channel.responses)


def is_disturbed(channels: tuple[ChannelEstimate, ...], symbols: SoftSymbols) -> bool:
    """Whether the residual has a peak in its spectrum, pulses, or one direction of arrival."""
    residuals = np.array(
        [each.residual(symbols) * each.observation.valid.repeat(2) for each in channels]
    )
    for channel, residual in zip(channels, residuals, strict=True):
        if _has_peak(channel, residual, symbols) or _has_pulses(channel, residual):
            return True
    if len(channels) == 1:
        return False
    turns = np.outer([each.frequency / 2 for each in channels], np.arange(residuals.shape[1]))
    residuals *= np.exp(2j * np.pi * turns)
    levels = np.array([each.noise.level for each in channels])
    return weakest_direction(residuals, levels) < _COHERENT


def _has_peak(channel: ChannelEstimate, residual: Complexes, symbols: SoftSymbols) -> bool:
    half, seen = _WINDOW // 2, channel.observation
    count = len(seen.valid) // half
    whole = np.flatnonzero(seen.valid[: count * half].reshape(count, half).all(axis=1))
    if len(whole) < _FEWEST_WINDOWS:
        return False
    chosen = whole[:: -(-len(whole) // _MOST_WINDOWS)]

    def windows(values: np.ndarray, size: int) -> np.ndarray:
        return values[: count * size].reshape(count, size)[chosen]

    measured = power(fft.fft(windows(residual, _WINDOW) * taper(_WINDOW)))
    finer = -(-channel.responses.shape[1] // _WINDOW)
    shapes = fft.fftshift(fft.fft(channel.responses, finer * _WINDOW)[:, ::finer], axes=1)
    densities = power(channel.fading.gains[:, chosen * half + half // 2].T @ shapes) / 2
    variances = windows(symbols.variance[seen.window // 2 :], half).mean(axis=1, keepdims=True)
    # A window this short fills the channel's nulls.
    uncertain = variances * (densities + densities.mean(axis=1, keepdims=True) / 4)
    ratios = measured / (windows(channel.noise.local, half).mean(axis=1, keepdims=True) + uncertain)
    return bool(local_mean(ratios.mean(axis=0), 3).max() > _PEAK_RATIO)


def _has_pulses(channel: ChannelEstimate, residual: Complexes) -> bool:
    valid = np.flatnonzero(channel.observation.valid)
    if not len(valid):
        return False
    start = max(valid[len(valid) // 2] - _PULSE_PAIRS // 2, 0)
    pairs = slice(start, start + _PULSE_PAIRS)
    expected: Floats = 1 / channel.noise.weights[pairs].clip(1e-6)
    measured = pair_powers(residual[2 * pairs.start : 2 * pairs.stop])
    pulses = measure_pulses(measured, expected, channel.observation.valid[pairs])
    return bool(np.mean(pulses.variances / expected) > _PULSE_SHARE)

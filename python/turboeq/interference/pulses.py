# SPDX-License-Identifier: GPL-3.0-or-later
"""The disturbance's power over time: pulse trains by their period, and crashes one by one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..estimation.noise import in_band
from ..support.arrays import Complexes, Floats, Mask, power
from .excess import local_mean, significant_excess

# In pairs of samples.
_SCALES = (((3,), 6.0), ((9,), 3.4), ((27,), 2.2), ((81,), 1.7), ((243,), 1.45))
# A dip within a crash that is shorter than this is chance, and no reason to trust its samples.
_SHORTEST_LULL = 9
# Chance lifts a bin this far above the mean once in 3e6, and a frame has some 1e4.
_LINE_RATIO = 15.0
_BINS_PER_FLOOR = 64
_FEWEST_PAIRS = 1024
# Slower changes are fading, or are better measured one by one.
_FEWEST_PERIODS = 20
# A train's peak at least doubles the power. Its flanks, which a few lines round off, count too.
_PULSE_RATIO, _FLANK_RATIO = 2.0, 1.3
# A pulse's edge is known only to a part of a pair, so the pair beside it gets this much of it.
_SKIRT = 0.04
_AMPLITUDE_PAIRS = 1201
# Over the train's usual power at that phase. What is stronger is a crash, and must not lift it.
_STRONGEST_PULSE = 20.0
# Keeps the logarithm of a power that happens to be near zero from weighing much.
_LOG_FLOOR = 0.3
_FUNDAMENTAL_SHARE = 0.3
# Low enough that the power of noise over the whole band seldom passes its power in the band.
_WHOLE_BAND_SHARE = 0.6


@dataclass(frozen=True)
class Pulses:
    """What comes on top of the steady noise."""

    variances: Floats
    """At each pair."""
    rate: float | None
    """In cycles a pair, if they have a period."""
    periodic_share: float
    """The part of their energy that keeps to that period."""


def pair_powers(samples: Complexes) -> Floats:
    """The power in the signal's band; or beside it, since a pulse's weights would splatter that."""
    powers = power(samples)
    whole = (powers[..., ::2] + powers[..., 1::2]) * np.float32(_WHOLE_BAND_SHARE / 2)
    return np.maximum(power(in_band(samples)), whole)


def measure_pulses(measured: Floats, expected: Floats, valid: Mask) -> Pulses:
    """From the power of the residual at each pair, and what noise and uncertain symbols explain."""
    measured = np.where(valid, measured, expected)
    variances, rate = np.zeros_like(measured), None
    if train := _periodic_rise(measured / expected):
        shape, rate = train
        # The train may fade, start and stop, so its strength is taken from the pulses nearby.
        own = np.minimum(measured, _STRONGEST_PULSE * (1 + shape) * expected) - expected
        found = local_mean(own * (shape > 0), _AMPLITUDE_PAIRS)
        variances = shape * found.clip(0) / local_mean(shape, _AMPLITUDE_PAIRS).clip(1e-3)
    crashes = significant_excess(measured, expected + variances, _SCALES)
    total = variances + ndimage.grey_closing(crashes, _SHORTEST_LULL)
    return Pulses(total, rate, float(variances.sum() / max(total.sum(), 1e-30)))


def _periodic_rise(ratios: Floats) -> tuple[Floats, float] | None:
    """By how many times its usual value the periodic part of the power rises, and its rate.

    That part is the lines in the spectrum of the power's logarithm, so any period will do.
    """
    size = fft.next_fast_len(len(ratios), real=True)
    if size < _FEWEST_PAIRS:
        return None
    logs = np.log(ratios + np.float32(_LOG_FLOOR))
    spectrum = fft.rfft(logs - logs.mean(), size)
    strengths = power(spectrum)
    bands = strengths[: len(strengths) // _BINS_PER_FLOOR * _BINS_PER_FLOOR]
    medians = np.sort(bands.reshape(-1, _BINS_PER_FLOOR))[:, _BINS_PER_FLOOR // 2]
    # Crashes at random times give a spectrum that falls steeply from zero frequency.
    medians = ndimage.maximum_filter1d(medians, 3)
    band_of = np.minimum(np.arange(len(strengths)) // _BINS_PER_FLOOR, len(medians) - 1)
    lines = strengths > (_LINE_RATIO / math.log(2)) * medians[band_of]
    lines[:_FEWEST_PERIODS] = False
    if not lines.any():
        return None
    periodic = fft.irfft(spectrum * (np.convolve(lines, np.ones(5), "same") > 0), size)
    periodic = periodic[: len(ratios)]
    rise = np.exp(periodic - np.median(periodic[::7]))
    if rise.max() < _PULSE_RATIO:
        return None
    lowest = int(np.argmax(strengths * lines >= _FUNDAMENTAL_SHARE * strengths[lines].max()))
    near = np.arange(lowest - 2, min(lowest + 3, len(strengths)))
    rate = float(np.average(near, weights=strengths[near])) / size
    shape = np.where(rise >= _FLANK_RATIO, rise - 1, np.float32(0))
    return np.maximum(shape, _SKIRT * ndimage.maximum_filter1d(shape, 3)), rate

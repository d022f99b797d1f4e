# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise level in the signal's band, and how far to trust each sample.

A radio's passband colours the noise. What matters is its density where the signal is, so power is
measured behind a short low-pass filter that has unit gain for white noise.
"""

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, Mask, block_means, power, repeat_each, upper_median
from .model import Noise, Observation

# Frames are scaled to unit power. Pulse tails and rounding set in below this.
NOISE_FLOOR = 3e-5
# Unknown data leak into the probes through pulse tails that the probes cannot measure. Trusting a
# probe more than this lets those tails pass for fading paths.
_FLOOR_UNDER_DATA = 1e-3
_BLIND_BLOCK = 64
_WARINESS = 0.5


def in_band(pairs: Complexes) -> Complexes:
    """One value for each pair of samples, behind the low-pass filter."""
    return _kernels.in_band(pairs)


def blind_noise(observation: Observation) -> Noise:
    """Before the channel is known, everything counts as noise."""
    measured = power(in_band(observation.samples))
    valid = observation.valid
    blocks = block_means(measured, _BLIND_BLOCK)
    level = max(upper_median(blocks[blocks > 0]) if blocks.any() else 1.0, NOISE_FLOOR)
    local = repeat_each(np.maximum(blocks, np.float32(level)), _BLIND_BLOCK)[: len(valid)]
    if observation.excess is not None:
        local += observation.excess
    return Noise(level, local, valid / local)


def wary_weights(noise: Noise) -> Floats:
    """Weights for sums over the whole frame, in which unknown data need not average out.

    Padding and idle lines repeat with the probes, so their leak into them is a bias. It matters
    only where it is far above the noise.
    """
    share = noise.weights * noise.local
    return noise.weights * share / (share + _WARINESS * (1 - share))


def interference(responses: Complexes, gains: Complexes, variances: Floats) -> Floats:
    """The in-band power that the symbols' uncertainty leaves in each pair of samples."""
    return _kernels.interference_power(in_band(responses), gains, variances)


def measure_noise(
    residual: Complexes, uncertain: Floats, valid: Mask, guess: float, excess: Floats | None = None
) -> Noise:
    """The likeliest noise level, given what the model leaves over and what `uncertain` explains.

    `excess` is noise that is known to come on top of that level, at each pair.
    """
    floor = max(NOISE_FLOOR, _FLOOR_UNDER_DATA * float(uncertain.sum()) / len(uncertain))
    explained = uncertain if excess is None else uncertain + excess
    level, local, weights = _kernels.measure_noise(residual, explained, valid, guess, floor)
    return Noise(level, local if excess is None else local + excess, weights)

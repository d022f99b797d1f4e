# SPDX-License-Identifier: GPL-3.0-or-later
"""Which taps of the window hold the channel. The equalizer's work grows with their square."""

import numpy as np
from scipy import special

from .. import _kernels
from ..arrays import Complexes, Floats
from .model import ChannelEstimate, power

_FALSE_TAP_RATE = 1e-4
_PULSE_REACH = 3
# A tap this far below the noise is not worth equalizing.
_NEGLIGIBLE = 0.004
_ERROR_MARGIN = 5


def choose_taps(
    window: int,
    symbols: Complexes,
    weighted_residual: Complexes,
    weights: Floats,
    stretch: int,
    previous: ChannelEstimate | None,
) -> range:
    """The taps that the last estimate found strong, and those where it leaves something over."""
    residual = np.pad(weighted_residual, 2 * (window - 1))
    scores = _kernels.correlate_blocks(symbols, residual, stretch, 2, 2 * window)
    padded_weights = np.pad(weights, window - 1)
    energy = _kernels.correlate_blocks(power(symbols), padded_weights, stretch, 1, window).real

    total = np.maximum(energy.sum(axis=0), 1e-12)
    left_over = power(scores).sum(axis=0).reshape(window, 2).mean(axis=1) / total
    left_over /= max(_median(left_over), 1.0)
    stretches = max(_median(total**2 / np.maximum((energy**2).sum(axis=0), 1e-24)), 1.0)
    wanted = left_over > special.gammainccinv(stretches, _FALSE_TAP_RATE) / stretches
    reach = _PULSE_REACH
    if previous is not None:
        profile = previous.profile
        error = _ERROR_MARGIN * len(previous.responses) * previous.tap_errors
        strong = profile > np.maximum(error, _NEGLIGIBLE * previous.noise.level)
        wanted[previous.taps.start : previous.taps.stop] |= strong | (profile == profile.max())
        reach -= 1
    places = np.flatnonzero(wanted) if wanted.any() else [np.argmax(left_over)]
    return range(max(places[0] - reach, 0), min(places[-1] + reach + 1, window))


def _median(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])

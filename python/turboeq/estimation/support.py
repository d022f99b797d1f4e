# SPDX-License-Identifier: GPL-3.0-or-later
"""Which taps of the window hold the channel. The equalizer's work grows with their square."""

import numpy as np
from scipy import special

from .. import _kernels
from ..equalization.frames import MAX_TAPS
from ..support.arrays import Complexes, Floats, power, upper_median
from .model import ChannelEstimate

_FALSE_TAP_RATE = 1e-4
_PULSE_REACH = 3
# Of the noise: what a tap may lack at either end of the channel, and within it.
_NEGLIGIBLE, _NEGLIGIBLE_WITHIN = 0.002, 0.0002
_GHOST_DISTANCE = 8
_GHOST_SHARE = 0.1


def choose_taps(
    window: int,
    symbols: Complexes,
    residual: Complexes,
    weights: Floats,
    stretch: int,
    previous: ChannelEstimate | None,
) -> range:
    """The taps around the last estimate's, and around those where it leaves something over."""
    powers, energies, squares = _kernels.tap_evidence(symbols, residual, weights, stretch)
    total = np.maximum(energies, 1e-12)
    left_over = powers / total
    left_over /= max(upper_median(left_over), 1.0)
    stretches = max(upper_median(total**2 / np.maximum(squares, 1e-24)), 1.0)
    wanted = left_over > special.gammainccinv(stretches, _FALSE_TAP_RATE) / stretches
    if previous is not None:
        wanted[previous.taps.start : previous.taps.stop] = True
    places = np.flatnonzero(wanted) if wanted.any() else [np.argmax(left_over)]
    taps = range(max(places[0] - _PULSE_REACH, 0), min(places[-1] + _PULSE_REACH + 1, window))
    if len(taps) <= MAX_TAPS:
        return taps
    # The synchronizer keeps the channel's weight in the middle of the window.
    first = min(max((window - MAX_TAPS) // 2, taps.start), taps.stop - MAX_TAPS)
    return range(first, first + MAX_TAPS)


def shrink(responses: Complexes, information: Complexes) -> Complexes:
    """Pull least-squares responses towards zero, away from the taps that are clearly there.

    A probe that repeats after 16 symbols hardly tells a tap from one 16 further on. This prior
    does: besides clear taps it expects only the tails of their pulses.
    """
    margin = special.gammainccinv(2 * len(responses), _FALSE_TAP_RATE)
    return _kernels.shrink_to_pulses(responses, information, margin)


def without_ghosts(responses: Complexes) -> Complexes:
    """Drop what is weak and far from each response's peak.

    A pilot run that repeats, seen at the wrong alias of its Doppler shift, looks like the path and
    a weak echo one period away. That echo would then make the wrong alias fit best.
    """
    profiles = power(responses)
    distances = np.abs(np.arange(responses.shape[1]) - profiles.argmax(axis=1)[:, None]) / 2
    far = distances > _GHOST_DISTANCE
    weak = (profiles * far).sum(axis=1) < _GHOST_SHARE * profiles.sum(axis=1)
    return responses * ~(far & weak[:, None])


def trim(taps: range, responses: Complexes, noise_level: float) -> tuple[range, Complexes]:
    """Drop the taps at either end that are too weak to be worth equalizing, and zero the far
    weaker ones between paths, which the kernels then skip."""
    powers = power(responses[:, ::2]) + power(responses[:, 1::2])
    least = np.minimum(_NEGLIGIBLE_WITHIN * noise_level, _NEGLIGIBLE * powers.max(axis=1))
    responses, profile = (
        responses * (powers >= least[:, None]).repeat(2, axis=1),
        powers.sum(axis=0),
    )
    kept = np.flatnonzero(profile >= min(_NEGLIGIBLE * noise_level, profile.max()))
    return taps[kept[0] : kept[-1] + 1], responses[:, 2 * kept[0] : 2 * kept[-1] + 2].copy()

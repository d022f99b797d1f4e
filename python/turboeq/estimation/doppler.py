# SPDX-License-Identifier: GPL-3.0-or-later
"""The Doppler shift and spread that explain one gain best. Both are in cycles a symbol."""

import math
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, parabola_top

# At 2400 Bd: spreads from 0.01 to 48 Hz, and shifts up to 15 Hz either way in steps of 0.7.
MIN_SPREAD = 4e-6
MAX_SPREAD = 0.02
_SCAN_STEP = 0.0003
_SCAN = _SCAN_STEP * np.arange(-21, 22)
_MAX_SHIFT = 0.05

# The scan assumes at least this spread, so that no peak is narrower than its step.
_SCAN_SPREAD = 3 * _SCAN_STEP
# Minus the log prior of a shift: an alias of the pilots must fit some 7 nats better to be taken.
_SCAN_COSTS = 2 * np.log1p((_SCAN / (2 * _SCAN_STEP)) ** 2)
_DECISIVE = 7.0
# The paths of a channel mostly have spreads within this many nepers of each other.
_SPREAD_SCATTER = 0.5
_SHIFT_STEPS_PER_SPREAD = 4
_MAX_STEPS = 5


class Doppler(NamedTuple):
    """A Gaussian Doppler spectrum: its centre, and two sigma."""

    shift: float
    spread: float


class Evidence(NamedTuple):
    """What each block of samples says of the gains, as include/turboeq/gain_smoother.hpp has it."""

    information: Complexes
    scores: Complexes
    times: Floats
    duration: int

    def separate(self) -> list["Evidence"]:
        """The evidence of each gain, when the others are unknown."""
        parts = zip(*_kernels.separate_evidence(*self), strict=True)
        return [self._replace(information=own, scores=scores) for own, scores in parts]

    def merged(self, count: int) -> "Evidence":
        """In blocks that are `count` times as long."""
        if count == 1:
            return self
        information, scores, times = _kernels.merge_evidence(*self, count)
        return Evidence(information, scores, times, self.duration)


def scan_shift(evidence: Evidence, guess: Doppler) -> Doppler:
    """The likeliest of all shifts, with a wide spread; or `guess`, if it is there and fits as well.

    Pilots that come every T fit shifts 1 / T apart almost alike. Only the turn of the phase within
    each run of pilots tells those aliases apart, so the blocks must be shorter than a run.
    """
    spread = max(guess.spread, _SCAN_SPREAD)
    likelihoods = _kernels.doppler_likelihoods(*evidence, spread, _SCAN[0], _SCAN_STEP, len(_SCAN))
    best = np.argmax(likelihoods - _SCAN_COSTS)
    found = Doppler(float(_SCAN[best]), spread)
    if abs(found.shift - guess.shift) > spread / 2:
        return found
    (own,) = _kernels.doppler_likelihoods(*evidence, guess.spread, guess.shift, 0, 1)
    return found if likelihoods[best] > own + _DECISIVE else guess


def refine(
    evidence: Evidence, guess: Doppler, factor: float, usual_spread: float | None
) -> Doppler:
    """Climb from `guess` to the likeliest spectrum nearby, by this factor of the spread at a step.

    A gain that shows little keeps near `usual_spread`, that of the other gains.
    """

    def spread_at(steps: float) -> float:
        return min(max(guess.spread * factor**steps, MIN_SPREAD), MAX_SPREAD)

    def summit(steps: int, shift: float) -> tuple[float, float]:
        """The highest log posterior at one spread, and the shift that has it."""
        spread = spread_at(steps)
        step = spread / _SHIFT_STEPS_PER_SPREAD
        heights = _kernels.doppler_likelihoods(*evidence, spread, shift - step, step, 3)
        place, height = parabola_top(*heights, reach=2)
        if usual_spread is not None:
            height -= 2 * math.log1p((math.log(spread / usual_spread) / _SPREAD_SCATTER) ** 2)
        return height, min(max(shift + place * step, -_MAX_SHIFT), _MAX_SHIFT)

    best, summits = 0, {0: summit(0, guess.shift)}
    while abs(best) < _MAX_STEPS:
        for steps in (best - 1, best + 1):
            if steps not in summits:
                summits[steps] = summit(steps, summits[best][1])
        heights = [summits[best + side][0] for side in (-1, 0, 1)]
        if not max(heights) > heights[1]:
            return Doppler(summits[best][1], spread_at(best + parabola_top(*heights, reach=2)[0]))
        best += 1 if heights[2] > heights[0] else -1
    return Doppler(summits[best][1], spread_at(best))

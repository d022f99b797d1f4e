# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the Eb/N0 at which the block error rate falls to a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from .measurement import Measurement
from .runner import Plan
from .tally import Tally

LOWEST_DB, HIGHEST_DB = -30.0, 70.0
COARSE_ERRORS = 8
COARSE_STRIDE, LONGEST_STRIDE = 4, 16


@dataclass(frozen=True)
class Crossing:
    """An Eb/N0 in dB and its 95% interval. None stands for beyond the range searched."""

    ebn0: float | None
    low: float | None = None
    high: float | None = None


def search_threshold(start: Measurement, target: float, errors: int, step: float) -> Plan[Crossing]:
    """Search a grid of `step` dB about `start`, whose own rule for stopping is ignored.

    Short runs find the place. Full runs then find where the error rate and each end of its
    confidence interval cross the target, between neighbours on the grid.
    """
    coarse = _LevelSearch(start, target, min(COARSE_ERRORS, errors), step)
    place = yield from coarse.bracket(Tally.bler, 0, COARSE_STRIDE)
    if place is None:
        return Crossing(None)
    grid = _LevelSearch(start, target, errors, step)
    place = yield from grid.bracket(Tally.bler, place, 1)
    if place is None:
        return Crossing(None)
    low = yield from grid.crossing(lambda tally: tally.bler_interval()[0], place)
    high = yield from grid.crossing(lambda tally: tally.bler_interval()[1], place + 1)
    return Crossing(grid.interpolate(Tally.bler, place), low, high)


def interpolate_crossing(
    before: tuple[float, float], after: tuple[float, float], target: float
) -> float:
    """Where the line through two (dB, rate) points meets the target, on a log scale of rate."""
    share = math.log(before[1] / target) / math.log(before[1] / after[1])
    return before[0] + share * (after[0] - before[0])


class _LevelSearch:
    def __init__(self, start: Measurement, target: float, errors: int, step: float) -> None:
        self._start = replace(start, errors=errors, frames=_frames_to_see(errors, target, start))
        self._target = target
        self._step = step
        self._lowest = math.ceil((LOWEST_DB - start.ebn0) / step)
        self._highest = math.floor((HIGHEST_DB - start.ebn0) / step)
        self._tallies: dict[int, Tally] = {}

    def bracket(self, rate: Callable[[Tally], float], index: int, stride: int) -> Plan[int | None]:
        """An index whose rate is above the target while that of the next is not."""
        above = yield from self._is_above(rate, index)
        while True:
            other = min(max(index + (stride if above else -stride), self._lowest), self._highest)
            if other == index:
                return None
            if (yield from self._is_above(rate, other)) != above:
                break
            index, stride = other, min(2 * stride, LONGEST_STRIDE)
        low, high = sorted((index, other))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (middle, high) if (yield from self._is_above(rate, middle)) else (low, middle)
            )
        return low

    def crossing(self, rate: Callable[[Tally], float], index: int) -> Plan[float | None]:
        place = yield from self.bracket(rate, index, 1)
        return None if place is None else self.interpolate(rate, place)

    def interpolate(self, rate: Callable[[Tally], float], index: int) -> float:
        before, after = self._tallies[index], self._tallies[index + 1]
        least = min(0.5 / after.frames, self._target)  # Stands for a count of none.
        return interpolate_crossing(
            (self._ebn0(index), rate(before)),
            (self._ebn0(index + 1), rate(after) or least),
            self._target,
        )

    def _is_above(self, rate: Callable[[Tally], float], index: int) -> Plan[bool]:
        if index not in self._tallies:
            self._tallies[index] = yield replace(self._start, ebn0=self._ebn0(index))
        return rate(self._tallies[index]) > self._target

    def _ebn0(self, index: int) -> float:
        return round(self._start.ebn0 + index * self._step, 6)


def _frames_to_see(errors: int, rate: float, measurement: Measurement) -> int:
    """In whole batches, so that a longer run can use every task of a shorter one."""
    batch = measurement.link.batch_frames
    return math.ceil(errors / rate / batch) * batch

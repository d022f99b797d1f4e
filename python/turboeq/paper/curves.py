# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves of every turbo iteration at once, each followed down to 1% block errors."""

import itertools
import math
from dataclasses import dataclass, replace

from ..simulation.measurement import Measurement
from ..simulation.results import Point
from ..simulation.runner import Plan
from ..simulation.threshold import interpolate_crossing

TARGET_BLER = 0.01
HIGHEST_EBN0 = 46.0
FINE_STEP, COARSE_STEP, FLOOR_STEP = 0.5, 1.0, 2.0
FIRST_STEEP_ITERATION = 3
LEVELS_BEFORE_A_FLOOR = 6


@dataclass(frozen=True)
class Curves:
    """The points of one receiver. Those at higher levels hold fewer iterations."""

    points: list[Point]

    @property
    def passes(self) -> int:
        """How many iterations have a curve."""
        return len(self.points[0].iterations)

    def of(self, iteration: int) -> list[Point]:
        """The points of one iteration's curve."""
        return [point for point in self.points if len(point.iterations) > iteration]

    def threshold(self, iteration: int) -> float:
        """The Eb/N0 of 1% block errors, or NaN if the curve does not cross it."""
        rates = [
            (point.ebn0, point.bler(iteration) or min(0.5 / point.frames, TARGET_BLER))
            for point in self.of(iteration)
        ]
        for before, after in itertools.pairwise(rates):
            if before[1] > TARGET_BLER >= after[1]:
                return interpolate_crossing(before, after, TARGET_BLER)
        return math.nan

    def thresholds(self) -> list[float]:
        """By iteration."""
        return [self.threshold(iteration) for iteration in range(self.passes)]


def follow_curves(name: str, measurement: Measurement) -> Plan[Curves]:
    """Climb from its level. Iterations that have reached the target are run no further."""
    points: list[Point] = []
    last, level, levels_at_last = measurement.receiver.turbo_iterations, measurement.ebn0, 0
    while last >= 0 and level <= HIGHEST_EBN0:
        receiver = replace(measurement.receiver, turbo_iterations=last)
        tally = yield replace(measurement, receiver=receiver, ebn0=level)
        points.append(Point.of(tally, name, level, measurement.link.snr_minus_ebn0))
        # Only levels with few errors are dear, so only they count towards a floor.
        levels_at_last += tally.bler() < 5 * TARGET_BLER
        while last >= 0 and tally.bler(last) <= TARGET_BLER:
            last, levels_at_last = last - 1, 0
        if levels_at_last >= LEVELS_BEFORE_A_FLOOR:
            level += FLOOR_STEP
        else:
            level += (
                FINE_STEP
                if last >= FIRST_STEEP_ITERATION or len(points[0].iterations) == 1
                else COARSE_STEP
            )
    return Curves(points)

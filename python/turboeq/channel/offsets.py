# SPDX-License-Identifier: GPL-3.0-or-later
"""How the sender's carrier and clock differ from the receiver's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Floats
from ..support.errors import InputError, check_number

MAX_CLOCK_PPM = 100_000


@dataclass(frozen=True)
class Offsets:
    """Frequency and clock offset as functions of the receiver's time, in seconds."""

    #: Hz at time zero.
    frequency_offset: float = 0.0
    #: Hz a second.
    drift: float = 0.0
    #: If not zero, the drift turns round this many Hz either side of `frequency_offset`.
    sweep: float = 0.0
    #: Positive when the sender's clock is fast.
    clock_ppm: float = 0.0
    #: The time and the Hz of each retuning.
    steps: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        check_number(self.frequency_offset, "the frequency offset in Hz", -1e9, 1e9)
        check_number(self.drift, "the drift in Hz a second", -1e6, 1e6)
        check_number(self.sweep, "the sweep in Hz", 0, 1e9)
        check_number(self.clock_ppm, "the clock offset in ppm", -MAX_CLOCK_PPM, MAX_CLOCK_PPM)
        if self.sweep and not self.drift:
            raise InputError("a sweep needs a drift, in Hz a second, to set its speed")

    @property
    def clock_ratio(self) -> float:
        """Seconds of the sender's signal in one second of the receiver's."""
        return 1 + self.clock_ppm * 1e-6

    def frequency(self, times: ArrayLike) -> Floats:
        """The frequency offset in Hz."""
        t = np.asarray(times, np.float64)
        tuned = self.frequency_offset + sum(np.where(t >= at, step, 0) for at, step in self.steps)
        if not self.sweep:
            return tuned + self.drift * t
        since, sign = self._since_crossing(t)
        return tuned + sign * self.drift * since

    def turns(self, times: ArrayLike) -> Floats:
        """The phase in cycles: the integral of `frequency` from time zero."""
        t = np.asarray(times, np.float64)
        turns = self._drifting_turns(t)
        for at, step in self.steps:
            turns = turns + step * np.maximum(t - at, 0)
        return turns

    def _drifting_turns(self, t: Floats) -> Floats:
        if not self.sweep:
            return (self.frequency_offset + self.drift / 2 * t) * t
        since, sign = self._since_crossing(t)
        quarter = self.sweep / abs(self.drift)
        swept = ((1 - sign) * quarter**2 + sign * since**2) / 2
        return self.frequency_offset * t + self.drift * swept

    def _since_crossing(self, t: Floats) -> tuple[Floats, Floats]:
        """The time since the nearest crossing of the sweep's middle, and its direction."""
        half_period = 2 * self.sweep / abs(self.drift)
        crossing = np.round(t / half_period)
        return t - crossing * half_period, 1.0 - 2 * (crossing.astype(np.int64) & 1)

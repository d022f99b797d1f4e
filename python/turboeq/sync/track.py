# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a transmission's symbols lie in a baseband, and on what frequency."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Complexes, Floats

_ZERO = np.zeros(1)


class KnownChannel(Protocol):
    """The truth about a channel, at times in seconds. `ChannelEmulator` is one.

    One that has a ``noise_density``, in power a Hz, gives the noise level too.
    """

    @property
    def delays(self) -> Floats: ...
    def gains(self, times: ArrayLike) -> Complexes: ...
    def phase(self, times: ArrayLike) -> Floats: ...
    def sender_time(self, times: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class Track:
    """A straight line in time, and a carrier frequency offset that is straight between knots."""

    origin: float
    """The sample where symbol 0 arrives."""
    stretch: float = 0.0
    """A symbol lasts ``2 * (1 + stretch)`` samples."""
    knots: Floats = field(default_factory=lambda: _ZERO)
    frequencies: Floats = field(default_factory=lambda: _ZERO)
    """In cycles for every two samples, at the symbols `knots`."""

    @property
    def period(self) -> float:
        """Of a symbol, in samples."""
        return 2 * (1 + self.stretch)

    def position(self, symbol: float) -> float:
        return self.origin + 2 * (1 + self.stretch) * symbol

    def symbol(self, position: float) -> int:
        return round((position - self.origin) / self.period)

    def frequency(self, symbol: float) -> float:
        return float(np.interp(symbol, self.knots, self.frequencies))

    def turns(self, positions: Floats) -> Floats:
        """The carrier's phase at evenly spaced samples, from about 0 at the first."""
        if len(self.knots) == 1:
            return (positions - positions[0]) * (self.frequencies[0] / 2)
        step, knots = positions[1] - positions[0], self.origin + self.period * self.knots
        return np.interp(positions - step / 2, knots, self.frequencies * (step / 2)).cumsum()

    def tuned(self, frequency: float) -> "Track":
        """The same line, on one fixed frequency."""
        return Track(self.origin, self.stretch, _ZERO, np.array([frequency]))

    def moved(self, delay: float, step: float = 0.0) -> "Track":
        """So many samples later, and higher in frequency."""
        return replace(self, origin=self.origin + delay, frequencies=self.frequencies + step)


@dataclass(frozen=True)
class Segment:
    """The part of a transmission, between two breaks, that one track holds for."""

    track: Track
    start: int | None = None
    stop: int | None = None

    def within(self, symbols: range) -> range:
        return range(
            symbols.start if self.start is None else max(symbols.start, self.start),
            symbols.stop if self.stop is None else min(symbols.stop, self.stop),
        )

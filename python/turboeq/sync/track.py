# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a transmission's symbols lie in the stream, and on what frequency."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.conversion import rotate
from ..dsp.filters import Filter
from ..support.arrays import Complexes, Floats
from .buffer import SampleBuffer


class KnownChannel(Protocol):
    """The truth about a channel, at times in seconds. `ChannelEmulator` is one."""

    def gains(self, times: ArrayLike) -> Complexes: ...
    def phase(self, times: ArrayLike) -> Floats: ...
    def sender_time(self, times: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class Track:
    """A straight line in time, and a frequency that is straight between knots."""

    origin: float
    """The sample where symbol 0 arrives."""
    stretch: float = 0.0
    """A symbol lasts ``2 * (1 + stretch)`` samples."""
    knots: Floats = field(default_factory=lambda: np.zeros(1))
    frequencies: Floats = field(default_factory=lambda: np.zeros(1))
    """In cycles a symbol, at the symbols `knots`."""

    def position(self, symbol: float) -> float:
        return self.origin + 2 * (1 + self.stretch) * symbol

    def symbol(self, position: float) -> int:
        return round((position - self.origin) / (2 * (1 + self.stretch)))

    def positions(self, symbols: range) -> Floats:
        """Two for each symbol."""
        return self.position(symbols.start) + (1 + self.stretch) * np.arange(2 * len(symbols))

    def frequency(self, symbol: float) -> float:
        return float(np.interp(symbol, self.knots, self.frequencies))

    def turns(self, symbols: range) -> Floats:
        """The carrier's phase at `positions`, from 0 at the first."""
        times = symbols.start + np.arange(2 * len(symbols)) / 2
        return np.cumsum(np.interp(times, self.knots, self.frequencies)) / 2


def resample(buffer: SampleBuffer, response: Filter, positions: Floats, turns: Floats) -> Complexes:
    """The filtered stream at `positions` with the carrier taken out, one row an antenna."""
    return np.array([rotate(branch, -turns) for branch in buffer.filtered(response, positions)])

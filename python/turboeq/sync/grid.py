# SPDX-License-Identifier: GPL-3.0-or-later
"""The lengths that the synchronizer works in, at one symbol rate."""

import functools
import math
from dataclasses import dataclass

from ..dsp import root_raised_cosine
from ..dsp.filters import Filter
from ..waveforms.description import BASE_SYMBOL_RATE

CELLS_PER_HOP = 150

# Near enough to every sender's pulse for finding and tracking. The estimator learns the true one.
_ASSUMED_ROLLOFF = 0.3
_PULSE_REACH = 8


@dataclass(frozen=True)
class Grid:
    """Lengths are in symbols, and last about as long at every rate. A symbol has two samples."""

    symbol_rate: float

    @property
    def sample_rate(self) -> float:
        return 2 * self.symbol_rate

    @property
    def multiple(self) -> int:
        return math.ceil(self.symbol_rate / BASE_SYMBOL_RATE)

    @property
    def window(self) -> int:
        """The delays that are watched: 10 ms either side of the channel's middle."""
        return 48 * self.multiple

    @property
    def cell(self) -> int:
        """Short enough for a frequency error of 100 Hz to stay in view."""
        return round(self.symbol_rate / 300)

    @property
    def hop(self) -> int:
        """The step of the tracker: half a second."""
        return CELLS_PER_HOP * self.cell

    def symbols(self, seconds: float) -> int:
        return round(seconds * self.symbol_rate)


@functools.cache
def matched_filter() -> Filter:
    return Filter(lambda samples: root_raised_cosine(samples / 2, _ASSUMED_ROLLOFF), _PULSE_REACH)

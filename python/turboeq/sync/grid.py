# SPDX-License-Identifier: GPL-3.0-or-later
"""The lengths that the synchronizer works in, at one symbol rate."""

import functools
import math
from dataclasses import dataclass

from ..dsp import root_raised_cosine
from ..dsp.filters import Filter
from ..waveforms.description import BASE_SYMBOL_RATE

CELLS_PER_INTERVAL = 150

# Near enough to every sender's pulse for finding and tracking. The estimator learns the true one.
_ASSUMED_ROLLOFF = 0.3
_PULSE_REACH = 8
# Cells come at this rate, in Hz, so that a frequency error of 100 Hz stays in view.
_CELL_RATE = 300
# Of the symbol rate. Further off tune, the signal's edge is lost at two samples a symbol.
_WIDEST_OFFSET = 500 / BASE_SYMBOL_RATE


@dataclass(frozen=True)
class Grid:
    """Lengths are in symbols, and last about as long at every rate. A symbol has two samples."""

    symbol_rate: float

    @functools.cached_property
    def sample_rate(self) -> float:
        return 2 * self.symbol_rate

    @functools.cached_property
    def multiple(self) -> int:
        return math.ceil(self.symbol_rate / BASE_SYMBOL_RATE)

    @functools.cached_property
    def window(self) -> int:
        """The delays that are watched: 10 ms or more either side of the channel's middle."""
        return 48 * self.multiple

    @functools.cached_property
    def cell(self) -> int:
        """The pilots within one cell are summed before the frequency is looked at."""
        return max(round(self.symbol_rate / _CELL_RATE), 1)

    @functools.cached_property
    def interval(self) -> int:
        """The step of the tracker: half a second."""
        return CELLS_PER_INTERVAL * self.cell

    @property
    def widest_offset(self) -> float:
        """In Hz."""
        return _WIDEST_OFFSET * self.symbol_rate

    def symbols(self, seconds: float) -> int:
        return round(seconds * self.symbol_rate)


@functools.cache
def matched_filter() -> Filter:
    return Filter(lambda samples: root_raised_cosine(samples / 2, _ASSUMED_ROLLOFF), _PULSE_REACH)

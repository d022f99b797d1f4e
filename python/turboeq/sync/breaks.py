# SPDX-License-Identifier: GPL-3.0-or-later
"""A break in a transmission's track, and finding when it happened."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Floats
from .pilots import Pilots
from .track import Track

# A time counts as before or after the break if the other is less likely by this, in nats.
_CERTAINTY = 3.0


@dataclass(frozen=True)
class Break:
    """One account of what happened. The old track ends at symbol `stop`; the new begins at
    `start`, `delay` samples later and `step` higher, in cycles a symbol.

    Pilots that repeat leave several accounts open, which `trial` lets the decoder choose between.
    """

    stop: int
    start: int
    delay: float
    step: float
    track: Track
    evidence: float
    """In nats, against no break."""


def change_point(
    old: Pilots, heard_old: Floats, new: Pilots, heard_new: Floats, late: int = 0
) -> tuple[int, int, float]:
    """Up to where the old track surely holds, from where the new one does, and the evidence.

    Both places are in the old track's symbols, in which the new ones come `late`.
    """
    stops = np.append(old.symbols.start, old.stops)
    starts = np.append(new.starts + late, old.symbols.stop)
    until = np.append(0, np.cumsum(heard_old))
    onward = np.append(np.cumsum(heard_new[::-1])[::-1], 0)
    totals = np.where(stops[:, None] <= starts, until[:, None] + onward, -np.inf)
    rows, columns = np.nonzero(totals >= totals.max() - _CERTAINTY)
    row = int(np.argmax(totals.max(axis=1)))
    unbroken = until[row] + np.maximum(heard_old[row:], 0).sum()
    # The last group heard before the break, and the first after it, may each be cut short.
    stop = np.append(old.symbols.start, old.starts)[rows.min()]
    start = np.append(new.stops + late, old.symbols.stop)[columns.max()]
    return int(stop), int(start), float(totals.max() - unbroken)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells fading from a new transmission whose probes happen to fall near the old ones' places.

Paths fade one at a time, and what one loses of the received power the others gain. A new sender
takes away all the old paths at once.
"""

from collections import deque

import numpy as np
from scipy import ndimage

from ..arrays import Floats

_HOPS_KEPT = 12
_MIN_HOPS = 2
# In samples: a pulse's width, and the drift of a clock over the hops kept.
_PATH_WIDTH = 5
_PATH_SHARE = 0.15
_FAMILIAR = 0.45
_GONE = 0.08
# Against the threshold of presence. Below this, noise hides whether the old paths are gone.
_CLEAR = 2.5


class PathMemory:
    """Takes the delay profile of each hop in which the signal is heard."""

    def __init__(self, window: int) -> None:
        self._lags = np.arange(2 * window)
        self._hops: deque[tuple[Floats, float]] = deque(maxlen=_HOPS_KEPT)
        self._jumped_for = 0
        self.familiar = True

    @property
    def has_jumped(self) -> bool:
        """Lasts for the hops that a search needs to catch up."""
        return self._jumped_for > 0

    def add(self, shares: Floats, slip: float, clarity: float) -> None:
        """`shares` of the received power arrive at lags that are `slip` samples late."""
        # The hop before this one may hold the change itself.
        past = [
            np.interp(self._lags + slip, self._lags + old_slip, old, 0, 0)
            for old, old_slip in list(self._hops)[:-1]
        ]
        self._hops.append((shares, slip))
        self._jumped_for -= 1
        if not past:
            return
        peaks = ndimage.maximum_filter1d(np.max(past, axis=0), _PATH_WIDTH)
        on_old_paths = shares[peaks > _PATH_SHARE * peaks.max()].max(initial=0)
        if len(past) >= _MIN_HOPS and clarity > _CLEAR and on_old_paths < _GONE * shares.max():
            self._jumped_for = 2
        typical = np.median(np.max(past, axis=1))
        self.familiar = not self.has_jumped and bool(on_old_paths > _FAMILIAR * typical)

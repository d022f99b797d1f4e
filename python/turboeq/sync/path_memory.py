# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells fading from a new transmission whose probes happen to fall near the old ones' places.

Paths fade one at a time, and what one loses of the received power the others gain. A new sender
takes away all the old paths at once.
"""

from collections import deque

import numpy as np
from scipy import ndimage

from ..support.arrays import Floats, power
from ..waveforms.description import SignalView, Transmission

_HOPS_KEPT = 12
# In samples: a pulse's width, and the drift of a clock over the hops kept.
_PATH_WIDTH = 5
_PATH_SHARE = 0.15
_FAMILIAR = 0.6

# In symbols: summed coherently, and compared on either side of a jump.
_BLOCK = 64
_SIDE = 8 * _BLOCK
# Across a silence the paths may have faded far, so more of them is heard on both sides.
_ACROSS_SILENCE = 450 * _BLOCK, 32 * _BLOCK
_GONE = 0.12
# In standard deviations. Below this, noise hides whether a path is gone.
_CLEAR = 12.0


class PathMemory:
    """Takes the delay profile of each hop in which the signal is heard."""

    def __init__(self, window: int) -> None:
        self._lags = np.arange(2 * window)
        self._hops: deque[tuple[Floats, float]] = deque(maxlen=_HOPS_KEPT)
        self.familiar = False
        """Whether the last hop's signal came by the old paths, at about the old strength."""

    def add(self, shares: Floats, slip: float) -> None:
        """`shares` of the received power arrive at lags that are `slip` samples late."""
        # The hop before this one may hold the change itself.
        past = [
            np.interp(self._lags + slip, self._lags + old_slip, old, 0, 0)
            for old, old_slip in list(self._hops)[:-1]
        ]
        self._hops.append((shares, slip))
        if past:
            peaks = ndimage.maximum_filter1d(np.max(past, axis=0), _PATH_WIDTH)
            on_old_paths = shares[peaks > _PATH_SHARE * peaks.max()].max(initial=0)
            self.familiar = bool(on_old_paths > _FAMILIAR * np.median(np.max(past, axis=1)))


def is_heard_at(symbol: int, transmission: Transmission, look: SignalView) -> bool:
    """Whether the known symbols from this one on are clearly there."""
    return bool(_profile(symbol, _SIDE, transmission, look).max() > _CLEAR)


def jumps_at(symbol: int, transmission: Transmission, look: SignalView) -> bool:
    """Whether the known symbols come by one set of paths before this one, and another after it."""
    for back, ahead in ((_SIDE, _SIDE), _ACROSS_SILENCE):
        back = min(symbol - transmission.start + _BLOCK // 2, back) // _BLOCK * _BLOCK
        if back <= 0 or (after := _profile(symbol, ahead, transmission, look)).max() < _CLEAR:
            return False
        before = _profile(max(symbol - back, transmission.start), back, transmission, look)
        if before.max() > _CLEAR:
            pairs = (before, after), (after, before)
            return all(other[np.argmax(one)] < _GONE * other.max() for one, other in pairs)
    return False


def _profile(start: int, length: int, transmission: Transmission, look: SignalView) -> Floats:
    """The power at each lag, in standard deviations of the noise."""
    known = np.nan_to_num(transmission.layout(start, start + length).known)
    energies = power(known).reshape(-1, _BLOCK).sum(axis=1)
    excess = power(look.correlate(start, known[None], _BLOCK)[0]) - 1
    return energies @ excess / max(np.linalg.norm(energies), 1.0)

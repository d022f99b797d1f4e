# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes other signals and static out of the stream, before anything is known of the wanted one.

A blanked sample is exactly zero, like one lost in an overflow, and counts as erased from here on.
"""

import math

import numpy as np

from ..support.arrays import Complexes
from .blanker import SEGMENTS_AROUND, find_pulses, hold_pulses, without_tones
from .notch import Notch
from .nulling import power_inverted

# In samples at 2400 Bd: 53 ms. At other rates, the power of two that lasts about as long.
_SEGMENT = 256
_SEGMENTS_PER_BLOCK = 7


class InterferenceSuppressor:
    """Takes and gives samples at two a symbol, one row an antenna. Sample n stays sample n.

    `multiple` is the symbol rate over 2400 Bd, rounded up. The work is done on fixed blocks of
    0.37 s with 0.21 s either side in view, so the result does not depend on how the input is cut.
    """

    def __init__(self, multiple: int, antennas: int) -> None:
        self._segment = _SEGMENT << round(math.log2(multiple))
        self._block = _SEGMENTS_PER_BLOCK * self._segment
        self._margin = SEGMENTS_AROUND * self._segment
        self._notch = Notch(self._segment)
        self._pending = np.zeros((antennas, self._margin), np.complex64)

    def process(self, samples: Complexes) -> Complexes:
        """Take more samples, and return those that are now done."""
        pending = np.concatenate([self._pending, samples], axis=1, dtype=np.complex64)
        view = self._block + 2 * self._margin
        starts = np.arange(0, pending.shape[1] - view + 1, self._block)
        self._pending = pending[:, len(starts) * self._block :]
        if not len(starts):
            return pending[:, :0]
        # Most blocks are clean, and one look at them all costs far less than one at each.
        seen = np.ascontiguousarray(pending[:, : starts[-1] + view])
        disturbed = hold_pulses(seen, self._segment, starts, view)
        disturbed |= self._notch.stands_out(seen, starts, view)
        views = (seen[:, start : start + view] for start in starts.tolist())
        blocks = [
            self._nulled(self._cleaned(each) if is_disturbed else each)
            for each, is_disturbed in zip(views, disturbed.tolist(), strict=True)
        ]
        return np.concatenate(blocks, axis=1)

    def flush(self) -> Complexes:
        """Return the rest, and start a new stream."""
        antennas, owed = len(self._pending), self._pending.shape[1] - self._margin
        rest = self.process(np.zeros((antennas, self._block + self._margin), np.complex64))
        self._pending = np.zeros((antennas, self._margin), np.complex64)
        return rest[:, :owed]

    def _cleaned(self, view: Complexes) -> Complexes:
        # Pulses go first, or they would ring in the notch. Weaker ones show only behind it.
        if (pulses := find_pulses(view, self._segment)) is not None:
            view = view * ~without_tones(pulses, view, self._segment)
        if (notched := self._notch.apply(view)) is not None:
            view = notched * (view != 0)
            pulses = find_pulses(view, self._segment)
        return view if pulses is None else view * ~pulses

    def _nulled(self, view: Complexes) -> Complexes:
        """Its middle."""
        middle = view[:, self._margin : -self._margin]
        nulled = power_inverted(middle)
        return middle if nulled is None else nulled * (middle != 0)

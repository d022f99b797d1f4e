# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes other signals and static out of the stream, before anything is known of the wanted one.

A blanked sample is exactly zero, like one lost in an overflow, and counts as erased from here on.
"""

import numpy as np

from ..support.arrays import Complexes
from .blanker import SEGMENTS_AROUND, find_pulses, without_tones
from .notch import Notch
from .nulling import power_inverted

# In samples at 2400 Bd: 53 ms.
_SEGMENT = 256
_SEGMENTS_PER_BLOCK = 7


class InterferenceSuppressor:
    """Takes and gives samples at two a symbol, one row an antenna. Sample n stays sample n.

    `multiple` is the symbol rate over 2400 Bd, rounded up. The work is done on fixed blocks of
    0.37 s with 0.21 s either side in view, so the result does not depend on how the input is cut.
    """

    def __init__(self, multiple: int, antennas: int) -> None:
        self._segment = _SEGMENT * multiple
        self._block = _SEGMENTS_PER_BLOCK * self._segment
        self._margin = SEGMENTS_AROUND * self._segment
        self._notch = Notch(self._segment)
        self._pending = np.zeros((antennas, self._margin), np.complex64)

    def process(self, samples: Complexes) -> Complexes:
        """Take more samples, and return those that are now done."""
        pending = np.concatenate([self._pending, samples], axis=1, dtype=np.complex64)
        view = self._block + 2 * self._margin
        starts = range(0, pending.shape[1] - view + 1, self._block)
        blocks = [self._middle_of(pending[:, start : start + view]) for start in starts]
        self._pending = pending[:, len(starts) * self._block :]
        return np.concatenate([pending[:, :0], *blocks], axis=1)

    def flush(self) -> Complexes:
        """Return the rest, and start a new stream."""
        antennas, owed = len(self._pending), self._pending.shape[1] - self._margin
        rest = self.process(np.zeros((antennas, self._block + self._margin), np.complex64))
        self._pending = np.zeros((antennas, self._margin), np.complex64)
        return rest[:, :owed]

    def _middle_of(self, view: Complexes) -> Complexes:
        # Pulses go first, or they would ring in the notch. Weaker ones show only behind it.
        if (pulses := find_pulses(view, self._segment)) is not None:
            view = view * ~without_tones(pulses, view, self._segment)
        if (notched := self._notch.apply(view)) is not None:
            view = notched * (view != 0)
            pulses = find_pulses(view, self._segment)
        if pulses is not None:
            view = view * ~pulses
        middle = view[:, self._margin : -self._margin]
        nulled = power_inverted(middle)
        return middle if nulled is None else nulled * (middle != 0)

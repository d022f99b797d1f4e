# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices that a sender has changed its mode and kept its frame timing."""

import numpy as np

from ...support.arrays import Floats
from ..description import SignalView
from ..serial.markers import START_OF_MESSAGE, marker_scores
from ..serial.trial import CONVINCING, air_evidence, first_pass_llrs, is_misfit
from .frames import FRAME, layout
from .mode_search import STEP, ModeSearch
from .modes import Mode

# The frames that are checked beyond the interleaver's delay, so that some bits are heard whole.
_EXTRA_FRAMES = 4
# Another mode must explain its part of the signal better by this many nats.
_MIN_GAIN = 3 * CONVINCING
# Each round of the search for the change tries this many places.
_PLACES = 8


def stops_fitting(mode: Mode, span: range, view: SignalView) -> bool:
    """Whether the end of `span` is heard clearly and is no code word of this mode."""
    frames = min(len(span) // FRAME, mode.delay + _EXTRA_FRAMES)
    if not (mode.coded and frames):
        return False
    tail = range(span.stop - frames * FRAME, span.stop)
    return is_misfit(mode.window_code(frames), _llrs(mode, tail, view))


class ChangeSearch:
    """Looks for another mode from symbol `start` on, while `mode` is in doubt."""

    def __init__(self, mode: Mode, start: int) -> None:
        self._mode, self._start = mode, start
        self._search = ModeSearch(ruled_out=mode)
        self._whole_steps = 0

    def find(self, span: range, view: SignalView, *, last: bool) -> int | None:
        """The symbol within `span` at which the other mode starts, if one is certain by now."""
        size = STEP * FRAME
        for first in range(self._start + self._whole_steps * size, span.stop, size):
            step = range(first, min(first + size, span.stop))
            is_last = last and step.stop == span.stop
            other = self._search.add(self._whole_steps, step, view, last=is_last)
            self._whole_steps += len(step) == size
            if other and (frame := self._change(other, span, view)):
                return span.start + frame * FRAME
        return None

    def _change(self, other: Mode, span: range, view: SignalView) -> int | None:
        """The frame of `span` up to which this mode fits best, and from which the other does."""
        frames = len(span) // FRAME
        before, after = (
            _llrs(mode, span, view).reshape(frames, -1) for mode in (self._mode, other)
        )
        if not other.coded:
            marker = np.argmax(marker_scores(after.ravel(), START_OF_MESSAGE))
            return max(int(marker) // after.shape[1], 1)

        def evidence(frame: int) -> float:
            parts = (self._mode, before[:frame]), (other, after[frame:])
            return sum(air_evidence(m.window_code(len(x)), x.ravel()) for m, x in parts if len(x))

        best, reach = frames // 2, frames
        while reach > 1:
            step = -(-reach // _PLACES)
            places = range(max(best - reach, 1), min(best + reach, frames - 1) + 1, step)
            best, reach = max(places, key=evidence, default=best), step
        return best if evidence(best) > evidence(frames) + _MIN_GAIN else None


def _llrs(mode: Mode, span: range, view: SignalView) -> Floats:
    return first_pass_llrs(view, span.start, layout(span.start, span.stop), mode.points)

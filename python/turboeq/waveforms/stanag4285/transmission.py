# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission or broadcast, decoded in a window that slides over the interleaver."""

from ..description import Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from ..serial.deframer import NothingToDeframe, StreamDeframer
from ..serial.messages import Framing
from .frames import FRAME, layout
from .mode_change import ChangeSearch, stops_fitting
from .mode_search import STEP, STEPS_KEPT, ModeSearch
from .modes import LONG_DELAY, Mode

FLUSH_BITS = 102
"""The zeros that follow the end marker, besides those that empty the interleaver."""

_NO_MODE = "no coded mode fits: it is idle, too weak, or uncoded and needs its mode named"
# In frames. A window is this much longer than the interleaver, and the next starts this much later.
_SHORT_SLIDE = 32
_LONG_SLIDE = 144
_IDLE_SECONDS = 3
_CHECKED_ZEROS = 64
# In frames: for a long interleaver to fill, and to be recognised.
_MAX_HELD = 144


class Stanag4285Transmission(Transmission):
    """Without a mode, the first frames are trials. The one that succeeds is the first window.

    While the code does not fit, a window is held back and grows, until the code fits again or
    another mode does. So interference costs some delay, and never splits a message.
    """

    waveform = "stanag4285"

    def __init__(self, first_frame: int, mode: Mode | None) -> None:
        self.start = first_frame * FRAME
        self.mode, self.fault = "unknown", _NO_MODE
        self._mode: Mode | None = None
        self._search = ModeSearch()
        self._first_index, self._first_window = 0, range(0)
        # The last run of windows that were held back, and the search that goes on meanwhile.
        self._held = range(0)
        self._change: ChangeSearch | None = None
        self._misfit = range(0), False
        if mode is not None:
            self._settle(mode, 0, range(mode.delay + _slide(mode)))

    def layout(self, start: int, stop: int) -> Layout:
        return layout(start, stop)

    def frame_span(self, index: int) -> range:
        first, stop = self._window(self._oldest(index)).start, self._window(index).stop
        return range(self.start + first * FRAME, self.start + stop * FRAME)

    def successor(self, index: int, span: range, view: SignalView) -> Transmission | None:
        if self._mode is None:
            return None
        if self._oldest(index) == index:
            if not self._is_misfit(self._mode, span, view):
                return None
            self._change = None
        self._change = self._change or ChangeSearch(self._mode, span.start)
        start = self._change.find(span, view, last=span.stop < self.frame_span(index).stop)
        return None if start is None else Stanag4285Transmission(start // FRAME, None)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode | None:
        oldest = self._oldest(index)
        window = self._window(oldest)
        last = silence is not None
        if self._mode is None:
            newest = range(self.start + index * STEP * FRAME, span.stop)
            found = self._search.add(index, newest, view, last=last) if newest else None
            if found is None:
                return None
            self._settle(found, index, window)
        mode, frames = self._mode, len(span) // FRAME
        assert mode is not None
        may_wait = self._window(index).stop - window.stop < _MAX_HELD
        if not last and may_wait and self._is_misfit(mode, span, view):
            self._held = range(oldest, index + 1)
            return None
        # Bits are counted from the oldest of which the first window holds a part.
        offset = window.start - self._first_window.start
        first = 0 if oldest == self._first_index else self._window(oldest - 1).stop - window.start
        stop = frames + mode.delay if last else frames
        own = range(first * mode.info_bits, stop * mode.info_bits)
        return mode.window_code(
            frames, offset * mode.info_bits, own, silence is not None and silence.may_be_fade
        )

    def deframer(self) -> Deframer:
        if (mode := self._mode) is None:
            return NothingToDeframe(self.fault)
        lead = mode.delay * mode.info_bits + mode.rate // 2 * mode.coded
        return StreamDeframer(
            Framing(
                flush=_CHECKED_ZEROS,
                slack=mode.rate // 2,
                lead=lead,
                idle=_IDLE_SECONDS * mode.rate,
            )
        )

    def nearest_end(self, symbol: int) -> int:
        return max((symbol + FRAME // 2) // FRAME * FRAME, self.start)

    def _oldest(self, index: int) -> int:
        """The first of the windows that frame `index` takes in."""
        return self._held.start if self._held.start < index <= self._held.stop else index

    def _is_misfit(self, mode: Mode, span: range, view: SignalView) -> bool:
        if self._misfit[0] != span:
            self._misfit = span, stops_fitting(mode, span, view)
        return self._misfit[1]

    def _settle(self, mode: Mode, index: int, window: range) -> None:
        self._mode, self.mode, self.fault = mode, mode.name, None
        self._first_index, self._first_window = index, window

    def _window(self, index: int) -> range:
        """In frames from the start."""
        if self._mode is None:
            return range(max(index + 1 - STEPS_KEPT, 0) * STEP, (index + 1) * STEP)
        if index == self._first_index:
            return self._first_window
        slide = _slide(self._mode)
        stop = self._first_window.stop + (index - self._first_index) * slide
        return range(max(stop - slide - self._mode.delay, self._first_window.start), stop)


def _slide(mode: Mode) -> int:
    return _LONG_SLIDE if mode.delay == LONG_DELAY else _SHORT_SLIDE

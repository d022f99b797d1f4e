# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission, as the receiver follows it."""

import numpy as np

from ..description import Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from . import cycle
from .entry import Entry

_MIN_FRAMES = 18
# Probes that fade out this many frames before the end of a long block are taken to have reached it.
_END_TOLERANCE = 2


class Stanag4539Transmission(Transmission):
    waveform = "stanag4539"

    def __init__(self, entry: Entry) -> None:
        self._mode, self._data_start, self._late = entry.mode, entry.data_start, entry.late
        self.mode, self.frequency_error = entry.mode.name, entry.frequency_error
        self.start = entry.data_start - cycle.PREAMBLE + entry.late * len(cycle.OPENING)
        self._frames = max(entry.mode.coding.frames, _MIN_FRAMES)

    def layout(self, start: int, stop: int) -> Layout:
        start, stop = start - self._data_start, stop - self._data_start
        layout = cycle.layout(self._mode, start, stop)
        early = np.arange(start, min(stop, 0))
        layout.known[: len(early)] = cycle.preamble(self._mode)[early]
        return layout

    def frame_span(self, index: int) -> range:
        start = self._data_start + cycle.frame_start(index * self._frames)
        return range(start, start + self._frames * cycle.FRAME)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode:
        coding = self._mode.coding
        blocks = -(-len(span) // (coding.frames * cycle.FRAME))
        return coding.frame_code(index * self._frames // coding.frames, blocks, silence)

    def deframer(self) -> Deframer:
        return self._mode.coding.deframer(self._mode.rate, joined=self._late)

    def nearest_end(self, symbol: int) -> int:
        frames = cycle.frames_before(max(symbol - self._data_start, 0) + cycle.FRAME // 2)
        rest = -frames % self._mode.coding.frames
        frames += rest if rest <= min(_END_TOLERANCE, self._mode.coding.frames // 2) else 0
        return self._data_start + (cycle.frame_start(frames - 1) + cycle.FRAME if frames else 0)

# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission, as the receiver follows it."""

import numpy as np

from ..description import Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from ..octets import signs
from ..serial.coding import SerialCode
from ..serial.deframer import StreamDeframer
from ..serial.messages import Framing
from . import cycle
from .entry import Entry

_MIN_FRAMES = 18
# Probes that fade out this many frames before the end of a long block are taken to have reached it.
_END_TOLERANCE = 2
_CHECKED_ZEROS = 144
# A short pause before the next transmission can pass for a part of this one.
_SLACK_SECONDS = 2.5


class Stanag4539Transmission(Transmission):
    waveform = "stanag4539"

    def __init__(self, entry: Entry) -> None:
        self._mode, self._data_start, self._late = entry.mode, entry.data_start, entry.late
        self.mode, self.frequency_error = entry.mode.name, entry.frequency_error
        self.start = entry.data_start - cycle.PREAMBLE + entry.late * len(cycle.OPENING)
        self._frames = max(entry.mode.frames, _MIN_FRAMES)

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
        mode = self._mode
        blocks = -(-len(span) // (mode.frames * cycle.FRAME))
        return SerialCode(
            points=mode.points,
            code=mode.code,
            order=(mode.coded_bits * np.arange(blocks)[:, None] + mode.order).ravel(),
            coded_bits=blocks * mode.coded_bits,
            signs=np.tile(signs(mode.inversions), blocks * mode.frames),
            start=index * self._frames // mode.frames * mode.info_bits,
            provisional=silence is not None and silence.may_be_fade,
        )

    def deframer(self) -> Deframer:
        mode = self._mode
        slack = round(_SLACK_SECONDS * mode.rate)
        framing = Framing(flush=_CHECKED_ZEROS, block=mode.info_bits, slack=slack)
        return StreamDeframer(framing, joined=self._late)

    def nearest_end(self, symbol: int) -> int:
        frames = cycle.frames_before(max(symbol - self._data_start, 0) + cycle.FRAME // 2)
        rest = -frames % self._mode.frames
        frames += rest if rest <= min(_END_TOLERANCE, self._mode.frames // 2) else 0
        return self._data_start + (cycle.frame_start(frames - 1) + cycle.FRAME if frames else 0)

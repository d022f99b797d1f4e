# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission, as the receiver follows it."""

import math

import numpy as np

from ..description import Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from ..serial.walsh import BINARY, WalshCode
from . import frames
from .preamble import MAX_SUPERFRAMES, Reading, preamble

_MIN_FRAME_SECONDS = 2.0
# Pilots that fade out this close to the end of a block are taken to have stopped there.
_END_TOLERANCE_SECONDS = 0.3


class WidebandTransmission(Transmission):
    waveform = "wbhf"

    def __init__(self, reading: Reading) -> None:
        self._reading, self._mode = reading, reading.mode
        self.mode, self.start = reading.mode.name, reading.start
        self.frequency_error = reading.frequency_error
        self._preamble = None if reading.joined else preamble(reading.mode, MAX_SUPERFRAMES)
        self._blocks = math.ceil(_MIN_FRAME_SECONDS * self._mode.symbol_rate / self._mode.block)

    def layout(self, start: int, stop: int) -> Layout:
        cycle_start, data_start = self._reading.cycle_start, self._reading.data_start
        layout = frames.layout(self._mode, start - cycle_start, stop - cycle_start)
        if self._preamble is not None:
            early = np.arange(start - data_start, min(stop - data_start, 0))
            layout.known[: len(early)] = self._preamble[early]
        return layout

    def frame_span(self, index: int) -> range:
        length = self._blocks * self._mode.block
        start = self._reading.data_start + index * length
        return range(start, start + length)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode:
        mode = self._mode
        code = mode.coding.frame_code(index * self._blocks, -(-len(span) // mode.block), silence)
        return WalshCode(code, BINARY) if mode.is_walsh else code

    def deframer(self) -> Deframer:
        return self._mode.coding.deframer(self._mode.rate, joined=self._reading.joined)

    def nearest_end(self, symbol: int) -> int:
        mode, heard = self._mode, max(symbol - self._reading.data_start, 0)
        end = round(heard / mode.block) * mode.block
        if abs(end - heard) > _END_TOLERANCE_SECONDS * mode.symbol_rate:
            end = round(heard / mode.frame) * mode.frame
        return self._reading.data_start + end

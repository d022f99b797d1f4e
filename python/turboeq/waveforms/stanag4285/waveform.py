# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...support.arrays import Bits, Complexes
from ..description import SignalView, SyncWord, Transmission
from ..serial.coding import StreamEncoder
from ..serial.markers import framed
from ..serial.symbols import fill
from ..stages import CodedBurst, StagedWaveform, whole_blocks
from .frames import FRAME, SYNC_WORD, first_frame, layout
from .modes import MODES
from .transmission import FLUSH_BITS, Stanag4285Transmission

_FRAMES_AT_ONCE = 32


class Stanag4285Waveform(StagedWaveform):
    name = "stanag4285"
    modes = tuple(MODES)
    default_mode = "600L"
    rolloff = 0.2

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        yield CodedBurst(self._coded(message))

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        mode = MODES[self.mode]
        frame_bits = len(mode.order(1))
        for bits in whole_blocks(burst.chunks, frame_bits, _FRAMES_AT_ONCE):
            yield fill(layout(0, len(bits) // frame_bits * FRAME), bits, mode.points)

    def sync_words(self) -> list[SyncWord]:
        return [SYNC_WORD]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        first = first_frame(view)
        mode = None if self.given_mode is None else MODES[self.given_mode]
        return None if first is None else Stanag4285Transmission(first, mode)

    def _coded(self, message: Iterable[bytes]) -> Iterator[Bits]:
        mode, encoder = MODES[self.mode], StreamEncoder()
        interleaver = np.zeros(mode.delay * mode.coded_bits, np.uint8)
        flush = FLUSH_BITS + mode.delay * mode.info_bits
        for bits in framed(message, mode.info_bits, flush, marked=True):
            frames = len(bits) // mode.info_bits
            coded = np.concatenate([interleaver, encoder.encode(bits) if mode.coded else bits])
            interleaver = coded[frames * mode.coded_bits :]
            yield coded[mode.order(frames)]

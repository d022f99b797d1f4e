# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...support.arrays import Complexes
from ..description import SignalView, SyncWord, Transmission, Waveform
from ..serial.coding import StreamEncoder
from ..serial.markers import framed
from ..serial.symbols import fill
from .frames import FRAME, SYNC_WORD, first_frame, layout
from .modes import MODES
from .transmission import FLUSH_BITS, Stanag4285Transmission


class Stanag4285Waveform(Waveform):
    name = "stanag4285"
    modes = tuple(MODES)
    default_mode = "600L"
    rolloff = 0.2

    def bursts(self, message: Iterable[bytes]) -> Iterator[Iterator[Complexes]]:
        yield self._symbols(message)

    def sync_words(self) -> list[SyncWord]:
        return [SYNC_WORD]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        first = first_frame(view)
        mode = None if self.given_mode is None else MODES[self.given_mode]
        return None if first is None else Stanag4285Transmission(first, mode)

    def _symbols(self, message: Iterable[bytes]) -> Iterator[Complexes]:
        mode, encoder = MODES[self.mode], StreamEncoder()
        interleaver = np.zeros(mode.delay * mode.coded_bits, np.uint8)
        flush = FLUSH_BITS + mode.delay * mode.info_bits
        for bits in framed(message, mode.info_bits, flush, marked=True):
            frames = len(bits) // mode.info_bits
            coded = np.concatenate([interleaver, encoder.encode(bits) if mode.coded else bits])
            interleaver = coded[frames * mode.coded_bits :]
            yield fill(layout(0, frames * FRAME), coded[mode.order(frames)], mode.points)

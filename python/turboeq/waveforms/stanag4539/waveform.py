# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...support.arrays import Complexes
from ..description import SignalView, SyncWord, Transmission, Waveform
from ..serial.markers import framed
from ..serial.symbols import fill
from . import cycle
from .entry import AT_PREAMBLE, AT_PROBES, read_entry
from .modes import MODES
from .transmission import Stanag4539Transmission


class Stanag4539Waveform(Waveform):
    name = "stanag4539"
    modes = tuple(MODES)
    default_mode = "3200L"

    def bursts(self, message: Iterable[bytes]) -> Iterator[Iterator[Complexes]]:
        yield self._symbols(message)

    def sync_words(self) -> list[SyncWord]:
        return [AT_PREAMBLE, AT_PROBES]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        entry = read_entry(word, view)
        return None if entry is None else Stanag4539Transmission(entry)

    def _symbols(self, message: Iterable[bytes]) -> Iterator[Complexes]:
        mode, frames, sent = MODES[self.mode], 0, 0
        inversions = np.tile(mode.inversions, mode.frames)
        yield cycle.preamble(mode)
        for bits in framed(message, mode.info_bits, 0, marked=False):
            blocks = bits.reshape(-1, mode.info_bits)
            for word in blocks if mode.code is None else mode.code.encode(blocks):
                frames += mode.frames
                # A mode word goes out only with the block that follows it.
                stop = cycle.frame_start(frames - 1) + cycle.FRAME
                yield fill(
                    cycle.layout(mode, sent, stop), word[mode.order] ^ inversions, mode.points
                )
                sent = stop

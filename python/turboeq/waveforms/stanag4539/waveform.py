# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...support.arrays import Bits, Complexes
from ..description import SignalView, SyncWord, Transmission
from ..serial.markers import framed
from ..serial.symbols import fill
from ..stages import CodedBurst, StagedWaveform, whole_blocks
from . import cycle
from .entry import AT_PREAMBLE, AT_PROBES, read_entry
from .modes import MODES
from .transmission import Stanag4539Transmission


class Stanag4539Waveform(StagedWaveform):
    name = "stanag4539"
    modes = tuple(MODES)
    default_mode = "3200L"

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        yield CodedBurst(self._coded(message))

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        mode, frames, sent = MODES[self.mode], 0, 0
        inversions = np.tile(mode.inversions, mode.frames)
        yield cycle.preamble(mode)
        for bits in whole_blocks(burst.chunks, mode.coded_bits):
            frames += mode.frames
            # A mode word goes out only with the block that follows it.
            stop = cycle.frame_start(frames - 1) + cycle.FRAME
            yield fill(cycle.layout(mode, sent, stop), bits ^ inversions, mode.points)
            sent = stop

    def sync_words(self) -> list[SyncWord]:
        return [AT_PREAMBLE, AT_PROBES]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        entry = read_entry(word, view)
        return None if entry is None else Stanag4539Transmission(entry)

    def _coded(self, message: Iterable[bytes]) -> Iterator[Bits]:
        mode = MODES[self.mode]
        for bits in framed(message, mode.info_bits, 0, marked=False):
            blocks = bits.reshape(-1, mode.info_bits)
            yield from (blocks if mode.code is None else mode.code.encode(blocks))[:, mode.order]

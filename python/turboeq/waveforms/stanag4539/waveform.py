# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...support.arrays import Complexes
from ...support.errors import check_integer
from ..description import SignalView, SyncWord, Transmission
from ..serial.symbols import fill
from ..stages import CodedBurst, StagedWaveform, whole_blocks
from . import cycle
from .entry import AT_PREAMBLE, AT_PROBES, read_entry
from .modes import MODES
from .transmission import Stanag4539Transmission

_MAX_AGC_BLOCKS = 7


class Stanag4539Waveform(StagedWaveform):
    name = "stanag4539"
    modes = tuple(MODES)
    default_mode = "3200L"
    options = ("agc_blocks", "end_marker")
    coding_options = ("end_marker",)
    rolloff = 0.35

    def __init__(
        self,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        *,
        agc_blocks: int = 0,
        end_marker: bool = True,
    ) -> None:
        super().__init__(mode, symbol_rate)
        self._agc_blocks = check_integer(agc_blocks, "the AGC blocks", 0, _MAX_AGC_BLOCKS)
        self._end_marker = bool(end_marker)

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        yield CodedBurst(MODES[self.mode].coding.encode(message, end_marker=self._end_marker))

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        mode, frames, sent = MODES[self.mode], 0, 0
        coding = mode.coding
        yield np.append(np.tile(cycle.OPENING.conj(), self._agc_blocks), cycle.preamble(mode))
        for bits in whole_blocks(burst.chunks, coding.air_bits):
            frames += coding.frames
            # A mode word goes out only with the block that follows it.
            stop = cycle.frame_start(frames - 1) + cycle.FRAME
            yield fill(cycle.layout(mode, sent, stop), bits ^ coding.inversions, coding.points)
            sent = stop

    def sync_words(self) -> list[SyncWord]:
        return [AT_PREAMBLE, AT_PROBES]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        entry = read_entry(word, view)
        return None if entry is None else Stanag4539Transmission(entry)

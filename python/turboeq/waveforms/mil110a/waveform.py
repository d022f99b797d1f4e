# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission by its preamble or by its probes."""

from collections.abc import Iterable, Iterator

from ...support.arrays import Bits, Complexes
from ..description import SignalView, SyncWord, Transmission
from ..serial.coding import StreamEncoder
from ..serial.markers import framed
from ..serial.symbols import fill
from ..serial.walsh import GRAY
from ..stages import CodedBurst, StagedWaveform, whole_blocks
from .blocks import block_layout
from .joining import JoinedTransmission
from .modes import MODES, UNCODED_RATE, WALSH_RATE
from .preamble import SYNC_WORD, preamble, read_preamble
from .probes import AT_PROBES, read_probes
from .transmission import FLUSH_BITS, Mil110aTransmission


class Mil110aWaveform(StagedWaveform):
    name = "mil110a"
    modes = tuple(MODES)
    default_mode = "2400L"

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        yield CodedBurst(self._coded(message))

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        mode = MODES[self.mode]
        yield preamble(mode).copy()
        for block in whole_blocks(burst.chunks, len(mode.order)):
            sent = GRAY.chips(block) if mode.rate == WALSH_RATE else block
            yield fill(block_layout(mode), sent, mode.points)

    def sync_words(self) -> list[SyncWord]:
        return [SYNC_WORD, AT_PROBES]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        reading = read_probes(view) if word is AT_PROBES else read_preamble(view)
        if reading is None:
            return None
        agreed = None if self.given_mode is None else MODES[self.given_mode]
        return (JoinedTransmission if reading.joined else Mil110aTransmission)(reading, agreed)

    def _coded(self, message: Iterable[bytes]) -> Iterator[Bits]:
        mode, encoder = MODES[self.mode], StreamEncoder()
        for bits in framed(message, mode.info_bits, FLUSH_BITS, marked=False):
            coded = bits if mode.rate == UNCODED_RATE else encoder.encode(bits)
            yield from coded.reshape(-1, mode.coded_bits)[:, mode.order]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission by its preamble or by its probes."""

from collections.abc import Iterable, Iterator

from ...support.arrays import Bits, Complexes
from ..description import SignalView, SyncWord, Transmission
from ..serial.coding import StreamEncoder
from ..serial.markers import framed
from ..serial.symbols import fill, repeated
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
        size, sent = len(mode.order) * mode.step // mode.block, 0
        for bits in whole_blocks(burst.chunks, size, mode.block // mode.step):
            count = len(bits) // size * mode.step
            layout = repeated(block_layout(mode), sent, sent + count)
            yield fill(layout, GRAY.chips(bits) if mode.rate == WALSH_RATE else bits, mode.points)
            sent += count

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
        size = mode.info_bits * mode.step // mode.block
        order = mode.order[: len(mode.order) * mode.step // mode.block]
        for bits in framed(message, size, FLUSH_BITS, marked=False):
            coded = bits if mode.rate == UNCODED_RATE else encoder.encode(bits)
            yield coded.reshape(len(bits) // size, -1)[:, order].ravel()

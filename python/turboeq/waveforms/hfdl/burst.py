# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst whose mode has been read, and what it delivers."""

from ..description import (
    Decoding,
    Deframer,
    Layout,
    MessageEnd,
    Octets,
    SignalView,
    Silence,
    Transmission,
)
from ..octets import to_octets
from .checked import Checked
from .code import BurstCode
from .layout import DATA_START, burst_layout
from .modes import Mode
from .pdu import DataDownlink


class Burst(Transmission):
    waveform = "hfdl"
    end: int

    def __init__(self, mode: Mode) -> None:
        self._mode, self.mode = mode, mode.name
        self.end = len(burst_layout(mode).known)

    def layout(self, start: int, stop: int) -> Layout:
        whole = burst_layout(self._mode)
        assert whole.rotations is not None
        return Layout(whole.known[start:stop], whole.rotations[start:stop])

    def frame_span(self, index: int) -> range | None:
        return None if index else range(DATA_START, self.end)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> BurstCode:
        return BurstCode(self._mode)

    def deframer(self) -> Deframer:
        return PduDeframer(self._mode)


class PduDeframer(Deframer):
    """The message is the burst's PDU, less the LPDUs that fail their check."""

    blocks = lost_blocks = 1

    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        self._end = MessageEnd(0, "its header fails its check")

    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        checked: Checked = decoding.state
        if (header := checked.header) is None:
            return []
        self.blocks, self.lost_blocks = len(checked.good), checked.good.count(False)
        self._end = MessageEnd(header.pdu_length, padded=True)
        return [Octets(part.start, checked.octets[part]) for part in checked.good_parts]

    def add_unchecked(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        data = DataDownlink(self._mode.capacity).unpack(to_octets(decoding.bits))
        self._end = MessageEnd(len(data))
        return [Octets(0, data)]

    def finish(self) -> list[Octets | MessageEnd]:
        return [self._end]

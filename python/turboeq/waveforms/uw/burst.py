# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst, as its header describes it, for sending and for receiving."""

from collections.abc import Iterator

import numpy as np

from ...modulation import bits_per_symbol, map_bits
from ...support.arrays import Bits, Complexes
from ...support.errors import InputError
from ..description import (
    Decoding,
    Deframer,
    FrameCode,
    Layout,
    MessageEnd,
    Octets,
    SignalView,
    Silence,
    Transmission,
)
from .geometry import Geometry
from .header import Header, Opening
from .payload import BlockDeframer, GroupCode

# Short interleaver groups share a frame, and with it the work of estimating the channel.
_MIN_FRAME_SYMBOLS = 4800


class Burst(Transmission):
    waveform = "uw"

    def __init__(self, header: Header, opening: Opening) -> None:
        self.header = header
        self._geometry = geometry = Geometry(header)
        self._opening = opening.symbols(header)
        self.mode = geometry.mode.name
        self.end = len(self._opening) + geometry.length
        self._frames: list[list[range]] = []
        for group in geometry.groups:
            if not self._frames or len(self._body_span(-1)) >= _MIN_FRAME_SYMBOLS:
                self._frames.append([])
            self._frames[-1].append(group)

    @property
    def coded_bits(self) -> int:
        return self._geometry.blocks * self._geometry.code.coded_bits

    def encode(self, payload: bytes) -> Bits:
        """The payload checked, coded, scrambled and interleaved."""
        frames = [GroupCode(self._geometry, groups).encode(payload) for groups in self._frames]
        return np.concatenate([np.zeros(0, np.uint8), *frames])

    def symbols(self, bits: Bits) -> Iterator[Complexes]:
        """The whole burst, a part at a time, from the bits that `encode` gave."""
        yield self._opening
        geometry, sent = self._geometry, 0
        for start in range(0, geometry.length, _MIN_FRAME_SYMBOLS):
            symbols = geometry.known(start, min(start + _MIN_FRAME_SYMBOLS, geometry.length))
            data = np.isnan(symbols)
            count = np.count_nonzero(data) * bits_per_symbol(geometry.points)
            if count:
                symbols[data] = map_bits(bits[sent : sent + count], geometry.points)
            sent += count
            yield symbols

    def layout(self, start: int, stop: int) -> Layout:
        body_start, body_stop = (max(place - len(self._opening), 0) for place in (start, stop))
        body = self._geometry.known(body_start, body_stop)
        return Layout(np.concatenate([self._opening[start:stop], body]))

    def frame_span(self, index: int) -> range | None:
        if index >= len(self._frames):
            return None
        span = self._body_span(index)
        return range(span.start + len(self._opening), span.stop + len(self._opening))

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode:
        return GroupCode(self._geometry, self._frames[index])

    def deframer(self) -> Deframer:
        return BlockDeframer(self._geometry, self._frames)

    def continues(self, earlier: Transmission) -> bool:
        return (
            isinstance(earlier, Burst)
            and earlier.header.tag == self.header.tag
            and earlier.header.index < self.header.index
        )

    def _body_span(self, index: int) -> range:
        groups = self._frames[index]
        return self._geometry.span(range(groups[0].start, groups[-1].stop))


class UnreadableBurst(Transmission, Deframer):
    """A burst with a sound header that this version cannot follow. It is only reported."""

    waveform = "uw"
    mode = "unknown"

    def __init__(self, error: InputError, header: Header, opening: Opening) -> None:
        self.fault = str(error)
        self._opening = opening.symbols(header)
        self.end = len(self._opening)

    def layout(self, start: int, stop: int) -> Layout:
        return Layout(self._opening[start:stop])

    def frame_span(self, index: int) -> None:
        return None

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> None:
        return None

    def deframer(self) -> Deframer:
        return self

    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        return []

    def finish(self) -> list[Octets | MessageEnd]:
        return [MessageEnd(0, self.fault)]

# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst of any format version, for sending and for receiving."""

import functools
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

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
from ..octets import joined_bits
from .body import Body
from .payload import GroupCode
from .sequences import eighth_turns

BURST_OCTETS = 32768
MAX_BURSTS = 1 << 16

# Short interleaver groups share a frame, and with it the work of estimating the channel.
_MIN_FRAME_SYMBOLS = 4800


class AnyHeader(Protocol):
    @property
    def length(self) -> int: ...
    @property
    def index(self) -> int: ...
    def pack(self) -> bytes: ...


@dataclass(frozen=True)
class Openings:
    """Where the preambles lie, each with the header after it. The body fills the rest."""

    length: int
    count: int = 1
    period: int = 1 << 30

    def position(self, body_position: int) -> int:
        before = min(body_position // (self.period - self.length) + 1, self.count)
        return body_position + before * self.length


class Burst(Transmission):
    """A receiver counts its symbols from the opening by which it was `found`."""

    waveform = "uw"
    format_version: int
    header: AnyHeader

    def __init__(self, body: Body, openings: Openings, found: int = 0) -> None:
        self.body, self._openings = body, openings
        self.length = openings.count * openings.length + body.length
        self.start = -found * openings.period
        self.end = self.start + self.length
        self.frames: list[list[range]] = []
        """The interleaver groups in each."""
        for group in body.groups:
            if not self.frames or len(self._body_span(-1)) >= _MIN_FRAME_SYMBOLS:
                self.frames.append([])
            self.frames[-1].append(group)

    @property
    @abstractmethod
    def opening_symbols(self) -> Complexes:
        """A row for each opening."""

    @property
    def coded_bits(self) -> int:
        return self.body.blocks * self.body.code.coded_bits

    def encode(self, payload: bytes) -> Bits:
        """The payload checked, coded, scrambled and interleaved."""
        return joined_bits(GroupCode(self.body, groups).encode(payload) for groups in self.frames)

    def symbols(self, bits: Bits) -> Iterator[Complexes]:
        """The whole burst, a part at a time, from the bits that `encode` gave."""
        points, sent = self.body.points, 0
        for start in range(0, self.length, _MIN_FRAME_SYMBOLS):
            stop = min(start + _MIN_FRAME_SYMBOLS, self.length)
            layout = self.layout(self.start + start, self.start + stop)
            symbols, data = layout.known, np.isnan(layout.known)
            count = np.count_nonzero(data) * bits_per_symbol(points)
            if count:
                symbols[data] = map_bits(bits[sent : sent + count], points)
            if layout.rotations is not None:
                symbols[data] *= layout.rotations[data]
            sent += count
            yield symbols

    def layout(self, start: int, stop: int) -> Layout:
        openings, first, last = self._openings, start - self.start, stop - self.start
        shift = openings.count * openings.length
        if first >= (openings.count - 1) * openings.period + openings.length:
            return self.body.layout(first - shift, last - shift)
        parts = []
        for number in range(openings.count):
            done = number * (openings.period - openings.length)
            more = max(last - shift, done)
            if number + 1 < openings.count:
                more = done + openings.period - openings.length
            parts += [self.opening_symbols[number], self.body.layout(done, more).known]
        turns = eighth_turns(range(first, last)) if self.body.is_turned else None
        return Layout(np.concatenate(parts)[first:last], turns)

    def frame_span(self, index: int) -> range | None:
        return self._frame_spans[index] if index < len(self.frames) else None

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode:
        return GroupCode(self.body, self.frames[index])

    @functools.cached_property
    def _frame_spans(self) -> list[range]:
        spans, position = map(self._body_span, range(len(self.frames))), self._openings.position
        return [range(self.start + position(s[0]), self.start + position(s[-1]) + 1) for s in spans]

    def _body_span(self, index: int) -> range:
        groups = self.frames[index]
        return self.body.span(range(groups[0].start, groups[-1].stop))


class UnreadableBurst(Transmission, Deframer):
    """A burst with a sound header that this version cannot follow. It is only reported."""

    waveform = "uw"
    mode = "unknown"

    def __init__(self, error: InputError, opening: Complexes) -> None:
        self.fault = str(error)
        self._opening = opening
        self.end = len(opening)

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

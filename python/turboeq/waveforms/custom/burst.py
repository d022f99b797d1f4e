# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst of a link whose settings are known, for sending and for receiving."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Bits, Complexes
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
from .blocks import BlockFormat, BlockRun
from .header import FORMAT_VERSION, Header
from .words import Words

# A message is cut into bursts of about this many octets, so that a lost header costs no more.
_BURST_OCTETS = 32768
# Short interleaver groups share a frame, and with it the work of estimating the channel.
_MIN_FRAME_SYMBOLS = 4800


@dataclass(frozen=True)
class Agreement:
    """What both ends know of the body of a burst."""

    name: str
    form: BlockFormat
    words: Words
    depth: int
    """The most blocks that are interleaved together."""
    digest: int

    @property
    def burst_octets(self) -> int:
        """In every burst of a message but the last."""
        return self.form.octets * max(_BURST_OCTETS // self.form.octets, 1)

    def objection(self, header: Header) -> str | None:
        """Why a burst with this header cannot be decoded, if it cannot."""
        if header.version != FORMAT_VERSION:
            return (
                f"its format version is {header.version}, and this turboeq reads {FORMAT_VERSION}"
            )
        if header.settings_digest != self.digest:
            return (
                f"it was not sent as {self.name} with this interleaver and these unique words; "
                "give both ends the same settings"
            )
        if not (0 if header.last else self.burst_octets) <= header.length <= self.burst_octets:
            return f"its length of {header.length} octets is impossible"
        return None


class Burst(Transmission):
    """`opening` is its preamble and its header as they are sent."""

    waveform = "custom"
    end: int

    def __init__(self, link: Agreement, header: Header, opening: Complexes) -> None:
        self.link, self.header, self._opening = link, header, opening
        self.fault = link.objection(header)
        self.mode = "unknown" if self.fault else link.name
        self.blocks = 0 if self.fault else -(-header.length // link.form.octets)
        self.end = len(opening) + link.words.total(self.blocks * link.form.symbols)
        count = -(-self.blocks // link.depth)
        bounds = [self.blocks * index // max(count, 1) for index in range(count + 1)]
        self.frames: list[list[range]] = []
        """Each is a list of groups of blocks."""
        for group in itertools.starmap(range, itertools.pairwise(bounds)):
            if not self.frames or len(self._span(self.frames[-1])) >= _MIN_FRAME_SYMBOLS:
                self.frames.append([])
            self.frames[-1].append(group)

    def encode(self, payload: bytes) -> Iterator[Bits]:
        """The bits on the air, a frame at a time."""
        return (self._code(groups).encode(payload) for groups in self.frames)

    def layout(self, start: int, stop: int) -> Layout:
        body = range(*(max(place - len(self._opening), 0) for place in (start, stop)))
        known = self.link.words.known(body, self.blocks * self.link.form.symbols)
        return Layout(np.concatenate([self._opening[start:stop], known]))

    def frame_span(self, index: int) -> range | None:
        return self._span(self.frames[index]) if index < len(self.frames) else None

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> BlockRun:
        return self._code(self.frames[index])

    def deframer(self) -> Deframer:
        return _CheckedBlocks(self)

    def continues(self, earlier: Transmission) -> bool:
        if not isinstance(earlier, Burst):
            return False
        return earlier.header.tag == self.header.tag and earlier.header.number < self.header.number

    def _code(self, groups: list[range]) -> BlockRun:
        return BlockRun(self.link.form, groups, self.header.pack())

    def _span(self, groups: list[range]) -> range:
        size, shift = self.link.form.symbols, len(self._opening)
        span = self.link.words.span(range(size * groups[0].start, size * groups[-1].stop))
        return range(span.start + shift, span.stop + shift)


class _CheckedBlocks(Deframer):
    """Passes on the blocks whose CRC holds, and no others."""

    def __init__(self, burst: Burst) -> None:
        self.blocks = self.lost_blocks = burst.blocks
        self._burst = burst
        self._offset = burst.header.number * burst.link.burst_octets

    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        assert decoding.good is not None
        rows = np.flatnonzero(decoding.good).tolist()
        self.lost_blocks -= len(rows)
        return [self._octets(index, row, decoding.bits[row]) for row in rows]

    def finish(self) -> list[Octets | MessageEnd]:
        header, fault = self._burst.header, self._burst.fault
        if fault:
            return [MessageEnd(0, fault)]
        stop = self._offset + header.length
        return [MessageEnd(stop, digest=header.check) if header.last else Octets(stop, b"")]

    def _octets(self, index: int, row: int, bits: Bits) -> Octets:
        burst, size = self._burst, self._burst.link.form.octets
        start = (burst.frames[index][0].start + row) * size
        return Octets(
            self._offset + start, to_octets(bits)[: min(size, burst.header.length - start)]
        )

# SPDX-License-Identifier: GPL-3.0-or-later
"""From a burst's decoded blocks to its part of a message."""

from collections.abc import Iterator

import numpy as np

from ..description import Decoding, Deframer, MessageEnd, Octets
from ..octets import to_octets
from .burst import BURST_OCTETS, Burst

LOST_DIGEST = "its check was not received"


def good_blocks(burst: Burst, frame: int, decoding: Decoding) -> Iterator[tuple[int, bytes]]:
    """The number and the octets of each block of a frame whose CRC holds."""
    assert decoding.good is not None
    first, size = burst.frames[frame][0].start, burst.body.block_octets
    for row in np.flatnonzero(decoding.good).tolist():
        yield first + row, to_octets(decoding.bits[row])[:size]


class BlockDeframer(Deframer):
    """Passes on the blocks whose CRC holds, and no others.

    If the burst is the `last` of its message, `digest_octets` follow the message.
    """

    def __init__(self, burst: Burst, last: bool, digest_octets: int = 0) -> None:
        self.blocks = self.lost_blocks = burst.body.blocks
        self._burst, self._last, self._digest_octets = burst, last, digest_octets
        self._offset, self._length = burst.header.index * BURST_OCTETS, burst.header.length
        self._digest = b""
        self._received = 0

    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        pieces = list[Octets | MessageEnd]()
        for number, octets in good_blocks(self._burst, index, decoding):
            start = number * len(octets)
            own = max(self._length - start, 0)
            if own:
                pieces.append(Octets(self._offset + start, octets[:own]))
            self._digest += octets[own : self._length + self._digest_octets - start]
            self._received += len(octets[:own])
            self.lost_blocks -= 1
        return pieces

    def finish(self) -> list[Octets | MessageEnd]:
        stop = self._offset + self._length
        if not self._last:
            return [Octets(stop, b"")]
        is_unchecked = self._received == self._length and len(self._digest) < self._digest_octets
        return [MessageEnd(stop, LOST_DIGEST if is_unchecked else None, self._digest)]

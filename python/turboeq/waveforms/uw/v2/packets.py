# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets that share a burst. Each block points to the first that starts in it."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...description import Decoding, Deframer, MessageEnd, Octets
from ..burst import Burst
from ..deframer import LOST_DIGEST, good_blocks

DIGEST_OCTETS = 4
POINTER_OCTETS = 2
_LENGTH_OCTETS = 2
PACKET_OVERHEAD = _LENGTH_OCTETS + DIGEST_OCTETS

_NO_START = 0xFFFF


def pack_packets(messages: Sequence[bytes], block_octets: int) -> bytes:
    """The payload of a shared burst with blocks of this size."""
    packets = [
        len(message).to_bytes(_LENGTH_OCTETS, "little")
        + message
        + hashlib.sha256(message).digest()[:DIGEST_OCTETS]
        for message in messages
    ]
    stream, size = b"".join(packets), block_octets - POINTER_OCTETS
    starts = [0, *itertools.accumulate(map(len, packets[:-1]))]
    pointers = {start // size: start % size for start in reversed(starts)}
    return b"".join(
        pointers.get(block, _NO_START).to_bytes(POINTER_OCTETS, "little")
        + stream[block * size : (block + 1) * size]
        for block in range(-(-len(stream) // size))
    )


class PacketDeframer(Deframer):
    """Gives out each packet once all its blocks are decoded or lost."""

    def __init__(self, burst: Burst) -> None:
        self.blocks = self.lost_blocks = burst.body.blocks
        self._burst, self._length = burst, burst.header.length
        self._size = burst.body.block_octets - POINTER_OCTETS
        self._octets = np.zeros(self.blocks * self._size, np.uint8)
        self._is_received = np.zeros(len(self._octets), bool)
        self._starts: list[int] = []
        self._next = 0

    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        for number, octets in good_blocks(self._burst, index, decoding):
            place = slice(number * self._size, (number + 1) * self._size)
            self._octets[place] = np.frombuffer(octets[POINTER_OCTETS:], np.uint8)
            self._is_received[place] = True
            pointer = int.from_bytes(octets[:POINTER_OCTETS], "little")
            if pointer < self._size:
                self._starts.append(place.start + pointer)
            self.lost_blocks -= 1
        decided = self._burst.frames[index][-1].stop * self._size
        return list(self._packets(min(decided, self._length)))

    def finish(self) -> list[Octets | MessageEnd]:
        return list(self._packets(self._length))

    def _packets(self, decided: int) -> Iterator[Octets | MessageEnd]:
        while (start := self._next) < decided:
            first = start + _LENGTH_OCTETS
            length = int.from_bytes(self._octets[start:first].tobytes(), "little")
            stop = first + length + DIGEST_OCTETS
            if self._is_received[start:first].all() and stop <= self._length:
                if stop > decided:
                    return
                yield from self._packet(first, length)
            else:
                stop = next((each for each in self._starts if each > start), self._length)
                if stop > decided:
                    return
                yield MessageEnd(0, f"the packets in {stop - start} octets of its burst were lost")
            self._next = stop

    def _packet(self, first: int, length: int) -> Iterator[Octets | MessageEnd]:
        own = slice(first, first + length)
        edges = np.flatnonzero(np.diff(self._is_received[own], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            yield Octets(start, self._octets[own][start:stop].tobytes())
        digest = slice(own.stop, own.stop + DIGEST_OCTETS)
        is_unchecked = self._is_received[own].all() and not self._is_received[digest].all()
        fault = LOST_DIGEST if is_unchecked else None
        yield MessageEnd(length, fault, self._octets[digest].tobytes())

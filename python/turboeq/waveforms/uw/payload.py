# SPDX-License-Identifier: GPL-3.0-or-later
"""From a burst's octets to its bits on the air, and back."""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Bits, Floats
from ...turbo.settings import TurboSettings
from ..description import Decoding, Deframer, MessageEnd, Octets
from ..octets import signs, to_bits, to_octets
from .geometry import BURST_OCTETS, Geometry
from .header import crc_holds, with_crc
from .sequences import permutation, random_bits

_CERTAIN = np.float32(30)


class GroupCode:
    """The code blocks of some consecutive interleaver groups."""

    def __init__(self, geometry: Geometry, groups: Sequence[range]) -> None:
        self.points = geometry.points
        self.blocks = range(groups[0].start, groups[-1].stop)
        self._geometry = geometry
        size = geometry.code.coded_bits
        self._order = np.concatenate(
            [
                permutation(size * len(group)) + size * (group.start - self.blocks.start)
                for group in groups
            ]
        )
        self._scrambler = np.array([random_bits(f"block {block}", size) for block in self.blocks])

    def encode(self, payload: bytes) -> Bits:
        """These blocks' part of a whole burst's payload, as bits on the air."""
        size = self._geometry.block_octets
        shares = (payload[block * size :][:size].ljust(size, b"\0") for block in self.blocks)
        checked = map(with_crc, shares, map(self._context, self.blocks))
        coded = self._geometry.code.encode(np.array([to_bits(block) for block in checked]))
        return (coded ^ self._scrambler).ravel()[self._order]

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        code, scrambler = self._geometry.code, signs(self._scrambler)
        if previous is None:
            bits = np.zeros((len(self.blocks), code.info_bits), np.uint8)
            good, extrinsic = np.zeros(len(self.blocks), bool), np.zeros_like(scrambler)
            memory = None
        else:
            assert previous.good is not None
            bits, good = previous.bits.copy(), previous.good.copy()
            extrinsic, memory = previous.state[0].copy(), previous.state[1]

        received = np.empty(len(llrs), np.float32)
        received[self._order] = llrs
        open_rows = np.flatnonzero(~good)
        if len(open_rows):
            inputs = (received.reshape(scrambler.shape) * scrambler)[open_rows]
            decoded = settings.decode(code, inputs, memory)
            bits[open_rows], extrinsic[open_rows] = decoded.bits, decoded.extrinsic
            for row in open_rows[decoded.converged]:
                good[row] = crc_holds(to_octets(bits[row]), self._context(self.blocks[row]))
                if good[row]:
                    extrinsic[row] = _CERTAIN * signs(code.encode(bits[row]))
            memory = None if decoded.state is None else decoded.state[~good[open_rows]]
        priors = (extrinsic * scrambler).ravel()[self._order]
        return Decoding(priors, bool(good.all()), bits, good, (extrinsic, memory))

    def _context(self, block: int) -> bytes:
        """Ties a block's CRC to its burst and its place."""
        return self._geometry.header.pack() + block.to_bytes(2, "little")


class BlockDeframer(Deframer):
    """Passes on the blocks whose CRC holds, and no others."""

    def __init__(self, geometry: Geometry, frames: Sequence[Sequence[range]]) -> None:
        self.blocks = self.lost_blocks = geometry.blocks
        self._geometry = geometry
        self._frames = frames
        self._offset = geometry.header.index * BURST_OCTETS

    def add(self, index: int, decoding: Decoding) -> list[Octets | MessageEnd]:
        assert decoding.good is not None
        size, pieces = self._geometry.block_octets, list[Octets | MessageEnd]()
        for row in np.flatnonzero(decoding.good).tolist():
            start = (self._frames[index][0].start + row) * size
            data = to_octets(decoding.bits[row])[: min(size, self._geometry.header.length - start)]
            pieces.append(Octets(self._offset + start, data))
        self.lost_blocks -= len(pieces)
        return pieces

    def finish(self) -> list[Octets | MessageEnd]:
        header = self._geometry.header
        stop = self._offset + header.length
        return [MessageEnd(stop) if header.last else Octets(stop, b"")]

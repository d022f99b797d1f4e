# SPDX-License-Identifier: GPL-3.0-or-later
"""From a burst's octets to its bits on the air, and back."""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Bits, Floats
from ...turbo.code import CERTAIN
from ...turbo.settings import TurboSettings
from ..description import Decoding
from ..octets import signs, to_bits, to_octets
from .body import Body
from .fields import crc_holds, with_crc
from .sequences import permutation, random_bits


class GroupCode:
    """The code blocks of some consecutive interleaver groups. It goes on from an `earlier` try."""

    def __init__(
        self, body: Body, groups: Sequence[range], earlier: Decoding | None = None
    ) -> None:
        self.points = body.points
        self.blocks = range(groups[0].start, groups[-1].stop)
        self._body, self._earlier = body, earlier
        size = body.code.coded_bits
        self._order = np.concatenate(
            [
                permutation(size * len(group)) + size * (group.start - self.blocks.start)
                for group in groups
            ]
        )
        self._scrambler = np.array([random_bits(f"block {block}", size) for block in self.blocks])

    def encode(self, payload: bytes) -> Bits:
        """These blocks' part of a whole burst's payload, as bits on the air."""
        size = self._body.block_octets
        shares = (payload[block * size :][:size].ljust(size, b"\0") for block in self.blocks)
        checked = map(with_crc, shares, map(self._context, self.blocks))
        coded = self._body.code.encode(np.array([to_bits(block) for block in checked]))
        return (coded ^ self._scrambler).ravel()[self._order]

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        code, scrambler = self._body.code, signs(self._scrambler)
        previous = previous or self._earlier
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
            decoded = code.decode(inputs, lambda mother, own: settings.decode(mother, own, memory))
            bits[open_rows], extrinsic[open_rows] = decoded.bits, decoded.extrinsic
            for row in open_rows[decoded.converged]:
                good[row] = crc_holds(to_octets(bits[row]), self._context(self.blocks[row]))
            if len(checked := open_rows[good[open_rows]]):
                extrinsic[checked] = CERTAIN * signs(code.encode(bits[checked]))
            memory = None if decoded.state is None else decoded.state[~good[open_rows]]
        priors = (extrinsic * scrambler).take(self._order)
        return Decoding(priors, bool(good.all()), bits, good, (extrinsic, memory))

    def _context(self, block: int) -> bytes:
        """Ties a block's CRC to its burst and its place."""
        return self._body.context + block.to_bytes(2, "little")

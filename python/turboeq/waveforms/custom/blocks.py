# SPDX-License-Identifier: GPL-3.0-or-later
"""From octets to bits on the air and back, by any code, interleaver and constellation."""

import zlib
from dataclasses import dataclass

import numpy as np

from ...coding import Code
from ...modulation import bits_per_symbol
from ...support.arrays import Bits, Complexes, Floats, Integers, Mask
from ...support.errors import InputError
from ...turbo.code import CERTAIN
from ...turbo.settings import TurboSettings
from ..description import Decoding
from ..octets import signs, to_bits, to_octets
from ..uw.sequences import permutation, random_bits

_CRC_OCTETS = 4
# A code with fewer information bits takes several words for a block, or the CRC would fill it.
_MIN_BLOCK_BITS = 64


class BlockFormat:
    """A block is some octets and their CRC, in one code word or a few, on whole symbols.

    Coded bits are sent again to fill the last symbol, and all of them `repeats` times.
    `interleaver` is a name or a permutation, as `held_interleaver` gives them.
    """

    def __init__(
        self,
        code: Code,
        points: Complexes,
        interleaver: str | tuple[int, ...] = "random",
        repeats: int = 1,
    ) -> None:
        self.code, self.points, self._interleaver = code, points, interleaver
        self.words = -(-_MIN_BLOCK_BITS // code.info_bits)
        self.info_bits, self.coded_bits = self.words * code.info_bits, self.words * code.coded_bits
        self.octets = self.info_bits // 8 - _CRC_OCTETS
        self.symbols = -(-repeats * self.coded_bits // bits_per_symbol(points))
        self.air_bits = self.symbols * bits_per_symbol(points)
        if isinstance(interleaver, tuple) and len(interleaver) != code.coded_bits:
            self._check_padded(len(interleaver))

    def order(self, blocks: int) -> Integers:
        """Which coded bit each bit on the air is, for so many blocks interleaved together."""
        if self._interleaver == "random":
            block, place = np.divmod(permutation(blocks * self.air_bits), self.air_bits)
            return block * self.coded_bits + place % self.coded_bits
        word = self._word_order() % self.code.coded_bits
        words = word + self.code.coded_bits * np.arange(self.words)[:, None]
        order = np.resize(words, self.air_bits)
        return (order + self.coded_bits * np.arange(blocks)[:, None]).ravel()

    def _word_order(self) -> Integers:
        places = np.arange(self.code.coded_bits)
        if isinstance(self._interleaver, tuple):
            return np.array(self._interleaver)
        if self._interleaver == "none":
            return places
        columns = -(-len(places) // int(self._interleaver.removeprefix("rows-")))
        return np.argsort(places % columns, kind="stable")

    def _check_padded(self, length: int) -> None:
        """A list may also place the bits that fill the last symbol."""
        if self.words > 1 or length != self.air_bits:
            raise InputError(
                f"the interleaver has {length} places, and the code {self.code.coded_bits} bits"
            )


@dataclass(frozen=True)
class _Progress:
    """What one pass leaves for the next. Arrays have a row for each block."""

    extrinsic: Floats
    settled: Mask
    """The blocks that are decoded no more, since their CRC held."""
    decoder_state: Floats | None
    """Of the code words in the other blocks."""


class BlockRun:
    """The frame code of consecutive blocks, in `groups` that are each interleaved together.

    `context` ties their CRCs to their burst.
    """

    def __init__(self, form: BlockFormat, groups: list[range], context: bytes = b"") -> None:
        self.points, self._form, self._context = form.points, form, context
        self.blocks = range(groups[0].start, groups[-1].stop)
        starts = [form.coded_bits * (group.start - self.blocks.start) for group in groups]
        orders = [form.order(len(group)) for group in groups]
        self._order = np.concatenate(list(map(np.add, orders, starts)))
        self._scrambler = np.array(
            [random_bits(f"custom block {block}", form.info_bits) for block in self.blocks]
        )

    def encode(self, payload: bytes) -> Bits:
        """These blocks' part of a whole burst's payload, as bits on the air."""
        size, bits = self._form.octets, np.zeros_like(self._scrambler)
        for row, block in zip(bits, self.blocks, strict=True):
            data = payload[block * size : (block + 1) * size].ljust(size, b"\0")
            row[: 8 * (size + _CRC_OCTETS)] = to_bits(data + self._crc(block, data))
        return self._coded(bits ^ self._scrambler).ravel()[self._order]

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        """The result's bits have a row for each block: its octets, their CRC and any spare bits.

        Without ``early_stop`` the CRCs do not help the passes, as in a simulation of the bare code.
        """
        form, count = self._form, len(self.blocks)
        received = np.bincount(self._order, llrs).astype(np.float32).reshape(count, -1)
        bits, good = np.zeros_like(self._scrambler), np.zeros(count, bool)
        extrinsic, state = np.zeros_like(received), None
        if previous is not None:
            bits[:], extrinsic[:] = previous.bits, previous.state.extrinsic
            good[:], state = previous.state.settled, previous.state.decoder_state
        if len(rows := np.flatnonzero(~good)):
            words = received[rows].reshape(-1, form.code.coded_bits)
            decoded = settings.decode(form.code, words, state)
            bits[rows] = decoded.bits.reshape(len(rows), -1) ^ self._scrambler[rows]
            extrinsic[rows] = decoded.extrinsic.reshape(len(rows), -1)
            good[rows] = [self._holds(self.blocks[row], bits[row]) for row in rows]
            if len(new := rows[good[rows] & settings.early_stop]):
                bits[new, 8 * (form.octets + _CRC_OCTETS) :] = 0
                extrinsic[new] = CERTAIN * signs(self._coded(bits[new] ^ self._scrambler[new]))
            going_on = ~np.isin(rows, new).repeat(form.words)
            state = None if decoded.state is None else decoded.state[going_on]
        # A bit that is sent twice also learns from its twin.
        priors = extrinsic.ravel()[self._order] + (received.ravel()[self._order] - llrs)
        progress = _Progress(extrinsic, good & settings.early_stop, state)
        return Decoding(priors, bool(good.all()), bits, good, progress)

    def _coded(self, blocks: Bits) -> Bits:
        code = self._form.code
        return code.encode(blocks.reshape(-1, code.info_bits)).reshape(len(blocks), -1)

    def _crc(self, block: int, data: bytes) -> bytes:
        crc = zlib.crc32(self._context + block.to_bytes(2, "little") + data)
        return crc.to_bytes(_CRC_OCTETS, "little")

    def _holds(self, block: int, bits: Bits) -> bool:
        octets, size = to_octets(bits), self._form.octets
        return self._crc(block, octets[:size]) == octets[size : size + _CRC_OCTETS]

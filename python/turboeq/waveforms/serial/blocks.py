# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of MIL-STD-188-110's Appendices C and D, from message bits to bits on the air."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...coding import ConvolutionalCode
from ...modulation import bits_per_symbol
from ...support.arrays import Bits, Complexes, Integers
from ..description import Deframer, Silence
from ..octets import signs
from .coding import GENERATORS, SerialCode, without_repeats
from .constant import Constant
from .deframer import StreamDeframer
from .markers import framed
from .messages import Framing
from .symbols import digits, psk, scrambler_values

_SCRAMBLER_START = (1, 0, 0, 0, 0, 0, 0, 0, 0)
_LARGEST_PSK = 8
_CHECKED_ZEROS = 144
# A short pause before the next transmission can pass for a part of this one.
_SLACK_SECONDS = 2.5


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockCoding(Constant):
    """Each block is coded tail-biting, repeated, punctured and interleaved, and then fills `frames`
    of `data_symbols`. The scrambler starts anew in each frame.

    Attributes:
        increment: From the place of one coded bit on the air to that of the next.
        generators: None for no code.
        repeats: How often each pair of coded bits comes, before puncturing.
        masks: Which of the first and which of the second bits of the pairs are kept, as "110".
    """

    points: Complexes
    data_symbols: int
    frames: int
    increment: int
    generators: tuple[int, int] | None = GENERATORS
    repeats: int = 1
    masks: tuple[str, str] = ("1", "1")

    @property
    def air_bits(self) -> int:
        """In a block."""
        return self.data_symbols * bits_per_symbol(self.points) * self.frames

    @property
    def info_bits(self) -> int:
        """In a block."""
        if self.generators is None:
            return self.air_bits
        return self.air_bits * len(self.masks[0]) // "".join(self.masks).count("1") // self.repeats

    @functools.cached_property
    def code(self) -> ConvolutionalCode | None:
        if self.generators is None:
            return None
        return ConvolutionalCode(self.generators, self.info_bits, termination="tail-biting")

    @functools.cached_property
    def order(self) -> Integers:
        """Which bit of the unpunctured code word each bit on the air is."""
        sent = np.arange(self.air_bits)
        places = sent * self.increment % self.air_bits
        if self.code is not None:
            mask = np.column_stack([digits(each) for each in self.masks]).ravel()
            kept = np.flatnonzero(np.resize(mask, self.repeats * self.code.coded_bits))
            # The first bits sent are those that leave the encoder once it is full.
            skipped = 2 * (self.code.constraint_length - 1)
            sent = (without_repeats(kept, self.repeats) + skipped) % self.code.coded_bits
        order = np.empty_like(sent)
        order[places] = sent
        return order

    @functools.cached_property
    def rotations(self) -> Complexes | None:
        """The scrambler of PSK, for the data symbols of a frame."""
        if len(self.points) > _LARGEST_PSK:
            return None
        return psk(scrambler_values(_SCRAMBLER_START, 3, self.data_symbols))

    @functools.cached_property
    def inversions(self) -> Bits:
        """The scrambler of QAM, for the bits of a block; zeros for PSK."""
        width = bits_per_symbol(self.points)
        values = scrambler_values(_SCRAMBLER_START, width, self.data_symbols)
        bits = (values[:, None] >> np.arange(width)[::-1] & 1) * (self.rotations is None)
        return np.tile(bits.astype(np.uint8).ravel(), self.frames)

    def encode(self, message: Iterable[bytes], *, end_marker: bool) -> Iterator[Bits]:
        """Each block of a message, interleaved but not yet scrambled."""
        for bits in framed(message, self.info_bits, 0, marked=False, ended=end_marker):
            blocks = bits.reshape(-1, self.info_bits)
            yield from (blocks if self.code is None else self.code.encode(blocks))[:, self.order]

    def frame_code(self, first: int, count: int, silence: Silence | None) -> SerialCode:
        """For `count` blocks of a transmission, from number `first` on."""
        coded_bits = self.info_bits if self.code is None else self.code.coded_bits
        return SerialCode(
            points=self.points,
            code=self.code,
            order=(coded_bits * np.arange(count)[:, None] + self.order).ravel(),
            coded_bits=count * coded_bits,
            signs=np.tile(signs(self.inversions), count) if self.rotations is None else None,
            start=first * self.info_bits,
            provisional=silence is not None and silence.may_be_fade,
        )

    def deframer(self, bit_rate: int, *, joined: bool) -> Deframer:
        """Zeros follow the end marker up to the end of its block."""
        slack = round(_SLACK_SECONDS * bit_rate)
        framing = Framing(flush=_CHECKED_ZEROS, block=self.info_bits, slack=slack)
        return StreamDeframer(framing, joined=joined)

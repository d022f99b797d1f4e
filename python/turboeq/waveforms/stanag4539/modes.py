# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates and interleavers, and the way from a block's message bits to its bits on the air."""

import functools
from dataclasses import dataclass

import numpy as np

from ...coding import ConvolutionalCode
from ...modulation import bits_per_symbol
from ...support.arrays import Bits, Complexes, Integers
from ..serial.coding import GENERATORS, MEMORY
from ..serial.constant import Constant
from ..serial.symbols import QPSK, STANAG_8PSK, bits_of, psk, scrambler_values
from .constellations import QAM16, QAM32, QAM64

DATA_SYMBOLS = 256

_UNCODED_RATE = 12800
_PUNCTURING = (1, 1, 1, 0, 0, 1)
_SCRAMBLER_START = (1, 0, 0, 0, 0, 0, 0, 0, 0)

# A rate's or an interleaver's place, counted from 1, is its field in the mode word.
_POINTS = {3200: QPSK, 4800: STANAG_8PSK, 6400: QAM16, 8000: QAM32, 9600: QAM64, 12800: QAM64}
_FRAMES = {"US": 1, "VS": 3, "S": 9, "M": 18, "L": 36, "VL": 72}
_INCREMENTS = {
    3200: (97, 229, 805, 1393, 3281, 6985),
    4800: (145, 361, 1045, 2089, 5137, 10273),
    6400: (189, 481, 1393, 3281, 6985, 11141),
    8000: (201, 601, 1741, 3481, 8561, 14441),
    9600: (229, 805, 2089, 5137, 10273, 17329),
    12800: (1,),
}


@dataclass(frozen=True, eq=False)
class Mode(Constant):
    rate: int
    interleaver: str
    increment: int

    @property
    def name(self) -> str:
        return f"{self.rate}{self.interleaver}"

    @property
    def points(self) -> Complexes:
        return _POINTS[self.rate]

    @property
    def frames(self) -> int:
        """In a block."""
        return _FRAMES[self.interleaver]

    @property
    def fields(self) -> Bits:
        """The rate's three bits and the interleaver's, in two rows."""
        places = list(_POINTS).index(self.rate), list(_FRAMES).index(self.interleaver)
        return np.array([bits_of(place + 1, 3) for place in places])

    @property
    def coded_bits(self) -> int:
        return DATA_SYMBOLS * bits_per_symbol(self.points) * self.frames

    @property
    def info_bits(self) -> int:
        return self.coded_bits if self.rate == _UNCODED_RATE else self.coded_bits * 3 // 4

    @functools.cached_property
    def code(self) -> ConvolutionalCode | None:
        if self.rate == _UNCODED_RATE:
            return None
        return ConvolutionalCode(
            GENERATORS, self.info_bits, termination="tail-biting", puncture=_PUNCTURING
        )

    @functools.cached_property
    def order(self) -> Integers:
        """Which bit of the code word each bit on the air is."""
        sent = np.arange(self.coded_bits)
        order = np.empty_like(sent)
        # The first bits sent are those that leave the encoder once it is full.
        skipped = 0 if self.code is None else MEMORY * self.coded_bits // self.info_bits
        order[sent * self.increment % self.coded_bits] = (sent + skipped) % self.coded_bits
        return order

    @functools.cached_property
    def rotations(self) -> Complexes | None:
        """The scrambler of the PSK rates, for the data symbols of a frame."""
        if len(self.points) > 8:
            return None
        return psk(scrambler_values(_SCRAMBLER_START, 3, DATA_SYMBOLS))

    @functools.cached_property
    def inversions(self) -> Bits:
        """The scrambler of the QAM rates, for the bits of a frame; zeros at the PSK rates."""
        width = bits_per_symbol(self.points)
        values = scrambler_values(_SCRAMBLER_START, width, DATA_SYMBOLS) * (self.rotations is None)
        return np.concatenate([bits_of(value, width) for value in values])


MODES = {
    f"{rate}{interleaver}": Mode(rate, interleaver, increment)
    for rate, increments in _INCREMENTS.items()
    for interleaver, increment in zip(_FRAMES, increments, strict=False)
}

# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates, and the convolutional interleaver."""

from dataclasses import dataclass

import numpy as np

from ...modulation import bits_per_symbol
from ...support.arrays import Complexes, Integers
from ..serial.coding import SerialCode, open_code, without_repeats
from ..serial.constant import Constant
from ..serial.symbols import BPSK, QPSK, STANAG_8PSK

DATA_SYMBOLS = 128
LONG_DELAY = 96

_ROWS = 32
# Bit i of a group goes to row 9 i, so row r holds bit 25 r.
_BIT_OF_ROW = 25 * np.arange(_ROWS) % _ROWS
_DELAYS = {"S": 8, "L": LONG_DELAY, "U": 0}


@dataclass(frozen=True, eq=False)
class Mode(Constant):
    """`interleaver` is S, L, or U for uncoded."""

    rate: int
    interleaver: str
    points: Complexes

    @property
    def name(self) -> str:
        return f"{self.rate}{self.interleaver}"

    @property
    def coded(self) -> bool:
        return self.interleaver != "U"

    @property
    def delay(self) -> int:
        """The frames over which the interleaver spreads a bit's neighbours."""
        return _DELAYS[self.interleaver]

    @property
    def info_bits(self) -> int:
        """In a frame."""
        return self.rate * 8 // 75

    @property
    def coded_bits(self) -> int:
        """In a frame, before repetition and puncturing."""
        return self.info_bits * (2 if self.coded else 1)

    def order(self, frames: int) -> Integers:
        """Which coded bit each bit on the air is, from those coded `delay` frames earlier on."""
        air_bits = DATA_SYMBOLS * bits_per_symbol(self.points)
        if not self.coded:
            return np.arange(frames * air_bits)
        rows = np.arange(_ROWS)
        if len(self.points) == 8:
            rows = rows[rows % 4 != 3]
        groups = air_bits // len(rows)
        step = self.delay * groups // _ROWS
        sources = np.arange(frames * groups)[:, None] + (_ROWS - rows) * step
        repeats = groups * _ROWS // self.coded_bits
        return without_repeats((_ROWS * sources + _BIT_OF_ROW[rows]).ravel(), repeats)

    def window_code(
        self, frames: int, start: int = 0, own: range | None = None, provisional: bool = False
    ) -> SerialCode:
        """The code of all the bits that these frames hold any part of. See `SerialCode`."""
        reached = frames + self.delay
        return SerialCode(
            points=self.points,
            code=open_code(reached * self.info_bits) if self.coded else None,
            order=self.order(frames),
            coded_bits=reached * self.coded_bits,
            start=start,
            own=own,
            provisional=provisional,
        )


_CODED = {75: BPSK, 150: BPSK, 300: BPSK, 600: BPSK, 1200: QPSK, 2400: STANAG_8PSK}
_UNCODED = {1200: BPSK, 2400: QPSK, 3600: STANAG_8PSK}
MODES = {
    f"{rate}{interleaver}": Mode(rate, interleaver, points)
    for rates, interleavers in ((_CODED, "SL"), (_UNCODED, "U"))
    for rate, points in rates.items()
    for interleaver in interleavers
}

# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates and interleavers."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Bits
from ..serial.blocks import BlockCoding
from ..serial.coding import GENERATORS
from ..serial.constant import Constant
from ..serial.constellations import QAM16, QAM32, QAM64
from ..serial.symbols import QPSK, STANAG_8PSK, bits_of

DATA_SYMBOLS = 256

_UNCODED_RATE = 12800
_MASKS = "110", "101"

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
    coding: BlockCoding

    @property
    def name(self) -> str:
        return f"{self.rate}{self.interleaver}"

    @property
    def fields(self) -> Bits:
        """The rate's three bits and the interleaver's, in two rows."""
        places = list(_POINTS).index(self.rate), list(_FRAMES).index(self.interleaver)
        return np.array([bits_of(place + 1, 3) for place in places])


def _mode(rate: int, interleaver: str, increment: int) -> Mode:
    coding = BlockCoding(
        points=_POINTS[rate],
        data_symbols=DATA_SYMBOLS,
        frames=_FRAMES[interleaver],
        increment=increment,
        generators=None if rate == _UNCODED_RATE else GENERATORS,
        masks=_MASKS,
    )
    return Mode(rate, interleaver, coding)


MODES = {
    f"{rate}{interleaver}": _mode(rate, interleaver, increment)
    for rate, increments in _INCREMENTS.items()
    for interleaver, increment in zip(_FRAMES, increments, strict=False)
}

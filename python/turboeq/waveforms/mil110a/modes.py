# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates and interleavers."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ...modulation import bits_per_symbol
from ...support.arrays import Complexes, Integers
from ..description import BASE_SYMBOL_RATE
from ..serial.coding import without_repeats
from ..serial.constant import Constant
from ..serial.symbols import BPSK, MIL_8PSK, QPSK

SHORT_BLOCK = 1440
LONG_BLOCK = 11520
WALSH_RATE = 75
UNCODED_RATE = 4800


@dataclass(frozen=True, eq=False)
class Mode(Constant):
    """`interleaver` is S, L, Z for zero, or N for the uncoded rate."""

    rate: int
    interleaver: str
    announcement: tuple[int, int]
    """The Walsh values D1 and D2."""

    @property
    def name(self) -> str:
        return f"{self.rate}{self.interleaver}"

    @property
    def points(self) -> Complexes:
        return MIL_8PSK if self.rate >= 2400 else QPSK if self.rate == 1200 else BPSK

    @property
    def block(self) -> int:
        """In symbols, probes included."""
        return LONG_BLOCK if self.interleaver == "L" else SHORT_BLOCK

    @property
    def segments(self) -> int:
        """Of the preamble."""
        return 24 if self.interleaver == "L" else 3

    @property
    def data_and_probe(self) -> tuple[int, int]:
        return (32, 0) if self.rate == WALSH_RATE else (32, 16) if self.rate >= 2400 else (20, 20)

    @property
    def info_bits(self) -> int:
        """In a block."""
        return round(self.rate * self.block / BASE_SYMBOL_RATE)

    @property
    def coded_bits(self) -> int:
        """In a block, before repetition."""
        return self.info_bits if self.rate == UNCODED_RATE else 2 * self.info_bits

    @property
    def step(self) -> int:
        """The symbols at whose multiples a transmission ends: a block, or with no interleaver the
        fewest frames that hold whole message bits."""
        if self.interleaver in "SL":
            return self.block
        return math.lcm(sum(self.data_and_probe), max(self.block // self.info_bits, 1))

    @functools.cached_property
    def order(self) -> Integers:
        """Which coded bit of a block each bit on the air is."""
        data, probe = self.data_and_probe
        count = self.block // (data + probe) * data * bits_per_symbol(self.points)
        sent = np.arange(self.coded_bits if self.rate == WALSH_RATE else count)
        if self.interleaver in "SL":
            rows, load_step, fetch_step = 40, 9, 17
            if self.rate == WALSH_RATE:
                rows, load_step, fetch_step = 20 if self.interleaver == "L" else 10, 7, 7
            column, row = np.divmod(sent, rows)
            stored = np.empty((rows, len(sent) // rows), int)
            stored[load_step * sent % rows, column] = sent
            sent = stored[row, (column - fetch_step * row) % stored.shape[1]]
        return without_repeats(sent, len(sent) // self.coded_bits)


_ANNOUNCEMENTS = {
    75: ((7, 5), (5, 5)),
    150: ((7, 4), (5, 4)),
    300: ((6, 7), (4, 7)),
    600: ((6, 6), (4, 6)),
    1200: ((6, 5), (4, 5)),
    2400: ((6, 4), (4, 4)),
}
_CODED = [
    Mode(rate, interleaver, long if interleaver == "L" else short)
    for rate, (short, long) in _ANNOUNCEMENTS.items()
    for interleaver in "ZSL"
]
MODES = {mode.name: mode for mode in (*_CODED, Mode(UNCODED_RATE, "N", (7, 6)))}

_DIGITAL_VOICE = Mode(2400, "S", (7, 7))
ANNOUNCED = (*(mode for mode in MODES.values() if mode.interleaver != "Z"), _DIGITAL_VOICE)
"""Zero interleave announces itself as short."""
RESERVED = (Mode(2400, "L", (5, 6)), Mode(2400, "L", (5, 7)))
"""Stand for the two announcements left to other applications, on which no receiver may lock."""

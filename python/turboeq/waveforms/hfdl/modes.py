# SPDX-License-Identifier: GPL-3.0-or-later
"""The eight modes: four bit rates, in a single or a double slot."""

import functools
from dataclasses import dataclass

import numpy as np

from ...coding import ConvolutionalCode
from ...modulation import bits_per_symbol
from ...support.arrays import Complexes, Integers
from ..serial.coding import GENERATORS, MEMORY
from ..serial.constant import Constant
from ..serial.symbols import BPSK, MIL_8PSK, QPSK

SYMBOL_RATE = 1800.0
DATA_RUN = 30
"""The data symbols between two probes."""

_ROWS = 40
_ROW_STEP = 9


@dataclass(frozen=True, eq=False)
class Mode(Constant):
    rate: int
    slots: int
    shift: int
    """Of the sequence that announces it in the preamble."""

    @property
    def name(self) -> str:
        return f"{self.rate}{'S' if self.slots == 1 else 'D'}"

    @property
    def points(self) -> Complexes:
        return {1200: QPSK, 1800: MIL_8PSK}.get(self.rate, BPSK)

    @property
    def runs(self) -> int:
        """Of data symbols, each followed by a probe."""
        return 72 if self.slots == 1 else 168

    @property
    def air_bits(self) -> int:
        return self.runs * DATA_RUN * bits_per_symbol(self.points)

    @property
    def info_bits(self) -> int:
        """With the zeros that end the code."""
        return self.air_bits // (2 * self._repeats)

    @property
    def capacity(self) -> int:
        """The longest PDU. A zero octet follows it."""
        return self.info_bits // 8 - 1

    @functools.cached_property
    def code(self) -> ConvolutionalCode:
        return ConvolutionalCode(GENERATORS, self.info_bits - MEMORY)

    @functools.cached_property
    def order(self) -> Integers:
        """Which coded bit each bit on the air is."""
        sent, column_step = np.arange(self.air_bits), 17 if self.slots == 1 else 23
        columns = (sent // _ROWS - column_step * sent) % (self.air_bits // _ROWS)
        # The step by which the rows are filled is its own inverse.
        return (_ROWS * columns + _ROW_STEP * sent % _ROWS) // self._repeats

    @property
    def _repeats(self) -> int:
        return 2 if self.rate == 300 else 1


MODES = {
    mode.name: mode
    for slots, shifts in {1: (72, 82, 113, 123), 2: (61, 103, 93, 9)}.items()
    for mode in map(Mode, (300, 600, 1200, 1800), [slots] * 4, shifts)
}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the unique words lie among the data symbols."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Complexes
from ..description import UNKNOWN
from ..uw.sequences import random_symbols

_PERIOD = 1 << 16


@dataclass(frozen=True)
class Words:
    """A word of `length` symbols follows every `spacing` data symbols, and the last of them."""

    length: int
    spacing: int

    def span(self, data: range) -> range:
        """The symbols from the first of these data symbols to the last."""
        first, last = (n + n // self.spacing * self.length for n in (data.start, data.stop - 1))
        return range(first, last + 1)

    def total(self, data_symbols: int) -> int:
        """How many symbols these make with their words."""
        return data_symbols + -(-data_symbols // self.spacing) * self.length

    def known(self, symbols: range, data_symbols: int) -> Complexes:
        """These of the symbols that carry `data_symbols` in all, with NaN for data."""
        places = np.arange(symbols.start, symbols.stop)
        is_data = places % (self.spacing + self.length) < self.spacing
        is_data &= places < self.total(data_symbols) - self.length
        return np.where(is_data, UNKNOWN, random_symbols("custom words", _PERIOD)[places % _PERIOD])

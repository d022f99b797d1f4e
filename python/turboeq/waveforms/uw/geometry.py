# SPDX-License-Identifier: GPL-3.0-or-later
"""The modes, and where a burst's code blocks and unique words lie."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...coding import native_code
from ...modulation import bits_per_symbol, constellation
from ...support.arrays import Complexes
from ...support.errors import InputError, check_integer
from ..description import UNKNOWN
from .header import CRC_OCTETS, FIELD_BITS, FORMAT_VERSION, Header
from .sequences import random_symbols

BURST_OCTETS = 32768
LONG_BLOCK = 4608
MAX_DEPTH = (1 << FIELD_BITS["depth"]) - 1
# Bounds the receiver's memory: 109 s at 2400 Bd and 13 s at 19200 Bd.
MAX_GROUP_SYMBOLS = 1 << 18

_SHORT_BLOCK = 1152
_MAX_SHORT_BLOCKS = 3
_WORD_PERIOD = 1 << 16


@dataclass(frozen=True)
class Mode:
    """Named by the bit rate that it at least carries at 2400 Bd with the default unique words."""

    name: str
    modulation: str
    rate: str


# A mode's place is its number in the header, so new ones go at the end.
MODES = (
    Mode("600", "bpsk", "1/3"),
    Mode("1200", "qpsk", "1/3"),
    Mode("1800", "qpsk", "1/2"),
    Mode("2400", "qpsk", "2/3"),
    Mode("3600", "16qam", "1/2"),
    Mode("4800", "16qam", "2/3"),
    Mode("7200", "64qam", "2/3"),
    Mode("9600", "256qam", "2/3"),
)


def check_words(length: object, spacing: object) -> tuple[int, int]:
    """Return the unique words' length and spacing, if the header can hold them."""
    return (
        check_integer(length, "the word length", 8, (1 << FIELD_BITS["word_length"]) - 1),
        check_integer(spacing, "the word spacing", 16, (1 << FIELD_BITS["word_spacing"]) - 1),
    )


class Geometry:
    """The body of one burst, whose symbols count from the end of the header.

    Raises InputError for a header that this version cannot follow.
    """

    def __init__(self, header: Header) -> None:
        if header.version != FORMAT_VERSION:
            raise InputError(
                f"its format version is {header.version}, and this turboeq reads {FORMAT_VERSION}"
            )
        self.header = header
        self.mode = MODES[check_integer(header.mode, "the mode number", 0, len(MODES) - 1)]
        check_words(header.word_length, header.word_spacing)
        check_integer(header.length, "the length", 0 if header.last else BURST_OCTETS, BURST_OCTETS)
        depth = check_integer(header.depth, "the interleaver depth", 1, MAX_DEPTH)

        self.points = constellation(self.mode.modulation)
        self.code = native_code(self.mode.rate, _SHORT_BLOCK)
        if header.length > _MAX_SHORT_BLOCKS * self.block_octets:
            self.code = native_code(self.mode.rate, LONG_BLOCK)
        self.blocks = -(-header.length // self.block_octets)
        self._block_symbols = self.code.coded_bits // bits_per_symbol(self.points)
        self._period = header.word_spacing + header.word_length

        count = -(-self.blocks // depth)
        bounds = [self.blocks * index // max(count, 1) for index in range(count + 1)]
        self.groups = [range(*pair) for pair in itertools.pairwise(bounds)]
        """The blocks that are interleaved together."""
        longest = max((len(self.span(group)) for group in self.groups), default=0)
        if longest > MAX_GROUP_SYMBOLS:
            raise InputError(
                f"the interleaver spans {longest} symbols, and the limit is {MAX_GROUP_SYMBOLS}"
            )
        self._data_stop = self.span(self.groups[-1]).stop if self.groups else 0
        self.length = self._data_stop + header.word_length

    @property
    def block_octets(self) -> int:
        return self.code.info_bits // 8 - CRC_OCTETS

    def span(self, blocks: range) -> range:
        """From the first data symbol of these blocks to their last."""
        first, last = blocks.start * self._block_symbols, blocks.stop * self._block_symbols - 1
        return range(self._position(first), self._position(last) + 1)

    def known(self, start: int, stop: int) -> Complexes:
        positions = np.arange(start, stop)
        data = (positions % self._period < self.header.word_spacing) & (positions < self._data_stop)
        words = random_symbols("words", _WORD_PERIOD)[positions % _WORD_PERIOD]
        return np.where(data, UNKNOWN, words)

    def _position(self, data_symbol: int) -> int:
        return data_symbol + data_symbol // self.header.word_spacing * self.header.word_length

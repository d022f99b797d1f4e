# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a burst's code blocks and unique words lie."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...coding.native_codes import MatchedCode
from ...modulation import bits_per_symbol
from ...support.arrays import Complexes
from ...support.errors import InputError, check_integer
from ..description import UNKNOWN, Layout
from .fields import CRC_OCTETS
from .sequences import eighth_turns, random_symbols

# Bounds the receiver's memory: 109 s at 2400 Bd and 13 s at 19200 Bd.
MAX_GROUP_SYMBOLS = 1 << 18
# What the headers can hold.
MAX_DEPTH, _MAX_WORD_LENGTH, _MAX_WORD_SPACING = 1023, 511, 4095

_WORD_PERIOD = 1 << 16


@dataclass(frozen=True)
class Words:
    """The symbols in a unique word, and the data symbols between two."""

    length: int
    spacing: int

    def __post_init__(self) -> None:
        vars(self).update(
            length=check_integer(self.length, "the word length", 8, _MAX_WORD_LENGTH),
            spacing=check_integer(self.spacing, "the word spacing", 16, _MAX_WORD_SPACING),
        )

    def depth_for(self, symbols: float, block_symbols: float) -> int:
        """The blocks of so many data symbols that last about `symbols`, with their words."""
        blocks = round(symbols / (block_symbols * (1 + self.length / self.spacing)))
        return min(max(blocks, 1), MAX_DEPTH)


class Body:
    """The blocks and words of one burst. Its symbols are counted without preambles and headers.

    `context` ties the blocks' CRCs to their burst, and `is_turned` applies `eighth_turns`. Raises
    InputError beyond a receiver's limits.
    """

    def __init__(
        self,
        points: Complexes,
        code: MatchedCode,
        blocks: int,
        depth: int,
        words: Words,
        context: bytes,
        *,
        is_turned: bool = False,
    ) -> None:
        self.points, self.code, self.blocks, self.context = points, code, blocks, context
        self.block_octets = code.info_bits // 8 - CRC_OCTETS
        self._words, self.is_turned = words, is_turned
        self._block_symbols = code.coded_bits // bits_per_symbol(points)

        count = -(-blocks // check_integer(depth, "the interleaver depth", 1, MAX_DEPTH))
        bounds = [blocks * index // max(count, 1) for index in range(count + 1)]
        self.groups = [range(*pair) for pair in itertools.pairwise(bounds)]
        """The blocks that are interleaved together."""
        longest = max((len(self.span(group)) for group in self.groups), default=0)
        if longest > MAX_GROUP_SYMBOLS:
            raise InputError(
                f"the interleaver spans {longest} symbols, and the limit is {MAX_GROUP_SYMBOLS}"
            )
        self._data_stop = self.span(self.groups[-1]).stop if self.groups else 0
        self.length = self._data_stop + words.length

    def span(self, blocks: range) -> range:
        """From the first data symbol of these blocks to their last."""
        first, last = blocks.start * self._block_symbols, blocks.stop * self._block_symbols - 1
        return range(self._position(first), self._position(last) + 1)

    def layout(self, start: int, stop: int) -> Layout:
        period = self._words.spacing + self._words.length
        lead = start % period
        words = _word_symbols(start - lead, -(-stop // period) * period)
        known = words.copy()
        known.reshape(-1, period)[:, : self._words.spacing] = UNKNOWN
        last_word = max(self._data_stop - start + lead, 0)
        known[last_word:] = words[last_word:]
        known = known[lead : lead + stop - start]
        if not self.is_turned:
            return Layout(known)
        turns = eighth_turns(range(start, stop))
        return Layout(known * turns, turns)

    def _position(self, data_symbol: int) -> int:
        return data_symbol + data_symbol // self._words.spacing * self._words.length


def _word_symbols(start: int, stop: int) -> Complexes:
    symbols, first = random_symbols("words", _WORD_PERIOD), start % _WORD_PERIOD
    laps = -(-(first + stop - start) // _WORD_PERIOD)
    return (np.tile(symbols, laps) if laps > 1 else symbols)[first : first + stop - start]

# SPDX-License-Identifier: GPL-3.0-or-later
"""The modes of version 2, and how each cuts octets into code blocks."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ....coding.native_codes import MatchedCode, fewest_bits, info_columns
from ....coding.native_tables import FAMILIES
from ....modulation import bits_per_symbol, constellation
from ....support.arrays import Complexes
from ..body import Words
from ..fields import CRC_OCTETS

STRETCH_STEPS = 16

# The amplitudes that take the place of 1, 3 ... 15 in 256-QAM. They gain 0.5 dB at its code rate.
_SHAPED_LEVELS = np.array([2, 4, 9, 11, 16, 19, 25, 32])
# The highest rate at which each family of codes decodes well.
_TOP_RATES = {"low": Fraction(5, 11), "high": Fraction(7, 12)}


@dataclass(frozen=True)
class Mode:
    """Named by the bit rate that it at least carries at 2400 Bd, in a long message."""

    name: str
    modulation: str
    rate: Fraction
    lifting: int
    """Of its longest blocks."""
    word_length: int
    word_spacing: int
    repeats_from: tuple[int, ...] = ()
    """The symbols of body, at 2400 Bd, from which our sender adds each further beacon."""

    @functools.cached_property
    def points(self) -> Complexes:
        points = constellation(self.modulation)
        if self.modulation != "256qam":
            return points
        parts = points.view(np.float32)
        ranks = np.rint((np.abs(parts) / np.abs(parts).min() - 1) / 2).astype(int)
        shaped = np.sign(parts) * _SHAPED_LEVELS[ranks] / np.sqrt(2 * np.mean(_SHAPED_LEVELS**2))
        return shaped.astype(np.float32).view(np.complex64)

    @property
    def family(self) -> str:
        return "low" if self.rate <= _TOP_RATES["low"] else "high"

    @property
    def block_octets(self) -> int:
        """The most that a block holds."""
        return info_columns(FAMILIES[self.family]) * self.lifting // 8 - CRC_OCTETS

    def words(self, multiple: int) -> Words:
        return Words(self.word_length * multiple, self.word_spacing * multiple)

    def blocks(self, octets: int, overhead: int, stretch: int) -> tuple[int, MatchedCode]:
        """The fewest blocks that hold `octets` and `overhead` more in each, and their code."""
        count = max(-(-octets // (self.block_octets - overhead)), 1)
        info_bits = 8 * (-(-octets // count) + overhead + CRC_OCTETS)
        table, width = FAMILIES[self.family], bits_per_symbol(self.points)
        wanted = info_bits / self.rate * Fraction(STRETCH_STEPS + stretch, STRETCH_STEPS)
        least = fewest_bits(table, info_bits, _TOP_RATES[self.family])
        return count, MatchedCode(
            table, info_bits, width * math.ceil(max(wanted, Fraction(least)) / width)
        )


_WEAK, _MODEST, _LONG_ONLY = (2400, 4800, 7200), (4800,), (19200,)

# A mode's place is its number in the header, so new ones go at the end.
MODES = (
    Mode("75", "qpsk", Fraction(1, 52), 128, 48, 288, _WEAK),
    Mode("150", "qpsk", Fraction(1, 26), 128, 48, 288, _WEAK),
    Mode("300", "qpsk", Fraction(1, 13), 128, 48, 288, _WEAK),
    Mode("600", "qpsk", Fraction(2, 13), 192, 48, 288, _WEAK),
    Mode("1200", "qpsk", Fraction(5, 17), 192, 32, 256, _MODEST),
    Mode("1800", "qpsk", Fraction(4, 9), 192, 32, 256, _MODEST),
    Mode("2400", "qpsk", Fraction(7, 12), 192, 32, 256, _LONG_ONLY),
    Mode("3600", "16qam", Fraction(4, 9), 192, 32, 256, _LONG_ONLY),
    Mode("4800", "16qam", Fraction(7, 12), 192, 32, 256),
    Mode("7200", "64qam", Fraction(7, 12), 192, 32, 256),
    Mode("9600", "256qam", Fraction(7, 12), 192, 32, 256),
)

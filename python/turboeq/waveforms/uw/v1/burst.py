# SPDX-License-Identifier: GPL-3.0-or-later
"""The modes and the bursts of version 1, and how they are sent and found."""

import functools
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ....coding.native_codes import MatchedCode
from ....coding.native_tables import TABLES
from ....modulation import bits_per_symbol, constellation
from ....support.arrays import Complexes
from ....support.errors import InputError, check_integer
from ...description import Deframer, SignalView, Transmission
from ...octets import to_octets
from ..body import Body, Words
from ..burst import BURST_OCTETS, Burst, Openings, UnreadableBurst
from ..deframer import BlockDeframer
from ..fields import CRC_OCTETS
from ..sending import Loaded, Sender, Settings, numbered_parts
from .header import Header, opening

_LONG_BLOCK, _SHORT_BLOCK = 4608, 1152
_MAX_SHORT_BLOCKS = 3
_HEADER_PASSES = 3


@dataclass(frozen=True)
class Mode:
    name: str
    modulation: str
    rate: str

    def code(self, coded_bits: int) -> MatchedCode:
        info_bits = int(coded_bits * Fraction(self.rate))
        return MatchedCode(TABLES[self.rate, coded_bits], info_bits, coded_bits)


# A mode's place is its number in the header.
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


class Burst1(Burst):
    """Raises InputError for a header that cannot be followed."""

    format_version = 1
    header: Header

    def __init__(self, header: Header, multiple: int) -> None:
        if header.version != 1:
            raise InputError(f"its format version is {header.version}, in a header of version 1")
        mode = MODES[check_integer(header.mode, "the mode number", 0, len(MODES) - 1)]
        words = Words(header.word_length, header.word_spacing)
        check_integer(header.length, "the length", 0 if header.last else BURST_OCTETS, BURST_OCTETS)
        code = mode.code(_SHORT_BLOCK)
        if header.length > _MAX_SHORT_BLOCKS * (code.info_bits // 8 - CRC_OCTETS):
            code = mode.code(_LONG_BLOCK)
        blocks = -(-header.length // (code.info_bits // 8 - CRC_OCTETS))
        points = constellation(mode.modulation)
        self.header, self.mode, self._multiple = header, mode.name, multiple
        body = Body(points, code, blocks, header.depth, words, header.pack())
        super().__init__(body, Openings(opening(multiple).length))

    @functools.cached_property
    def opening_symbols(self) -> Complexes:
        return opening(self._multiple).symbols(self.header)[None]

    def deframer(self) -> Deframer:
        return BlockDeframer(self, bool(self.header.last))

    def continues(self, earlier: Transmission) -> bool:
        if not isinstance(earlier, Burst1):
            return False
        own, other = self.header, earlier.header
        as_earlier = replace(own, length=BURST_OCTETS, index=other.index, last=0)
        return other == as_earlier and other.index < own.index

    def symbols_since(self, earlier: Transmission) -> int:
        assert isinstance(earlier, Burst1)
        return earlier.length * (self.header.index - earlier.header.index)


class Sender1(Sender):
    def __init__(self, settings: Settings) -> None:
        names = [mode.name for mode in MODES]
        if settings.mode not in names:
            raise InputError(f"format version 1 has no mode {settings.mode}; its lowest is 600")
        if settings.longest_burst is not None:
            raise InputError("a burst of format version 1 cannot be fitted to a duration")
        self._number, self._multiple = names.index(settings.mode), settings.multiple
        self._words = settings.words(Words(32 * self._multiple, 128 * self._multiple))
        points = constellation(MODES[self._number].modulation)
        self.peak = float(np.abs(points).max())
        block_symbols = _LONG_BLOCK / bits_per_symbol(points)
        self._depth = self._words.depth_for(settings.interleaver, block_symbols)
        self.burst(BURST_OCTETS)

    def split(self, message: Iterable[bytes]) -> Iterator[Loaded]:
        tag = 0
        for index, octets, last in numbered_parts(message):
            tag = tag if index else zlib.crc32(octets) % 256
            yield self.burst(len(octets), index, last, tag), octets

    def burst(self, length: int, index: int = 0, last: bool = True, tag: int = 0) -> Burst:
        header = Header(
            mode=self._number,
            depth=self._depth,
            word_length=self._words.length,
            word_spacing=self._words.spacing,
            length=length,
            index=index,
            last=int(last),
            tag=tag,
        )
        return Burst1(header, self._multiple)


def read_burst(view: SignalView, multiple: int) -> Transmission | None:
    """The burst whose preamble was heard, if it has a header of version 1."""
    reader = opening(multiple)
    decoding = view.decode(0, reader.layout, reader, _HEADER_PASSES)
    if not decoding.finished:
        return None
    header = Header.unpack(to_octets(decoding.bits))
    try:
        return Burst1(header, multiple)
    except InputError as error:
        return UnreadableBurst(error, reader.symbols(header))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The header's fields, and the preamble and code that carry them."""

import functools
import math
import zlib
from dataclasses import dataclass

import numpy as np

from ...coding import ConvolutionalCode
from ...support.arrays import Complexes, Floats
from ...turbo.settings import TurboSettings
from ..description import BASE_SYMBOL_RATE, UNKNOWN, Decoding, Layout
from ..octets import signs, to_bits, to_octets
from .sequences import permutation, random_bits, random_symbols

FORMAT_VERSION = 1

# In the order sent.
FIELD_BITS = {
    "version": 4,
    "mode": 4,
    "depth": 10,
    "word_length": 9,
    "word_spacing": 12,
    "length": 16,
    "index": 16,
    "last": 1,
    "tag": 8,
}
_FIELD_OCTETS = 10
CRC_OCTETS = 4
_GENERATORS = (0o463, 0o535, 0o733, 0o745)

# At 2400 Bd. At higher rates each is a multiple, so that it lasts as long.
_PREAMBLE = 512
_REPEATS = 3
_DATA_RUN = 96
_WORD = 32


@dataclass(frozen=True, kw_only=True)
class Header:
    """All that a receiver needs to decode one burst, and to place it in its message."""

    version: int = FORMAT_VERSION
    mode: int
    depth: int
    word_length: int
    word_spacing: int
    length: int
    index: int
    last: int
    tag: int

    def pack(self) -> bytes:
        number = 0
        for name, width in reversed(FIELD_BITS.items()):
            number = number << width | getattr(self, name)
        return number.to_bytes(_FIELD_OCTETS, "little")

    @classmethod
    def unpack(cls, octets: bytes) -> "Header":
        number, fields = int.from_bytes(octets[:_FIELD_OCTETS], "little"), {}
        for name, width in FIELD_BITS.items():
            number, fields[name] = divmod(number, 1 << width)
        return cls(**fields)


def with_crc(data: bytes, context: bytes = b"") -> bytes:
    """Append the CRC-32 of `context` and `data`."""
    return data + zlib.crc32(context + data).to_bytes(CRC_OCTETS, "little")


def crc_holds(octets: bytes, context: bytes = b"") -> bool:
    return with_crc(octets[:-CRC_OCTETS], context) == octets


def rate_multiple(symbol_rate: float) -> int:
    return math.ceil(symbol_rate / BASE_SYMBOL_RATE)


class Opening:
    """The preamble and the header of a burst. It is also the frame code that reads the header."""

    points = np.array([1, -1], np.complex64)

    def __init__(self, multiple: int) -> None:
        info_bits = 8 * (_FIELD_OCTETS + CRC_OCTETS)
        self._code = ConvolutionalCode(_GENERATORS, info_bits, termination="tail-biting")
        coded_bits = self._code.coded_bits
        self._order = np.tile(permutation(coded_bits), _REPEATS * multiple)
        self._signs = signs(random_bits("header", len(self._order)))

        self.preamble = random_symbols("preamble", _PREAMBLE * multiple)
        run, period = _DATA_RUN * multiple, (_DATA_RUN + _WORD) * multiple
        words = random_symbols("header words", len(self._order) // run * period)
        header = np.where(np.arange(len(words)) % period < run, UNKNOWN, words)
        known = np.concatenate([self.preamble, header])
        self.layout = Layout(known, random_symbols("header rotations", len(known)))
        self.length = len(known)

    def symbols(self, header: Header) -> Complexes:
        coded = self._code.encode(to_bits(with_crc(header.pack())))
        symbols = self.layout.known.copy()
        data = np.isnan(symbols)
        assert self.layout.rotations is not None
        symbols[data] = signs(coded[self._order]) * self._signs * self.layout.rotations[data]
        return symbols

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        descrambled = llrs * self._signs
        combined = np.bincount(self._order, descrambled).astype(np.float32)
        decoded = self._code.decode(combined)
        priors = ((decoded.extrinsic + combined)[self._order] - descrambled) * self._signs
        return Decoding(priors, crc_holds(to_octets(decoded.bits)), decoded.bits)


@functools.cache
def opening(multiple: int) -> Opening:
    return Opening(multiple)

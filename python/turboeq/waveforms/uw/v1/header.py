# SPDX-License-Identifier: GPL-3.0-or-later
"""The header's fields, and the preamble and code that carry them."""

import functools
from dataclasses import dataclass

import numpy as np

from ....support.arrays import Complexes, Floats
from ....turbo.settings import TurboSettings
from ...description import UNKNOWN, Decoding, Layout
from ...octets import signs, to_octets
from ..fields import (
    CRC_OCTETS,
    HeaderCode,
    crc_holds,
    pack_fields,
    preamble,
    unpack_fields,
    with_crc,
)
from ..sequences import permutation, random_bits, random_symbols

FIELDS = (
    ("version", 4),
    ("mode", 4),
    ("depth", 10),
    ("word_length", 9),
    ("word_spacing", 12),
    ("length", 16),
    ("index", 16),
    ("last", 1),
    ("tag", 8),
)
HEADER_OCTETS = 10

# At 2400 Bd.
_REPEATS = 3
_DATA_RUN = 96
_WORD = 32


@dataclass(frozen=True, kw_only=True)
class Header:
    """All that a receiver needs to decode one burst, and to place it in its message."""

    version: int = 1
    mode: int
    depth: int
    word_length: int
    word_spacing: int
    length: int
    index: int
    last: int
    tag: int

    def pack(self) -> bytes:
        return pack_fields(FIELDS, vars(self))

    @classmethod
    def unpack(cls, octets: bytes) -> "Header":
        return cls(**unpack_fields(FIELDS, octets))


class Opening:
    """The preamble and the header of a burst. It is also the frame code that reads the header."""

    points = np.array([1, -1], np.complex64)

    def __init__(self, multiple: int) -> None:
        self._code = HeaderCode(HEADER_OCTETS + CRC_OCTETS)
        self._order = np.tile(permutation(self._code.coded_bits), _REPEATS * multiple)
        self._signs = signs(random_bits("header", len(self._order)))

        run, period = _DATA_RUN * multiple, (_DATA_RUN + _WORD) * multiple
        words = random_symbols("header words", len(self._order) // run * period)
        header = np.where(np.arange(len(words)) % period < run, UNKNOWN, words)
        known = np.concatenate([preamble(multiple), header])
        self.layout = Layout(known, random_symbols("header rotations", len(known)))
        self.length = len(known)

    def symbols(self, header: Header) -> Complexes:
        coded = self._code.encode(with_crc(header.pack()))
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

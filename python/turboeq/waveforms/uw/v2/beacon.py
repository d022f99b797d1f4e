# SPDX-License-Identifier: GPL-3.0-or-later
"""A beacon: the preamble and the header, which a burst for a weak signal sends several times."""

import functools

import numpy as np

from ....modulation import constellation, map_bits
from ....support.arrays import Complexes
from ...description import UNKNOWN
from ..fields import HeaderCode, preamble, with_crc
from ..sequences import eighth_turns, permutation, random_bits, random_symbols
from .header import BRIEF_OCTETS, EXTENSION_OCTETS, Header

MAX_BEACONS = 4
CHECK_OCTETS = 3
POINTS = constellation("qpsk")

# At 2400 Bd. After 0.75 s, a channel with a Doppler spread of 1 Hz has faded anew.
_PERIOD = 1792
_DATA_RUN, _WORD = 128, 16


class Part:
    """The brief header or the extension: a code word, which goes on from beacon to beacon."""

    def __init__(self, name: str, octets: int, runs: int, multiple: int) -> None:
        self.code = HeaderCode(octets + CHECK_OCTETS)
        run, period = _DATA_RUN * multiple, (_DATA_RUN + _WORD) * multiple
        self._turns = eighth_turns(range(runs * period))
        words = random_symbols(f"{name} words", runs * period) * self._turns
        self.known = np.where(np.arange(len(words)) % period < run, UNKNOWN, words)
        shape = MAX_BEACONS, 2 * runs * run
        self.order = np.resize(permutation(self.code.coded_bits), shape)
        """For each beacon, the bits of the code word that it sends."""
        self.scrambler = random_bits(name, self.order.size).reshape(shape)

    def symbols(self, octets: bytes, context: bytes = b"") -> Complexes:
        """A row for each beacon."""
        coded = self.code.encode(with_crc(octets, context, CHECK_OCTETS))
        symbols, data = np.tile(self.known, (MAX_BEACONS, 1)), np.flatnonzero(np.isnan(self.known))
        symbols[:, data] = map_bits(coded[self.order] ^ self.scrambler, POINTS) * self._turns[data]
        return symbols


class Beacon:
    def __init__(self, multiple: int) -> None:
        self.preamble, self.period = preamble(multiple), _PERIOD * multiple
        self.brief = Part("brief", BRIEF_OCTETS, 3, multiple)
        self.extension = Part("extension", EXTENSION_OCTETS, 4, multiple)

    def length(self, extended: bool) -> int:
        return len(self.preamble) + len(self.brief.known) + extended * len(self.extension.known)

    def brief_symbols(self, brief: bytes) -> Complexes:
        """Up to the extension: a row for each beacon."""
        return np.hstack([np.tile(self.preamble, (MAX_BEACONS, 1)), self.brief.symbols(brief)])

    def symbols(self, header: Header) -> Complexes:
        """A row for each beacon."""
        brief, extension = header.pack()[:BRIEF_OCTETS], header.pack()[BRIEF_OCTETS:]
        rest = [self.extension.symbols(extension, brief)] if extension else []
        return np.hstack([self.brief_symbols(brief), *rest])


@functools.cache
def beacon(multiple: int) -> Beacon:
    return Beacon(multiple)

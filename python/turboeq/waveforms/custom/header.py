# SPDX-License-Identifier: GPL-3.0-or-later
"""The preamble and the header, which are the same on every link."""

import functools
import struct
from typing import NamedTuple

import numpy as np

from ...coding import ConvolutionalCode
from ...modulation import constellation
from ...support.arrays import Complexes
from ...support.errors import InputError
from ..description import Layout, SignalView
from ..octets import to_octets
from ..serial.symbols import fill
from ..uw.sequences import random_symbols
from .blocks import BlockFormat, BlockRun
from .words import Words

FORMAT_VERSION = 1
MAX_BURSTS = 1 << 16

_FIELDS = struct.Struct("<BHHI?B4s")
_CODE = ConvolutionalCode((0o463, 0o535, 0o733, 0o745), 152, termination="tail-biting")
_PASSES = 3
# At 2400 Bd. At higher rates each is a multiple, so that it lasts as long.
_PREAMBLE, _REPEATS, _WORD_LENGTH, _WORD_SPACING = 512, 3, 32, 96


class Header(NamedTuple):
    """Places a burst in its message. The settings are agreed, and so it only checks them."""

    version: int
    settings_digest: int
    number: int
    """Of the burst within its message."""
    length: int
    """The octets in this burst."""
    last: bool
    tag: int
    """The same in all bursts of a message."""
    check: bytes
    """The start of the SHA-256 of the message, up to the end of this burst."""

    def pack(self) -> bytes:
        return _FIELDS.pack(*self)

    @classmethod
    def unpack(cls, octets: bytes) -> "Header":
        if len(octets) != _FIELDS.size:
            raise InputError(f"a header has {_FIELDS.size} octets, not {len(octets)}")
        return cls(*_FIELDS.unpack(octets))


class Opening:
    """The symbols before a burst's data, at `multiple` times 2400 Bd or a little less."""

    def __init__(self, multiple: int) -> None:
        form = BlockFormat(_CODE, constellation("bpsk"), repeats=_REPEATS * multiple)
        words = Words(_WORD_LENGTH * multiple, _WORD_SPACING * multiple)
        self.preamble = random_symbols("custom preamble", _PREAMBLE * multiple)
        header = words.known(range(words.total(form.symbols)), form.symbols)
        known = np.concatenate([self.preamble, header])
        self.length = len(known)
        self._layout = Layout(known, random_symbols("custom header rotations", len(known)))
        self._code = BlockRun(form, [range(1)])

    def symbols(self, header: Header) -> Complexes:
        return fill(self._layout, self._code.encode(header.pack()), self._code.points)

    def read(self, view: SignalView) -> Header | None:
        """None if its CRC fails."""
        decoding = view.decode(0, self._layout, self._code, _PASSES)
        octets = to_octets(decoding.bits[0])[: _FIELDS.size]
        return Header.unpack(octets) if decoding.finished else None


opening = functools.cache(Opening)

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the headers of all format versions share: bit fields, checks, the code and the preamble."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...coding import ConvolutionalCode, Decoded
from ...support.arrays import Bits, Complexes, Floats
from ..description import BASE_SYMBOL_RATE
from ..octets import to_bits
from .sequences import random_symbols

CRC_OCTETS = 4

Fields = Sequence[tuple[str, int]]
"""Names and widths, from the lowest bit up. A name that comes again holds its higher bits."""

_GENERATORS = (0o463, 0o535, 0o733, 0o745)
_LAPS = 3
_PREAMBLE = 512


def pack_fields(fields: Fields, values: Mapping[str, int]) -> bytes:
    rest, number, place = dict(values), 0, 0
    for name, width in fields:
        rest[name], low = divmod(rest[name], 1 << width)
        number, place = number | low << place, place + width
    return number.to_bytes(place // 8, "little")


def unpack_fields(fields: Fields, octets: bytes) -> dict[str, int]:
    """Fields beyond the octets are zero."""
    number = int.from_bytes(octets, "little")
    values, filled = ({name: 0 for name, _ in fields} for _ in range(2))
    for name, width in fields:
        number, part = divmod(number, 1 << width)
        values[name] |= part << filled[name]
        filled[name] += width
    return values


def with_crc(data: bytes, context: bytes = b"", size: int = CRC_OCTETS) -> bytes:
    """Append the low `size` octets of the CRC-32 of `context` and `data`."""
    return data + zlib.crc32(context + data).to_bytes(CRC_OCTETS, "little")[:size]


def crc_holds(octets: bytes, context: bytes = b"", size: int = CRC_OCTETS) -> bool:
    return with_crc(octets[:-size], context, size) == octets


class HeaderCode:
    """The tail-biting code of a header of so many octets."""

    def __init__(self, octets: int) -> None:
        self._code = ConvolutionalCode(_GENERATORS, 8 * octets, termination="tail-biting")
        self._unrolled = ConvolutionalCode(_GENERATORS, _LAPS * 8 * octets, termination="open")
        self.coded_bits = self._code.coded_bits

    def encode(self, octets: bytes) -> Bits:
        return self._code.encode(to_bits(octets))

    def decode(self, llrs: Floats) -> Decoded:
        """By the middle one of three laps round the trellis.

        An exact decoder tries every start state. That takes a hundred times as long, and saves
        one in twenty of the headers that this loses.
        """
        laps = self._unrolled.decode(np.tile(llrs, _LAPS))
        info_llrs, extrinsic = (
            np.split(each, _LAPS)[1] for each in (laps.info_llrs, laps.extrinsic)
        )
        return replace(laps, info_llrs=info_llrs, extrinsic=extrinsic)


def rate_multiple(symbol_rate: float) -> int:
    """What lengths in symbols are multiplied by, so that they last as long as at 2400 Bd."""
    return math.ceil(symbol_rate / BASE_SYMBOL_RATE)


def preamble(multiple: int) -> Complexes:
    return random_symbols("preamble", _PREAMBLE * multiple)

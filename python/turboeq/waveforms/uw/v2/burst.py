# SPDX-License-Identifier: GPL-3.0-or-later
"""A burst of version 2, as its header describes it."""

import functools

from ....support.arrays import Complexes
from ....support.errors import InputError, check_integer
from ...description import Deframer, Transmission
from ..body import Body, Words
from ..burst import BURST_OCTETS, Burst, Openings
from ..deframer import BlockDeframer
from .beacon import beacon
from .header import Header, check_revision
from .modes import MODES
from .packets import DIGEST_OCTETS, POINTER_OCTETS, PacketDeframer


def digest_octets(header: Header) -> int:
    """What follows the message in this burst. In a single block, its CRC checks all of it."""
    is_one_block = not header.index and header.length <= MODES[header.mode].block_octets
    return 0 if header.more or header.shared or is_one_block else DIGEST_OCTETS


class Burst2(Burst):
    """Raises InputError for a header that cannot be followed."""

    format_version = 2
    header: Header

    def __init__(self, header: Header, multiple: int, found: int = 0) -> None:
        _check(header, found)
        mode = MODES[header.mode]
        self.header, self.mode, self._multiple = header, mode.name, multiple
        octets = header.length + digest_octets(header)
        blocks, code = mode.blocks(octets, POINTER_OCTETS * header.shared, header.stretch)
        depth, words = blocks, mode.words(multiple)
        if header.extended:
            depth, words = header.depth, Words(header.word_length, header.word_spacing)
        body = Body(mode.points, code, blocks, depth, words, header.context, is_turned=True)
        length, period = beacon(multiple).length(bool(header.extended)), beacon(multiple).period
        if body.length <= header.repeats * (period - length):
            raise InputError(f"it is too short for {header.repeats + 1} beacons")
        super().__init__(body, Openings(length, header.repeats + 1, period), found)

    @functools.cached_property
    def opening_symbols(self) -> Complexes:
        return beacon(self._multiple).symbols(self.header)

    def deframer(self) -> Deframer:
        if self.header.shared:
            return PacketDeframer(self)
        return BlockDeframer(self, not self.header.more, digest_octets(self.header))

    def continues(self, earlier: Transmission) -> bool:
        return (
            isinstance(earlier, Burst2)
            and earlier.header.tag == self.header.tag
            and earlier.header.index < self.header.index
        )


def _check(header: Header, found: int) -> None:
    check_revision(header.revision)
    check_integer(header.mode, "the mode number", 0, len(MODES) - 1)
    check_integer(header.length, "the length", BURST_OCTETS * header.more, BURST_OCTETS)
    check_integer(found, "the beacon's number", 0, header.repeats)
    if header.shared and (header.index or header.more or not header.length):
        raise InputError("a shared burst must be whole, and hold a packet")

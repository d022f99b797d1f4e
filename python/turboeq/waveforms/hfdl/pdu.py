# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a PDU, each with its own frame check sequence (FCS).

A burst holds a squitter, which is one such part, or an MPDU: a header and its LPDUs.
"""

import binascii
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...support.errors import InputError, check_integer

FCS_OCTETS = 2
SQUITTER_OCTETS = 66

_UNNUMBERED_DATA = b"\x0d"
_IS_MPDU, _IS_DOWNLINK = 1, 2
_DOWNLINK_FIXED_OCTETS = 6
_MOST_LPDUS = 15
# An uplink to eight aircraft, with that many for each.
_LONGEST_HEADER = 2 + 8 * (2 + _MOST_LPDUS) + FCS_OCTETS
_LONGEST_LPDU = 256
# A type and an FCS.
_SHORTEST_LPDU = 1 + FCS_OCTETS

REVERSED_BITS = bytes(int(f"{octet:08b}"[::-1], 2) for octet in range(256))
"""For `bytes.translate`."""


def reflected_crc(data: bytes, preset: int) -> int:
    """CRC-16-CCITT, with the least significant bit of each octet first."""
    crc = binascii.crc_hqx(data.translate(REVERSED_BITS), preset)
    return int.from_bytes(crc.to_bytes(2, "big").translate(REVERSED_BITS), "little")


def with_fcs(data: bytes) -> bytes:
    return data + (reflected_crc(data, 0xFFFF) ^ 0xFFFF).to_bytes(FCS_OCTETS, "little")


def fcs_holds(part: bytes) -> bool:
    return len(part) > FCS_OCTETS and with_fcs(part[:-FCS_OCTETS]) == part


@dataclass(frozen=True)
class Header:
    """What the first part of a PDU says of the rest. A squitter is all header."""

    parts: tuple[slice, ...]
    """The octets of the header, and then of each LPDU."""
    ground_station: int
    is_downlink: bool = False
    aircraft: tuple[int, ...] = ()
    """The number of the one that sends or receives each LPDU."""
    is_squitter: bool = False

    @property
    def pdu_length(self) -> int:
        return self.parts[-1].stop


def read_header(octets: bytes) -> Header:
    """As the start of `octets` would have it, unchecked. Zeros stand in for what is missing."""
    octets = octets[:_LONGEST_HEADER].ljust(_LONGEST_HEADER, b"\0")
    station = octets[1] & 0x7F
    if not octets[0] & _IS_MPDU:
        return Header((slice(0, SQUITTER_OCTETS),), station, is_squitter=True)
    if is_downlink := bool(octets[0] & _IS_DOWNLINK):
        place = _DOWNLINK_FIXED_OCTETS + (octets[0] >> 2 & 15)
        sizes = octets[_DOWNLINK_FIXED_OCTETS:place]
        aircraft = [octets[2]] * len(sizes)
    else:
        place, sizes, aircraft = 2, b"", []
        for _ in range((octets[0] >> 4 & 7) + 1):
            number, count = octets[place], octets[place + 1] >> 4
            place += 2 + count
            sizes += octets[place - count : place]
            aircraft += [number] * count
    parts = [slice(0, place + FCS_OCTETS)]
    for size in sizes:
        parts.append(slice(parts[-1].stop, parts[-1].stop + size + 1))
    return Header(tuple(parts), station, is_downlink, tuple(aircraft))


def checked_header(octets: bytes) -> Header | None:
    """The header, if it is all there and passes its check."""
    header = read_header(octets)
    own = header.parts[0]
    return header if len(octets) >= own.stop and fcs_holds(octets[own]) else None


def split_pdus(message: Iterable[bytes]) -> Iterator[bytes]:
    """Each of the PDUs that are laid end to end in a message, once all its chunks have come."""
    pending, start = b"", 0
    for chunk in message:
        pending += chunk
        while (header := checked_header(pending)) and header.pdu_length <= len(pending):
            yield pending[: header.pdu_length]
            pending, start = pending[header.pdu_length :], start + header.pdu_length
        if not header and len(pending) >= _LONGEST_HEADER:
            break
    if header := checked_header(pending):
        raise InputError(
            f"the PDU at octet {start} is cut off: {len(pending)} of {header.pdu_length} octets"
        )
    if pending or not start:
        raise InputError(
            "hfdl sends only PDUs, and no squitter or MPDU header with a good check sequence "
            f"starts at octet {start} (see docs/hfdl.md)"
        )


def hfdl_downlink(lpdus: Sequence[bytes], ground_station: int = 0, aircraft: int = 0) -> bytes:
    """A PDU from an aircraft, for the waveform ``hfdl`` to send. It asks for no slots.

    Args:
        lpdus: Up to 15, each a type octet and a body of up to 253. Their checks are added here.
        ground_station: The number of the one that it is for, up to 127.
        aircraft: The sender's number, up to 255.
    """
    if not (isinstance(lpdus, list | tuple) and all(isinstance(each, bytes) for each in lpdus)):
        raise InputError("the LPDUs must be a list of bytes")
    check_integer(len(lpdus), "the number of LPDUs", 0, _MOST_LPDUS)
    for lpdu in lpdus:
        check_integer(len(lpdu), "the octets in an LPDU", 1, _LONGEST_LPDU - FCS_OCTETS)
    check_integer(ground_station, "the ground station", 0, 127)
    check_integer(aircraft, "the aircraft's number", 0, 255)
    checked = [with_fcs(lpdu) for lpdu in lpdus]
    fixed = [_IS_MPDU | _IS_DOWNLINK | len(lpdus) << 2, ground_station, aircraft, 0, 0, 0]
    return with_fcs(bytes([*fixed, *(len(lpdu) - 1 for lpdu in checked)])) + b"".join(checked)


class DataDownlink:
    """The downlink that fills a burst of `capacity` octets with arbitrary data, for tests."""

    def __init__(self, capacity: int) -> None:
        room = capacity - _DOWNLINK_FIXED_OCTETS - FCS_OCTETS
        # Each LPDU has a size octet in the header as well.
        count = -(-room // (_LONGEST_LPDU + 1))
        self.data_octets = room - count * (_SHORTEST_LPDU + 1)
        self._share = -(-self.data_octets // count)

    def pack(self, data: bytes) -> bytes:
        """Of up to `data_octets`."""
        starts = range(0, len(data), self._share)
        return hfdl_downlink([_UNNUMBERED_DATA + data[at : at + self._share] for at in starts])

    def unpack(self, octets: bytes) -> bytes:
        """What lies in the places of a full one's data, whatever the header and the checks say."""
        lpdus = read_header(self.pack(bytes(self.data_octets))).parts[1:]
        return b"".join(octets[lpdu][1:-FCS_OCTETS] for lpdu in lpdus)

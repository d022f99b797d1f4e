# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS framing, as spoken between a host and a terminal node controller (TNC)."""

import re
from typing import NamedTuple

MAX_PACKET_OCTETS = 4096

_FEND, _FESC = b"\xc0", b"\xdb"
_ESCAPED_FEND, _ESCAPED_FESC = b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(rb"\xdb(?![\xdc\xdd])")
_DATA = 0x00
# TXDELAY, P, SlotTime, TXtail, FullDuplex, SetHardware and Return. Clients send values that suit
# VHF, so the operator's settings hold.
_IGNORED_COMMANDS = {0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0xFF}
_MAX_ESCAPED = 2 * (1 + MAX_PACKET_OCTETS)


class Refusal(NamedTuple):
    kind: str
    """Under which it is counted."""
    reason: str


_OVERSIZED = Refusal("oversized_packets", f"it holds more than {MAX_PACKET_OCTETS} octets")


def frame(packet: bytes) -> bytes:
    """A data frame for port 0."""
    escaped = packet.replace(_FESC, _ESCAPED_FESC).replace(_FEND, _ESCAPED_FEND)
    return _FEND + bytes([_DATA]) + escaped + _FEND


class KissDecoder:
    """Takes a client's stream in any pieces, and holds at most one frame of it."""

    def __init__(self) -> None:
        self._open = b""
        self._is_skipping = False

    def process(self, octets: bytes) -> list[bytes | Refusal]:
        """The packets to send, and a refusal for each frame that cannot be used."""
        *closed, self._open = (self._open + octets).split(_FEND)
        if self._is_skipping and closed:
            closed, self._is_skipping = closed[1:], False
        found = [result for each in closed if each and (result := _read(each))]
        if len(self._open) > _MAX_ESCAPED:
            found += [] if self._is_skipping else [_OVERSIZED]
            self._open, self._is_skipping = b"", True
        return found

    def flush(self) -> list[Refusal]:
        """The stream ends here."""
        is_cut = self._open and not self._is_skipping
        return [_malformed("the client left before its end")] if is_cut else []


def _read(escaped: bytes) -> bytes | Refusal | None:
    if len(escaped) > _MAX_ESCAPED:
        return _OVERSIZED
    if _BAD_ESCAPE.search(escaped):
        return _malformed("FESC is followed by neither TFEND nor TFESC")
    content = escaped.replace(_ESCAPED_FEND, _FEND).replace(_ESCAPED_FESC, _FESC)
    command, packet = content[0], content[1:]
    if command in _IGNORED_COMMANDS:
        return None
    if command != _DATA:
        return _malformed(f"it has command {command & 15} for port {command >> 4}, not data for 0")
    if len(packet) > MAX_PACKET_OCTETS:
        return _OVERSIZED
    return packet or _malformed("it holds no data")


def _malformed(reason: str) -> Refusal:
    return Refusal("malformed_frames", reason)

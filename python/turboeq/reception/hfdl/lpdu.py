# SPDX-License-Identifier: GPL-3.0-or-later
"""An LPDU, and the network packet (HFNPDU) in it. What is not understood is given as ``data``."""

from typing import Any

from ...waveforms.hfdl.pdu import FCS_OCTETS, REVERSED_BITS
from .acars import read_acars

_DATA = {0x0D: "Unnumbered data", 0x1D: "Unnumbered ack'ed data"}
_REQUESTS = {0x8F: "Logon request (normal)", 0xBF: "Logon request (DLS)", 0x4F: "Logon resume"}
_CONFIRMATIONS = {0x9F: "Logon confirm", 0x5F: "Logon resume confirm"}
_ENDINGS = {0x2F: "Logon denied", 0x3F: "Logoff request"}
_NAMES = _DATA | _REQUESTS | _CONFIRMATIONS | _ENDINGS

_NETWORK_PACKET = 0xFF
_PERFORMANCE, _ENVELOPE = 0xD1, 0xFF
_PACKETS = {
    0xD0: "System table (partial)",
    _PERFORMANCE: "Performance data",
    0xD2: "System table request",
    0xD5: "Frequency data",
    0xDE: "Delayed echo",
    _ENVELOPE: "Enveloped data",
}
_ADDRESS_OCTETS = 3
# The flight, the position and the time, with which performance data open.
_FIX_OCTETS = 13
_ANGLE_BITS = 20


def read_lpdu(lpdu: bytes) -> dict[str, Any]:
    """Of one whose check holds."""
    kind, body = lpdu[0], lpdu[1:-FCS_OCTETS]
    fields: dict[str, Any] = {"type": _type(kind, _NAMES)}
    if kind in _NAMES.keys() - _DATA.keys() and len(body) >= _ADDRESS_OCTETS:
        address, body = body[:_ADDRESS_OCTETS], body[_ADDRESS_OCTETS:]
        fields["ac_info"] = {"icao": address.translate(REVERSED_BITS).hex().upper()}
        if body and kind in _CONFIRMATIONS:
            fields["assigned_ac_id"], body = body[0], body[1:]
        elif body and kind in _ENDINGS:
            fields["reason"], body = {"code": body[0]}, body[1:]
    if kind in _DATA | _REQUESTS and len(body) >= 2 and body[0] == _NETWORK_PACKET:
        return fields | {"hfnpdu": _read_packet(body[1], body[2:])}
    return fields | _rest(body)


def _read_packet(kind: int, body: bytes) -> dict[str, Any]:
    fields = {"err": False, "type": _type(kind, _PACKETS)}
    if kind == _ENVELOPE and (acars := read_acars(body)):
        return fields | {"acars": acars}
    if kind == _PERFORMANCE and len(body) >= _FIX_OCTETS:
        return fields | _read_fix(body[:_FIX_OCTETS]) | _rest(body[_FIX_OCTETS:])
    return fields | _rest(body)


def _read_fix(octets: bytes) -> dict[str, Any]:
    half = 1 << (_ANGLE_BITS - 1)
    longitude, latitude = (
        round(((angle ^ half) - half) * 180 / (half - 1), 6)
        for angle in divmod(int.from_bytes(octets[6:11], "little"), 2 * half)
    )
    minutes, second = divmod(2 * int.from_bytes(octets[11:], "little"), 60)
    return {
        "flight_id": octets[:6].decode("latin-1").rstrip("\0 "),
        "pos": {"lat": latitude, "lon": longitude},
        "time": {"hour": minutes // 60, "min": minutes % 60, "sec": second},
    }


def _type(kind: int, names: dict[int, str]) -> dict[str, Any]:
    return {"id": kind, "name": names.get(kind, "unknown")}


def _rest(octets: bytes) -> dict[str, str]:
    return {"data": octets.hex()} if octets else {}

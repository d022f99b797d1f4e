# SPDX-License-Identifier: GPL-3.0-or-later
"""A ground station's squitter (SPDU)."""

from typing import Any

from .stations import ground_station

_CHANGES = ("None", "Channel down", "Upcoming frequency change", "Ground station down")
_FREQUENCIES = 20


def read_squitter(octets: bytes) -> dict[str, Any]:
    """All but its slot assignments and acknowledgements."""
    number = int.from_bytes(octets, "little")

    def field(octet: int, bit: int, width: int) -> int:
        return number >> (8 * octet + bit) & ((1 << width) - 1)

    def status(station: int, mask: int) -> dict[str, Any]:
        return {
            "gs": ground_station(station & 0x7F),
            "utc_sync": bool(station >> 7),
            "freqs": [{"id": place} for place in range(_FREQUENCIES) if mask >> place & 1],
        }

    return {
        "err": False,
        "src": ground_station(field(1, 0, 7)),
        "spdu_version": field(0, 2, 2),
        "rls": bool(field(0, 1, 1)),
        "iso": bool(field(0, 5, 1)),
        "change_note": _CHANGES[field(0, 6, 2)],
        "frame_index": field(2, 0, 12),
        "frame_offset": field(3, 4, 4),
        "min_priority": field(52, 0, 4),
        "systable_version": field(53, 0, 12),
        "gs_status": [
            status(field(1, 0, 8), field(54, 4, _FREQUENCIES)),
            status(field(57, 0, 8), field(58, 0, _FREQUENCIES)),
            status(field(60, 4, 8), field(61, 4, _FREQUENCIES)),
        ],
    }

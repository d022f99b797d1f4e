# SPDX-License-Identifier: GPL-3.0-or-later
"""Which aircraft has which number. Most LPDUs carry only the number."""

from typing import Any

# In seconds. A log-off is often not heard, and the number then goes to another aircraft.
_LIFETIME = 3600.0
# In Hz. Each channel has its own numbers, and channels lie 3 kHz apart.
_SAME_CHANNEL = 750.0


class Logons:
    """The log-ons that were heard to be confirmed. There are 32,768 numbers on a channel."""

    def __init__(self) -> None:
        self._channels: dict[float, dict[tuple[int, int], tuple[str, float]]] = {}

    def address(self, centre: float, time: float, station: int, number: int) -> str | None:
        """The ICAO address of the aircraft with this number."""
        address, since = self._table(centre).get((station, number), (None, time))
        return address if 0 <= time - since < _LIFETIME else None

    def note(self, centre: float, time: float, station: int, lpdu: dict[str, Any]) -> None:
        """Take a log-on or a log-off from the fields of any LPDU."""
        if "assigned_ac_id" not in lpdu and "reason" not in lpdu:
            return
        table, address = self._table(centre), lpdu["ac_info"]["icao"]
        for key in [key for key, (known, _) in table.items() if known == address]:
            del table[key]
        if "assigned_ac_id" in lpdu:
            table[station, lpdu["assigned_ac_id"]] = address, time

    def _table(self, centre: float) -> dict[tuple[int, int], tuple[str, float]]:
        near = (known for known in self._channels if abs(known - centre) < _SAME_CHANNEL)
        return self._channels.setdefault(next(near, centre), {})

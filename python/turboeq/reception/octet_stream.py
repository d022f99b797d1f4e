# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays the payloads of messages end to end, as a file would hold them."""

from .events import Payload

# A header alone must not make the receiver write gigabytes.
MAX_FILL = 1 << 20


class OctetStream:
    """Zeros stand in for lost octets before a received one, so that the rest keep their places.

    A hole of more than MAX_FILL octets is left out instead.
    """

    def __init__(self) -> None:
        self._message = -1
        self._offset = 0

    def add(self, payload: Payload) -> bytes:
        """What to append for this payload."""
        hole = payload.offset - (self._offset if payload.message == self._message else 0)
        self._message, self._offset = payload.message, payload.offset + len(payload.data)
        return bytes(hole if hole <= MAX_FILL else 0) + payload.data

# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the payloads of a message until its end, within a limit."""

from dataclasses import replace

from ..reception import MessageReport, Payload
from ..reception.octet_stream import OctetStream

MAX_MESSAGE_OCTETS = 1 << 26
# GNU Radio cannot hold a sender of messages back, so a queue of them needs a limit.
MAX_QUEUED_OCTETS = 2 * MAX_MESSAGE_OCTETS
OCTETS_PER_ENTRY = 1024


class MessageCollector:
    """A broadcast may never end, so octets beyond `limit` are not kept."""

    def __init__(self, limit: int = MAX_MESSAGE_OCTETS) -> None:
        self._limit = limit
        self._stream = OctetStream()
        self._data = bytearray()

    def add(self, payload: Payload) -> None:
        if len(self._data) <= self._limit:
            self._data += self._stream.add(payload)

    def finish(self, report: MessageReport) -> tuple[bytes, MessageReport]:
        """The message, with zeros for lost octets before the last received, and its report."""
        data, self._data = self._data, bytearray()
        if len(data) > self._limit:
            report = replace(report, fault=f"only its first {self._limit} octets were kept")
        return bytes(data[: self._limit]), report

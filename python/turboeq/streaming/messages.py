# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the payloads of a message until its end, within a limit."""

from collections import defaultdict
from dataclasses import replace

from ..reception import Message, MessageReport, Payload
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


class MessageGatherer:
    """Whole messages out of events, in which the parts of several may come among each other."""

    def __init__(self) -> None:
        self._open: dict[int, MessageCollector] = defaultdict(MessageCollector)

    def add(self, event: object) -> Message | None:
        """The message that ends with this event. Of its bursts it has only the last."""
        if isinstance(event, Payload):
            self._open[event.message].add(event)
        if not isinstance(event, MessageReport):
            return None
        data, report = self._open.pop(event.message, MessageCollector()).finish(event)
        return Message(data=data, report=report, bursts=(report.burst,) if report.burst else ())

# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole messages out of the events of a band, where their parts come among each other."""

from collections import defaultdict
from collections.abc import Sequence

from ..reception import BurstReport, Message, MessageReport, Payload
from ..streaming.messages import MessageCollector


class MessageGatherer:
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


def carriers(message: Message, bursts: Sequence[BurstReport]) -> tuple[BurstReport, ...]:
    """Those of `bursts` that carried the message."""
    return tuple(
        burst
        for last in message.bursts
        for burst in bursts
        if abs(burst.frequency - last.frequency) < last.symbol_rate / 2
        and min(message.report.start, last.start) <= burst.start <= last.start
    )

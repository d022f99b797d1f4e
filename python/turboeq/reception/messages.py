# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole messages out of a receiver's events."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .events import BurstReport, Event, MessageReport, Payload
from .octet_stream import OctetStream
from .receiver import Receiver

MAX_MESSAGE_OCTETS = 1 << 26


@dataclass(frozen=True, kw_only=True)
class Message:
    """A received message.

    Attributes:
        data: Its octets. Zeros stand in for lost ones that come before a received one.
        report: Its length, and what is missing.
        bursts: The transmissions that carried it.
    """

    data: bytes
    report: MessageReport
    bursts: tuple[BurstReport, ...]

    @property
    def whole(self) -> bool:
        """Whether all of it was received."""
        return self.report.whole


class MessageGatherer:
    """Keeps each message's payloads until its end. Those of several may come among each other.

    A broadcast may never end, so a message's octets beyond `limit` are not kept.
    """

    def __init__(self, limit: int | None = MAX_MESSAGE_OCTETS) -> None:
        self._limit = limit
        self._open: dict[int, tuple[OctetStream, bytearray]] = defaultdict(
            lambda: (OctetStream(), bytearray())
        )

    def add(self, event: object) -> Message | None:
        """The message that ends with this event. Of its bursts it has only the last."""
        if isinstance(event, Payload):
            stream, data = self._open[event.message]
            if not self._is_too_long(data):
                data += stream.add(event)
        return self._finish(event) if isinstance(event, MessageReport) else None

    def _finish(self, report: MessageReport) -> Message:
        _, data = self._open.pop(report.message, (None, bytearray()))
        if self._is_too_long(data):
            report = replace(report, fault=f"only its first {self._limit} octets were kept")
        bursts = (report.burst,) if report.burst else ()
        return Message(data=bytes(data[: self._limit]), report=report, bursts=bursts)

    def _is_too_long(self, data: bytearray) -> bool:
        return self._limit is not None and len(data) > self._limit


def with_audio_guessed(options: dict[str, Any], samples: ArrayLike) -> dict[str, Any]:
    """A receiver's options, in which real samples are audio unless they say otherwise."""
    with suppress(ValueError):  # A ragged list gets the receiver's own message.
        return {"audio": not np.iscomplexobj(samples)} | options
    return options


def receive(samples: ArrayLike, sample_rate: float, **options: Any) -> list[Message]:
    """Every message in a signal.

    Args:
        samples: Real audio or complex IQ: a vector, or a column for each antenna.
        sample_rate: In samples a second.
        options: The other arguments of `Receiver`.
    """
    receiver = Receiver(sample_rate, **with_audio_guessed(options, samples))
    return _messages_in_turn(receiver.process(samples) + receiver.flush())


def _messages_in_turn(events: Iterable[Event]) -> list[Message]:
    """Those of one channel, where the order of the events tells which bursts carried each."""
    gatherer = MessageGatherer(limit=None)
    messages: list[Message] = []
    bursts, has_begun = [], False
    for event in events:
        if isinstance(event, Payload):
            has_begun = True
        elif isinstance(event, BurstReport):
            # A standard's message may end before its transmission does.
            ended = [index for index, message in enumerate(messages) if not message.bursts]
            for index in ended:
                messages[index] = replace(messages[index], bursts=(event,))
            if has_begun or not ended:
                bursts.append(event)
        if message := gatherer.add(event):
            messages.append(replace(message, bursts=tuple(bursts)))
            bursts, has_begun = [], False
    return messages

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter and the encoder share: a queue of messages that wait for the air."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from turboeq.streaming.transmit_queue import Outgoing, TransmitQueue
from turboeq.support.errors import InputError

from .base import Block
from .pdus import Pdu, from_time

_Part = TypeVar("_Part")


class Queueing(Block):
    """Puts the PDUs of the port ``messages`` into `waiting`, or drops and counts them."""

    waiting: TransmitQueue

    def queued(self) -> int:
        return super().queued() + len(self.waiting)

    def is_congested(self) -> bool:
        return self.has_full_ports() or self.waiting.has_enough

    def on_messages(self, pdu: Pdu) -> None:
        if is_timed := "tx_time" in pdu.keys:
            from_time(pdu.keys["tx_time"], "tx_time")
        message = Outgoing(pdu.values(np.uint8).tobytes(), pdu.keys, alone=is_timed)
        # A sender that is held back has at most a few messages under way, however long they are.
        if reason := self.waiting.refusal(message, any_duration=self.holds_a_sender):
            self.faults.report("dropped_messages", f"dropped a message: {reason}")
        else:
            self.waiting.put(message)

    def take_messages(self) -> list[Outgoing]:
        """Those of the next burst."""
        messages = self.waiting.take()
        self.wake_senders()
        return messages

    def unless_refused(self, parts: Iterator[_Part]) -> Iterator[_Part]:
        """A message that the waveform cannot send costs only itself."""
        try:
            yield from parts
        except InputError as error:
            self.faults.report("malformed", f"ignored a PDU on the port messages: {error}")

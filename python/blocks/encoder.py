# SPDX-License-Identifier: GPL-3.0-or-later
"""The first stage of a transmitter: octets to coded bits."""

from collections.abc import Iterator

import numpy as np

from turboeq import LinkSettings
from turboeq.streaming.staging import DescribedBits, check_staged, encode
from turboeq.support.errors import InputError

from .base import Block
from .faults import live_setter
from .outflow import WorkQueue
from .pdus import Pdu


class encoder(Block):
    """Checks, codes, scrambles and interleaves each PDU of octets on the port ``messages``.

    It publishes the bits of each burst on ``bits``.

    Args:
        link: Any built-in waveform, or a link of your own; by default ``uw`` at 2400 b/s.
    """

    def __init__(self, link: LinkSettings | None = None) -> None:
        self._link = check_staged(link)
        super().__init__("encoder", inputs=["messages"], outputs=["bits"])
        self._messages = WorkQueue(self.faults)
        self._bursts: Iterator[DescribedBits] = iter(())

    @live_setter
    def set_link(self, link: LinkSettings) -> None:
        """Use another `link` for the messages that have not yet begun."""
        self._link = check_staged(link)

    def queued(self) -> int:
        return super().queued() + len(self._messages)

    def on_messages(self, pdu: Pdu) -> None:
        message = pdu.values(np.uint8).tobytes()
        self._messages.put(self._encode(pdu.keys, message), len(message))

    def advance(self) -> None:
        while not self.is_unheard("bits"):
            if self.must_wait("bits"):
                return
            if burst := next(self._bursts, None):
                self.publish("bits", *burst)
            elif self._messages:
                self._bursts = self._messages.take()
                self.wake_senders()
            elif self.upstream_done:
                break
            else:
                return
        self.finish()

    def _encode(self, keys: dict[str, object], message: bytes) -> Iterator[DescribedBits]:
        try:
            for own, bits in encode(self._link, message):
                yield keys | own, bits
        except InputError as error:
            self.faults.report("malformed", f"ignored a PDU on the port messages: {error}")

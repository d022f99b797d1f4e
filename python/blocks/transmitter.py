# SPDX-License-Identifier: GPL-3.0-or-later
"""The all-in-one transmitter."""

from typing import Any

from turboeq import LinkSettings
from turboeq.streaming.transmit_queue import DEFAULT_MAX_QUEUE, DEFAULT_SHARE, TransmitQueue

from .base import DEFAULT_SAMPLE_RATE
from .burst_source import BurstSource
from .faults import live_setter
from .outflow import Flow
from .queueing import Queueing


class transmitter(Queueing, BurstSource):
    """Sends each PDU of octets on the port ``messages`` as one message.

    Args:
        link: The waveform and its settings; by default ``uw`` at 2400 b/s.
        sample_rate: Of the output.
        audio: Give real audio for an SSB radio instead of complex IQ.
        centre: In Hz. By default 0 for IQ, and for audio the waveform's own, mostly 1800.
        peak: No sample is larger than this. With None the signal has unit power.
        padding: The seconds of silence at either end of a burst.
        lead_in: The seconds of idle symbols between that silence and a burst, to key VOX.
        continuous: Give silence while there is nothing to send, as a sound card needs.
        length_tag: The key of the tag with a burst's length; empty for none.
        share: With ``uw``, messages that wait share a burst of up to these seconds; 0 for never.
        max_queue: Messages are dropped while so many seconds of air time wait; None for never.
    """

    def __init__(
        self,
        link: LinkSettings | None = None,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        audio: bool = False,
        centre: float | None = None,
        peak: float | None = None,
        padding: float = 0.0,
        lead_in: float = 0.0,
        continuous: bool = False,
        length_tag: str = "packet_len",
        share: float = DEFAULT_SHARE,
        max_queue: float | None = DEFAULT_MAX_QUEUE,
    ) -> None:
        keying: dict[str, Any] = {"sample_rate": sample_rate, "audio": audio, "centre": centre}
        keying |= {"peak": peak, "padding": padding, "lead_in": lead_in}
        super().__init__("transmitter", "messages", continuous, length_tag, **keying)
        self._keyer = self.keyer(link)
        self.waiting = TransmitQueue(self._keyer.link, share, max_queue, self._keyer.overhead)

    @live_setter
    def set_link(self, link: LinkSettings) -> None:
        """Use another `link` for the messages that have not yet begun."""
        self._keyer = self.keyer(link)
        self.waiting.set_link(self._keyer.link)

    def next_flow(self) -> Flow | None:
        if not self.waiting:
            return None
        messages = self.take_messages()
        bursts = self._keyer.bursts(*(each.data for each in messages))
        return self.unless_refused(self.flow(bursts, messages[0].keys))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The first stage of a transmitter: octets to coded bits."""

from collections.abc import Iterator

from turboeq import LinkSettings
from turboeq.streaming.staging import DescribedBits, check_staged, encode
from turboeq.streaming.transmit_queue import (
    DEFAULT_MAX_QUEUE,
    DEFAULT_SHARE,
    Outgoing,
    TransmitQueue,
)

from .faults import live_setter
from .queueing import Queueing


class encoder(Queueing):
    """Checks, codes, scrambles and interleaves each PDU of octets on the port ``messages``.

    It publishes the bits of each burst on ``bits``.

    Args:
        link: Any built-in waveform, or a link of your own; by default ``uw`` at 2400 b/s.
        share, max_queue: As for `transmitter`.
    """

    def __init__(
        self,
        link: LinkSettings | None = None,
        *,
        share: float = DEFAULT_SHARE,
        max_queue: float | None = DEFAULT_MAX_QUEUE,
    ) -> None:
        self.waiting = TransmitQueue(check_staged(link), share, max_queue)
        super().__init__("encoder", inputs=["messages"], outputs=["bits"])
        self._bursts: Iterator[DescribedBits] = iter(())

    @live_setter
    def set_link(self, link: LinkSettings) -> None:
        """Use another `link` for the messages that have not yet begun."""
        self.waiting.set_link(check_staged(link))

    def advance(self) -> None:
        self.serve_inputs()
        while not self.is_unheard("bits"):
            if self.must_wait("bits"):
                return
            if burst := next(self._bursts, None):
                self.publish("bits", *burst)
            elif self.waiting:
                self._bursts = self.unless_refused(self._encode(self.take_messages()))
            elif self.upstream_done:
                break
            else:
                return
        self.finish()

    def _encode(self, messages: list[Outgoing]) -> Iterator[DescribedBits]:
        """A shared burst has the keys of its first message."""
        for own, bits in encode(self.waiting.link, *(each.data for each in messages)):
            yield {**messages[0].keys, **own}, bits

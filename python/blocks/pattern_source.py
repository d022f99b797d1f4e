# SPDX-License-Identifier: GPL-3.0-or-later
"""The source of the test pattern."""

import threading
import time

from turboeq import LinkSettings
from turboeq.metering.sending import PatternSender

from .base import Block
from .faults import live_setter


class pattern_source(Block):
    """Publishes the test pattern on ``messages``, as fast as a transmitter or an encoder takes it.

    No other block can hold it back, so to those it sends an endless pattern in real time.

    Args:
        link: The sender's `LinkSettings`, by which the messages are sized.
        seconds: Of payload in all, after which it ends. None for no end.
        message_seconds: Of payload in each message. By default 10, or more with a long interleaver.
    """

    def __init__(
        self,
        link: LinkSettings | None = None,
        seconds: float | None = None,
        *,
        message_seconds: float | None = None,
    ) -> None:
        self._sender = PatternSender(link, seconds, message_seconds)
        super().__init__("pattern_source", outputs=["messages"])
        self._due = 0.0
        self._timer: threading.Timer | None = None

    @live_setter
    def set_link(self, link: LinkSettings) -> None:
        """Size the next message for another `link`."""
        self._sender.set_link(link)

    def advance(self) -> None:
        # A message that waited in a queue would be sized for a link that may since have changed.
        while not self.is_unheard("messages") and self.is_connected("messages"):
            if self.must_wait("messages", until_idle=True) or time.monotonic() < self._due:
                return
            if (message := next(self._sender, None)) is None:
                break
            self.publish("messages", {}, message)
            if not (self._sender.total or self.can_be_held("messages")):
                self._pause(self._sender.message_seconds)
        self.finish()

    def stop(self) -> bool:
        if self._timer:
            self._timer.cancel()
        self._due = 0.0
        return super().stop()

    def _pause(self, seconds: float) -> None:
        self._due = time.monotonic() + seconds
        self._timer = threading.Timer(seconds, self.wake)
        self._timer.daemon = True
        self._timer.start()

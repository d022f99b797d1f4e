# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter and the framer share: a stream of tagged bursts."""

from collections.abc import Iterable, Mapping
from typing import Any

from turboeq import LinkSettings
from turboeq.streaming.keying import KeyedBurst, Keyer

from .base import keep_buffer_size
from .faults import Faults
from .intake import sample_type
from .outflow import Flow, QueuedSource, Tag
from .pdus import Pdu, Pmt, from_time, to_time

# Enough for a radio not to run dry while Python makes the next samples.
_BUFFER_SECONDS = 0.25
# Between the timed bursts of one message.
_GUARD_SECONDS = 0.01


class BurstSource(QueuedSource):
    """Tags each burst in both of the ways that a USRP sink knows. It heeds one of them."""

    def __init__(
        self,
        name: str,
        port: str,
        continuous: bool,
        length_tag: str,
        faults: Faults | None = None,
        **keying: Any,
    ) -> None:
        self._keying, self._length_tag = keying, str(length_tag)
        self.sample_rate = self.keyer(None).sample_rate
        super().__init__(
            name, port, sample_type(keying["audio"]), continuous=continuous, faults=faults
        )
        self.set_min_output_buffer(0, round(min(_BUFFER_SECONDS * self.sample_rate, 1 << 22)))
        self._next_time = (0, 0.0)

    def stop(self) -> bool:
        keep_buffer_size(self)
        return super().stop()

    def is_congested(self) -> bool:
        """One burst is enough to have ready. An encoder's messages can share the one after it."""
        return bool(self.queued())

    def keyer(self, link: LinkSettings | None) -> Keyer:
        return Keyer(link, **self._keying)

    def send(self, bursts: Iterable[KeyedBurst], pdu: Pdu, octets: int, follows: bool) -> None:
        """Queue bursts."""
        self.flows.put(self.flow(bursts, pdu.keys, follows), octets)

    def flow(
        self, bursts: Iterable[KeyedBurst], keys: Mapping[str, Pmt], follows: bool = False
    ) -> Flow:
        """With `follows`, a time among the `keys` is that of their message's first burst."""
        time = from_time(keys["tx_time"], "tx_time") if "tx_time" in keys else None
        return self._flow(bursts, time, follows)

    def _flow(
        self, bursts: Iterable[KeyedBurst], time: tuple[int, float] | None, follows: bool
    ) -> Flow:
        if time is not None and not follows:
            self._next_time = time
        for burst in bursts:
            if time is not None:
                seconds, fraction = self._next_time
                yield Tag("tx_time", to_time(seconds, fraction))
                duration = burst.length / self.sample_rate + _GUARD_SECONDS
                self._next_time = seconds, fraction + duration
            if self._length_tag:
                yield Tag(self._length_tag, burst.length)
            yield Tag("tx_sob", True)
            yield Tag("tx_eob", True, burst.length - 1)
            yield from burst.chunks

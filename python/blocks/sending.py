# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter, and its two stages for the native waveform."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from turboeq import LinkSettings
from turboeq.streaming.keying import KeyedBurst, Keyer, described_burst, native_waveform

from .base import Block, keep_buffer_size
from .faults import live_setter
from .intake import sample_type
from .outflow import Flow, QueuedSource, Tag, WorkQueue
from .pdus import Pdu, from_time, to_time

DEFAULT_SAMPLE_RATE = 9600.0

# Enough for a radio not to run dry while Python makes the next samples.
_BUFFER_SECONDS = 0.25
# Between the timed bursts of one message.
_GUARD_SECONDS = 0.01


class _BurstSource(QueuedSource):
    """Tags each burst in both of the ways that a USRP sink knows. It heeds one of them."""

    def __init__(
        self, name: str, port: str, continuous: bool, length_tag: str, **keying: Any
    ) -> None:
        self._keying, self._length_tag = keying, str(length_tag)
        self._sample_rate = self.keyer(None).sample_rate
        super().__init__(name, port, sample_type(keying["audio"]), continuous=continuous)
        self.set_min_output_buffer(0, round(min(_BUFFER_SECONDS * self._sample_rate, 1 << 22)))
        self._next_time = (0, 0.0)

    def stop(self) -> bool:
        keep_buffer_size(self)
        return super().stop()

    def keyer(self, link: LinkSettings | None) -> Keyer:
        return Keyer(link, **self._keying)

    def send(self, bursts: Iterable[KeyedBurst], pdu: Pdu, octets: int, follows: bool) -> None:
        """Queue bursts. If they are timed and `follows`, the time is that of earlier ones."""
        time = from_time(pdu.keys["tx_time"], "tx_time") if "tx_time" in pdu.keys else None
        self.flows.put(self._flow(bursts, time, follows), octets)

    def _flow(
        self, bursts: Iterable[KeyedBurst], time: tuple[int, float] | None, follows: bool
    ) -> Flow:
        if time is not None and not follows:
            self._next_time = time
        for burst in bursts:
            if time is not None:
                seconds, fraction = self._next_time
                yield Tag("tx_time", to_time(seconds, fraction))
                duration = burst.length / self._sample_rate + _GUARD_SECONDS
                self._next_time = seconds, fraction + duration
            if self._length_tag:
                yield Tag(self._length_tag, burst.length)
            yield Tag("tx_sob", True)
            yield Tag("tx_eob", True, burst.length - 1)
            yield from burst.chunks


class transmitter(_BurstSource):
    """Sends each PDU of octets on the port ``messages`` as one message.

    Args:
        link: The waveform and its settings; by default ``uw`` at 2400 b/s.
        sample_rate: Of the output.
        audio: Give real audio for an SSB radio instead of complex IQ.
        centre: In Hz. By default 0 for IQ, and for audio 1800 Hz per 2400 Bd.
        peak: No sample is larger than this. With None the signal has unit power.
        padding: The seconds of silence at either end of a burst.
        continuous: Give silence while there is nothing to send, as a sound card needs.
        length_tag: The key of the tag with a burst's length; empty for none.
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
        continuous: bool = False,
        length_tag: str = "packet_len",
    ) -> None:
        keying = {"sample_rate": sample_rate, "audio": audio, "centre": centre, "peak": peak}
        super().__init__(
            "transmitter", "messages", continuous, length_tag, padding=padding, **keying
        )
        self._keyer = self.keyer(link)

    @live_setter
    def set_link(self, link: LinkSettings) -> None:
        """For the messages that have not yet begun."""
        self._keyer = self.keyer(link)

    def on_messages(self, pdu: Pdu) -> None:
        message = pdu.values(np.uint8).tobytes()
        self.send(self._bursts(message), pdu, len(message), follows=False)

    def _bursts(self, message: bytes) -> Iterator[KeyedBurst]:
        yield from self._keyer.bursts(message)


class encoder(Block):
    """Checks, codes, scrambles and interleaves each PDU of octets on the port ``messages``.

    It publishes the bits of each burst on ``bits``. Only the waveform ``uw`` is sent in stages.
    """

    def __init__(self, link: LinkSettings | None = None) -> None:
        self._waveform = native_waveform(link)
        super().__init__("encoder", inputs=["messages"], outputs=["bits"])
        self._messages = WorkQueue(self.faults)
        self._bursts: Iterator[tuple[dict[str, object], np.ndarray]] = iter(())

    @live_setter
    def set_link(self, link: LinkSettings) -> None:
        """For the messages that have not yet begun."""
        self._waveform = native_waveform(link)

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

    def _encode(
        self, keys: dict[str, object], message: bytes
    ) -> Iterator[tuple[dict[str, object], np.ndarray]]:
        waveform = self._waveform
        for burst, payload in waveform.split([message]):
            own = {
                "header": np.frombuffer(burst.header.pack(), np.uint8),
                "symbol_rate": waveform.symbol_rate,
                "mode": burst.mode,
                "burst": burst.header.index,
            }
            yield keys | own, burst.encode(payload)


class unique_word_framer(_BurstSource):
    """Makes a burst of each PDU on the port ``bits``: preamble, header, data and unique words.

    The encoder's PDUs describe the link. The arguments are those of `transmitter`.
    """

    def __init__(
        self,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        audio: bool = False,
        centre: float | None = None,
        peak: float | None = None,
        padding: float = 0.0,
        continuous: bool = False,
        length_tag: str = "packet_len",
    ) -> None:
        keying = {"sample_rate": sample_rate, "audio": audio, "centre": centre, "peak": peak}
        super().__init__(
            "unique_word_framer", "bits", continuous, length_tag, padding=padding, **keying
        )

    def on_bits(self, pdu: Pdu) -> None:
        bits, header = pdu.values(np.uint8), pdu.array("header", np.uint8).tobytes()
        burst, link = described_burst(header, bits, pdu.number("symbol_rate"))
        assert burst.end is not None
        keyed = self.keyer(link).key(burst.end, burst.symbols(bits))
        self.send([keyed], pdu, len(bits), follows=burst.header.index > 0)

# SPDX-License-Identifier: GPL-3.0-or-later
"""A half-duplex packet modem: a receiver and a transmitter that take turns on one channel."""

from contextlib import ExitStack
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from turboeq import LinkSettings
from turboeq.station.half_duplex import AccessSettings, HalfDuplex
from turboeq.station.kiss_server import LOOPBACK, KissServer
from turboeq.station.ptt import RigctldPtt
from turboeq.streaming.keying import RADIO_PADDING, RADIO_PEAK, VOX_LEAD_IN, Keyer
from turboeq.support.terminal import report

from .base import DEFAULT_SAMPLE_RATE, WORK_DONE, Block, StreamBlock, expose_ports, keep_buffer_size
from .burst_source import BurstSource
from .faults import Counting, Faults
from .intake import sample_type, stream_buffer
from .listening_worker import input_buffer_items
from .outflow import Flow
from .pdus import Pdu
from .receiver import receiver
from .receiver_base import OUTPUTS

_DEFAULTS = AccessSettings()
# A receiver that is further behind than this may yet find a burst that has begun.
_BEHIND_SECONDS = 0.5


class _Receiver(receiver):
    @property
    def is_receiving(self) -> bool:
        worker = self._receiving
        is_behind = len(worker.backlog) > _BEHIND_SECONDS * worker.listener.sample_rate
        return worker.hears_signal or is_behind


class _Gate(StreamBlock):
    """Runs the station's clock, and gives the receiver silence in place of its own echo."""

    def __init__(self, station: HalfDuplex, listener: _Receiver, speaker: "_Speaker") -> None:
        kinds = [speaker.kind]
        super().__init__("modem", in_sig=kinds, out_sig=kinds, faults=speaker.faults)
        self._station, self._listener, self._speaker = station, listener, speaker
        self.buffers: list[Any] = []

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        if self._speaker.has_clock and self._speaker.ran_to_end:
            return WORK_DONE  # The sink has failed, and a modem that only listens would hide that.
        count = min(len(inputs[0]), len(outputs[0]))
        outputs[0][:count] = samples = inputs[0][:count]
        outputs[0][: self._station.hear(samples, is_receiving=self._listener.is_receiving)] = 0
        self.consume_each(count)
        if self._station.is_ready:
            self._speaker.wake()
        return count

    def stop(self) -> bool:
        super().stop()
        self._station.abort()
        for block in self.buffers:
            keep_buffer_size(block)
        self._speaker.has_clock = not self.ran_to_end
        self._speaker.wake()
        return True


class _Speaker(BurstSource):
    """Plays the bursts that the station clears, and nothing between them."""

    def __init__(self, station: HalfDuplex, faults: Faults, verbose: bool, **options: Any) -> None:
        super().__init__("modem", "packets", continuous=False, faults=faults, **options)
        self.kind, self.has_clock = sample_type(options["audio"]), True
        self._station, self._verbose = station, verbose

    def on_packets(self, pdu: Pdu) -> None:
        if refusal := self._station.offer(pdu.values(np.uint8).tobytes()):
            self.faults.report(refusal.kind, f"dropped a packet: {refusal.reason}")

    def is_congested(self) -> bool:
        return self.has_full_ports() or self._station.has_enough

    def next_flow(self) -> Flow | None:
        before = self._station.sent["packets"]
        if (burst := self._station.next_burst()) is None:
            return None
        self.wake_senders()
        if self._verbose:
            count, seconds = self._station.sent["packets"] - before, burst.length / self.sample_rate
            report(f"sending {count} packet{'s' * (count > 1)} in {seconds:.1f} s")
        return self.flow([burst], {})

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        # It outlasts whoever sends it messages, and ends with the samples that it hears.
        self.upstream_done = not self.has_clock
        if self.upstream_done:
            self.drop_flow()
        count = super().transfer(inputs, outputs)
        if count > 0:
            self._station.played(count)
        return count

    def start(self) -> bool:
        super().start()
        self.has_clock = True
        return True

    def stop(self) -> bool:
        self._station.abort()
        self.drop_flow()
        return super().stop()


class _Delivery(Block):
    def __init__(self, station: HalfDuplex, faults: Faults) -> None:
        super().__init__("modem", inputs=["messages"], faults=faults)
        self._station = station
        self.server: KissServer | None = None
        self.count = 0

    def on_messages(self, pdu: Pdu) -> None:
        self.count += 1
        self._station.heard_packet()
        if self.server is not None:
            self.server.deliver(pdu.values(np.uint8).tobytes())


class modem(gr.hier_block2, Counting):
    """A half-duplex packet modem between a radio's source and its sink.

    It sends what comes from KISS clients and on the port ``packets``. What it hears goes to every
    client, and to the same ports as a `receiver`'s. It listens before it talks and ignores its own
    echo. Its clock is its input, which must run all the time.

    Args:
        link: A `LinkSettings` of ``uw``. It hears every mode at that symbol rate.
        sample_rate, audio, centre, peak, padding, share, length_tag: As for `transmitter`.
        lead_in: As there. By default 0.3 s for audio with no `rigctld`, and otherwise 0.
        kiss_port: The TCP port for KISS clients; 0 for any that is free, and None for none.
        kiss_host: The address to listen on. Whoever can reach it can transmit.
        rigctld: ``HOST:PORT`` of Hamlib's rigctld, to key a transceiver. With None, VOX must.
        time_limit: It is never keyed for more seconds. A packet that needs more is refused.
        tail: For so many seconds after a burst it stays keyed and deaf.
        backoff: Before a burst, the channel must be clear for a random time up to these seconds.
        busy_level: So many dB over the noise make the channel busy. With None, only ``uw`` does.
        max_queue: Packets are refused while so many seconds of air time wait.
        seed: Of the backoff. Two stations must not have the same; None draws one.
        verbose: Describe each burst on standard error.
        options: Further arguments of `receiver`.
    """

    def __init__(
        self,
        link: LinkSettings | None = None,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        audio: bool = False,
        centre: float | None = None,
        peak: float | None = RADIO_PEAK,
        padding: float = RADIO_PADDING,
        lead_in: float | None = None,
        share: float = _DEFAULTS.share,
        length_tag: str = "packet_len",
        kiss_port: int | None = None,
        kiss_host: str = LOOPBACK,
        rigctld: str | None = None,
        time_limit: float = _DEFAULTS.time_limit,
        tail: float = _DEFAULTS.tail,
        backoff: float = _DEFAULTS.backoff,
        busy_level: float | None = _DEFAULTS.busy_level,
        max_queue: float = _DEFAULTS.max_queue,
        seed: int | None = None,
        verbose: bool = False,
        **options: Any,
    ) -> None:
        if lead_in is None:
            lead_in = VOX_LEAD_IN if audio and not rigctld else 0.0
        place: dict[str, Any] = {"sample_rate": sample_rate, "audio": audio, "centre": centre}
        keying: dict[str, Any] = place | {"peak": peak, "padding": padding, "lead_in": lead_in}
        keyer = Keyer(link, **keying)
        settings = AccessSettings(
            backoff=backoff,
            busy_level=busy_level,
            tail=tail,
            time_limit=time_limit,
            share=share,
            max_queue=max_queue,
            seed=seed,
        )
        self._listener = _Receiver(keyer.link, live=True, verbose=verbose, **place, **options)
        self.faults = faults = self._listener.faults
        faults.name = "modem"
        self._station = station = HalfDuplex(keyer, settings, faults.report)
        self._speaker = _Speaker(station, faults, verbose, length_tag=length_tag, **keying)
        self._gate = _Gate(station, self._listener, self._speaker)
        self._delivery = _Delivery(station, faults)
        size = np.dtype(self._speaker.kind).itemsize
        super().__init__("turboeq_modem", gr.io_signature(1, 1, size), gr.io_signature(1, 1, size))
        self._wire(size, keyer.sample_rate)
        with ExitStack() as opened:
            if kiss_port is not None:
                self._delivery.server = KissServer(kiss_host, kiss_port, station, faults.report)
                opened.callback(self._delivery.server.close)
            if rigctld:
                station.ptt = RigctldPtt(rigctld, time_limit, faults.report)
                opened.callback(station.ptt.close)
            self._opened = opened.pop_all()

    @property
    def kiss_address(self) -> tuple[str, int] | None:
        """The host and the port on which it listens."""
        server = self._delivery.server
        return None if server is None else server.address

    def traffic(self) -> dict[str, int]:
        """The packets ``sent``, ``received`` and ``waiting``, and the ``bursts`` sent."""
        sent, heard, waiting = self._station.sent, self._delivery.count, self._station.waiting
        return {
            "sent": sent["packets"],
            "bursts": sent["bursts"],
            "received": heard,
            "waiting": waiting,
        }

    def close(self) -> None:
        """Unkey, hang up on the clients and free the port. The end of the program does as much."""
        self._opened.close()

    def _wire(self, item_size: int, sample_rate: float) -> None:
        items = input_buffer_items(sample_rate)
        self._gate.set_min_output_buffer(0, items)
        self._gate.buffers = [self._gate, buffer := stream_buffer(item_size, items)]
        self.connect(self, buffer, self._gate, self._listener)
        self.connect(self._speaker, self)
        self.msg_connect(self._listener, "messages", self._delivery, "messages")
        expose_ports(self, self._speaker, inputs=["packets"])
        expose_ports(self, self._listener, outputs=OUTPUTS)

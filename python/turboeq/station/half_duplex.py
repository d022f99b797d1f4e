# SPDX-License-Identifier: GPL-3.0-or-later
"""When a station listens, keys and sends. Its clock is the stream of samples that it hears."""

import threading
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from ..streaming.keying import KeyedBurst, Keyer
from ..streaming.transmit_queue import DEFAULT_SHARE, Outgoing, TransmitQueue
from ..support.errors import InputError, check_integer, check_number
from ..waveforms.uw import UniqueWordWaveform
from .carrier_sense import CarrierSense
from .kiss import Refusal
from .kiss_server import Report
from .ptt import Ptt

# Of the time limit, this is left for the rig to answer and for the first samples to be made.
_KEYING_SECONDS = 1.0
# A rig that has not confirmed its PTT by then is given up, until the next try.
_PATIENCE_SECONDS = 5.0
# For a transceiver to go back to receiving.
_TURNAROUND_SECONDS = 0.2
# Another receiver takes up to 1.4 s to let go of a burst, and this one 1.6 s to find a weak reply.
_YIELD_SECONDS = 3.0
# To learn the noise floor.
_FIRST_LISTEN_SECONDS = 1.0
# The operator is told each time that packets have waited this long for the channel.
_LONG_WAIT_SECONDS = 120.0


@dataclass(frozen=True, kw_only=True)
class AccessSettings:
    """The arguments of the `modem` block that have these names."""

    backoff: float = 4.0
    busy_level: float | None = 3.0
    tail: float = 0.3
    time_limit: float = 60.0
    share: float = DEFAULT_SHARE
    max_queue: float = 120.0
    seed: int | None = None

    def __post_init__(self) -> None:
        check_number(self.backoff, "the longest backoff in seconds", 0, 600)
        if self.busy_level is not None:
            # With less, plain noise would keep the channel busy.
            check_number(self.busy_level, "the busy level in dB", 2, 200)
        if self.seed is not None:
            check_integer(self.seed, "the seed", 0, 1 << 64)
        check_number(self.tail, "the tail in seconds", 0, 10)
        check_number(self.time_limit, "the time limit in seconds", 1, 3600)
        check_number(self.share, "the longest shared burst in seconds", 0)
        check_number(self.max_queue, "the queue's seconds", 0.1, 3600)


class State(Enum):
    LISTENING = auto()
    KEYING = auto()
    """Waits for the PTT to be confirmed."""
    SENDING = auto()
    """Until the tail after the burst's last sample has passed."""


class HalfDuplex:
    """Carrier-sense multiple access with a random backoff. Any thread may call its methods."""

    def __init__(self, keyer: Keyer, settings: AccessSettings, report: Report) -> None:
        if keyer.link.waveform != UniqueWordWaveform.name:
            raise InputError(
                f"the modem sends uw, whose packets have a CRC: not {keyer.link.waveform}"
            )
        self._keyer, self._settings, self._report = keyer, settings, report
        self._longest_burst = settings.time_limit - settings.tail - _KEYING_SECONDS
        if (shortest := keyer.seconds(1)) > self._longest_burst:
            needed = shortest + settings.tail + _KEYING_SECONDS
            raise InputError(f"even one octet needs a time limit of {needed:.1f} s")
        share = min(settings.share, self._longest_burst)
        self._queue = TransmitQueue(keyer.link, share, settings.max_queue, keyer.overhead)
        self._carrier = CarrierSense(
            keyer.sample_rate, keyer.centre, keyer.link.symbol_rate, settings.busy_level or 0
        )
        self._random, self._lock = np.random.default_rng(settings.seed), threading.Lock()
        self.ptt, self.state, self.now = Ptt(), State.LISTENING, 0.0
        self.sent: Counter[str] = Counter()
        """The ``packets`` and ``bursts`` so far."""
        self._not_before, self._clear_since = _FIRST_LISTEN_SECONDS, 0.0
        self._backoff = self._draw_backoff()
        self._keyed_at = self._played_until = self._waiting_since = 0.0
        self._unplayed = 0

    @property
    def waiting(self) -> int:
        return len(self._queue)

    @property
    def has_enough(self) -> bool:
        return self._queue.has_enough

    def offer(self, packet: bytes, sender: Hashable = None) -> Refusal | None:
        """Queue a packet, or say why not. In a full queue, the senders get equal parts."""
        if (seconds := self._keyer.seconds(len(packet))) > self._longest_burst:
            return Refusal("oversized_packets", f"its {seconds:.1f} s do not fit the time limit")
        message = Outgoing(packet, sender=sender)
        with self._lock:
            while reason := self._queue.refusal(message):
                if not self._queue.drop_from_greediest(message):
                    return Refusal("dropped_messages", reason)
                self._report("dropped_messages", f"dropped a packet for another sender's: {reason}")
            self._queue.put(message)
        return None

    def withdraw(self, sender: Hashable) -> int:
        """Drop a sender's waiting packets, and return how many they were."""
        with self._lock:
            return self._queue.drop_all_of(sender)

    def hear(self, samples: NDArray, *, is_receiving: bool) -> int:
        """Let these samples' time pass. Returns how many of the first may hold its own echo.

        `is_receiving` says that the receiver follows a burst, or has yet to find that out.
        """
        rate = self._keyer.sample_rate
        with self._lock:
            began, self.now = self.now, self.now + len(samples) / rate
            deaf = 0
            if self.state is not State.LISTENING:
                if (end := self._transmission_end()) > self.now:
                    return len(samples)
                deaf = min(max(round((end - began) * rate), 0), len(samples))
                self._unkey()
            self._note_wait()
            self._listen(samples[deaf:], is_receiving)
            return deaf

    def heard_packet(self) -> None:
        """Another station has had its turn, so this one need yield no longer."""
        with self._lock:
            self._not_before = 0.0

    @property
    def is_ready(self) -> bool:
        """Whether `next_burst` has one."""
        return self.state is State.KEYING and bool(self.ptt.is_keyed)

    def next_burst(self) -> KeyedBurst | None:
        """The burst to play now. Tell `played` of its samples as they go to the radio."""
        with self._lock:
            if not (self.is_ready and self._queue):
                return None
            packets = [message.data for message in self._queue.take()]
            # Nothing ends the transmission before its length is known.
            self.state, self._unplayed = State.SENDING, 1
        (burst,) = self._keyer.bursts(*packets)
        self._unplayed = burst.length
        self.sent.update(packets=len(packets), bursts=1)
        return burst

    def played(self, count: int) -> None:
        """A radio plays samples as they come, or after those that it still holds."""
        with self._lock:
            self._played_until = max(self._played_until, self.now) + count / self._keyer.sample_rate
            self._unplayed = max(self._unplayed - count, 0)

    def abort(self) -> None:
        """Unkey now. The rest of a burst will not be played."""
        with self._lock:
            self._unplayed = 0
            if self.state is not State.LISTENING:
                self._unkey()

    def _transmission_end(self) -> float:
        if self.state is State.KEYING:
            is_off = self.ptt.is_keyed is False or not self._queue
            return self.now if is_off else self._keyed_at + _PATIENCE_SECONDS
        limit = self._keyed_at + self._settings.time_limit
        return limit if self._unplayed else min(self._played_until + self._settings.tail, limit)

    def _unkey(self) -> None:
        if self._unplayed:
            self._report("cut_bursts", "unkeyed at the time limit: the output takes no samples")
        self.ptt.request(False)
        self.state, self._clear_since, self._waiting_since = State.LISTENING, self.now, self.now
        # A station that waited meanwhile goes first, whatever backoff it has drawn.
        self._not_before = self.now + self._settings.backoff + _YIELD_SECONDS

    def _note_wait(self) -> None:
        if self.now - self._waiting_since >= _LONG_WAIT_SECONDS and self._queue:
            text = f"nothing could be sent for {_LONG_WAIT_SECONDS:g} s; is the busy level too low?"
            self._report("long_waits", text)
        elif self._queue:
            return
        self._waiting_since = self.now

    def _listen(self, samples: NDArray, is_receiving: bool) -> None:
        settings = self._settings
        if settings.busy_level is not None:
            self._carrier.add(samples, is_signal=is_receiving)
        if is_receiving or self._carrier.is_busy:
            self._clear_since = self.now
            return
        # The station that has just sent is deaf for as long as this one would be.
        deaf = self._keyer.padding + settings.tail + _TURNAROUND_SECONDS
        if not self._queue or self.now < max(self._not_before, self._clear_since + deaf):
            return
        self._backoff -= len(samples) / self._keyer.sample_rate
        if self._backoff <= 0 and self.ptt.is_keyed is False and not self._unplayed:
            self.state, self._keyed_at, self._backoff = State.KEYING, self.now, self._draw_backoff()
            self.ptt.request(True)

    def _draw_backoff(self) -> float:
        return self._random.uniform(0, self._settings.backoff)

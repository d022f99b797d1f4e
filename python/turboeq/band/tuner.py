# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of one channel of the band. It may run in another process."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..reception import BurstReport, Event, MessageReport, Payload, Receiver
from ..reception.frame_queue import Decoded
from ..support.arrays import Complexes, power
from ..sync import BurstEnd, Lock
from ..turbo.settings import TurboSettings
from .sighting import Sighting

# A tuner that wakes goes back this many seconds: as far as the search does, and as long again as
# the news that it may wake was under way.
_REPLAY_SECONDS = 7.0
# A reply is listened for this long, however weak it is, and so is the next burst of a message.
_LINGER_SECONDS, _OPEN_MESSAGE_SECONDS = 12.0, 120.0
# A transmission's level is measured for this long, and this many symbol rates from its centre.
_LEVEL_SECONDS, _LEAST_SAMPLES, _MIDDLE = 0.4, 256, 0.35
# A low one, since a ghost's band is partly filled by the real signal and by the next neighbour.
_QUANTILE = 0.15


@dataclass(frozen=True)
class Tuning:
    """Frequencies are in Hz, as in the band."""

    sample_rate: float
    centre: float
    """The frequency that lies at 0 Hz in the channel's samples."""
    nominal: float
    """The one that reported offsets count from."""
    options: Mapping[str, Any]
    """For the `Receiver`."""


@dataclass(frozen=True)
class Order:
    """The next samples of a channel, from `time` seconds on, and what to do with them."""

    channel: int
    tuning: Tuning
    time: float
    samples: Complexes
    settings: TurboSettings | None
    """None if the first transmission is only to be sighted."""
    wanted_until: float
    """The tuner sleeps once it has searched up to this time, and has nothing to follow."""
    unwanted: int | None
    """The number of a transmission to sleep through, since another tuner has it too."""
    is_last: bool


@dataclass(frozen=True)
class Result:
    heard: list[tuple[Sighting, list[Event]]]
    """In order, each with what it gave."""
    following: Sighting | None
    is_asleep: bool


class Tuner:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._receiver: _TellingReceiver | None = None
        self._recent: deque[Order] = deque()
        self._lock: Lock | None = None
        self._latest: Sighting | None = None
        self._following: Sighting | None = None
        self._is_in_message = False
        self._searched = -math.inf

    def run(self, order: Order) -> Result:
        self._recent.append(order)
        while len(self._recent) > 1 and self._recent[1].time < order.time - _REPLAY_SECONDS:
            self._recent.popleft()
        if self._latest and order.settings is None:
            return Result([], self._latest, order.wanted_until < order.time)
        is_awake = self._is_needed(order)
        told = self._listen(order) if is_awake else []
        if self._receiver and (order.is_last or not is_awake):
            told += self._receiver.finish()
            self._receiver = None
        heard = [(self._sighting(end), list(map(self._in_band, events))) for end, events in told]
        for event in (each for _, events in told for each in events):
            if not isinstance(event, BurstReport):
                self._is_in_message = isinstance(event, Payload)
        following = self._receiver and self._receiver.following
        self._following = self._sighting(following) if following else None
        if self._following:
            heard.append((self._following, []))
        return Result(heard, self._following, not is_awake)

    def _is_needed(self, order: Order) -> bool:
        in_hand = self._following if self._receiver else self._latest
        if in_hand and in_hand.number == order.unwanted:
            return False
        if self._following or self._searched < order.wanted_until:
            return True
        linger = _OPEN_MESSAGE_SECONDS if self._is_in_message else _LINGER_SECONDS
        return bool(self._receiver and self._latest and order.time < self._latest.stop + linger)

    def _listen(self, order: Order) -> "list[_Told]":
        orders = [order] if self._receiver else list(self._recent)
        if self._receiver is None:
            self._receiver = _TellingReceiver(self._tuning, orders[0].time)
        samples = np.concatenate([each.samples for each in orders])
        told = self._receiver.take(samples, order.settings)
        self._searched = self._receiver.searched
        return told

    def _sighting(self, end: BurstEnd) -> Sighting:
        lock, offset = end.lock, end.lock.centre + end.frequency_offset
        frequency = self._tuning.centre + offset
        if self._latest is None or lock is not self._lock:
            self._lock = lock
            self._latest = Sighting(
                number=self._latest.number + 1 if self._latest else 0,
                waveform=lock.transmission.waveform,
                symbol_rate=lock.symbol_rate,
                inverted=lock.inverted,
                frequency=frequency,
                offset=offset,
                level_db=self._level_db(lock, offset),
                start=lock.start,
                stop=end.stop,
            )
        self._latest = replace(self._latest, frequency=frequency, stop=end.stop)
        return self._latest

    def _level_db(self, lock: Lock, offset: float) -> float:
        rate = self._tuning.sample_rate
        samples = np.concatenate([each.samples for each in self._recent])
        first = min(
            round((lock.start - self._recent[0].time) * rate), len(samples) - _LEAST_SAMPLES
        )
        samples = samples[max(first, 0) :][: round(_LEVEL_SECONDS * rate)]
        powers = power(np.fft.fft(samples.T * np.hanning(len(samples)))).sum(axis=0)
        distances = np.abs(np.fft.fftfreq(len(samples), 1 / rate) - offset)
        middle = powers[distances < _MIDDLE * lock.symbol_rate]
        return 10 * math.log10(np.quantile(middle, _QUANTILE) / (len(samples) * rate) + 1e-100)

    def _in_band(self, event: Event) -> Event:
        if isinstance(event, MessageReport):
            return replace(event, burst=event.burst and self._burst_in_band(event.burst))
        if isinstance(event, BurstReport):
            return self._burst_in_band(event)
        return replace(event, frequency=self._tuning.centre + event.frequency)

    def _burst_in_band(self, burst: BurstReport) -> BurstReport:
        frequency = self._tuning.centre + burst.frequency
        return replace(
            burst, frequency=frequency, frequency_offset=frequency - self._tuning.nominal
        )


_Told = tuple[BurstEnd, list[Event]]


class _TellingReceiver(Receiver):
    """Tells which transmission each event came from."""

    def __init__(self, tuning: Tuning, start: float) -> None:
        super().__init__(tuning.sample_rate, **tuning.options)
        self._told: list[_Told] = []
        self._last: BurstEnd | None = None
        self._decodes = True
        self.flush()
        self.skip(round(start * tuning.sample_rate))

    @property
    def searched(self) -> float:
        return self._synchronizer.searched

    @property
    def following(self) -> BurstEnd | None:
        return self._synchronizer.following

    def take(self, samples: Complexes, settings: TurboSettings | None) -> list[_Told]:
        self.settings, self._decodes, self._told = settings or self.settings, bool(settings), []
        self.process(samples)
        return self._told

    def finish(self) -> list[_Told]:
        self._told = []
        cut_off = self.flush()
        return [*self._told, (self._last, cut_off)] if self._last else []

    def _assemble(self, decoded: Iterable[Decoded]) -> list[Event]:
        for each in decoded:
            job = each[0]
            self._last = job if isinstance(job, BurstEnd) else job.so_far
            assert self._last is not None
            self._told.append((self._last, super()._assemble([each]) if self._decodes else []))
        return []

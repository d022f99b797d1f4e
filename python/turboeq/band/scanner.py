# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the search and the tuners over one unbroken stretch of a band, half a second at a time."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field

from numpy.typing import NDArray

from ..reception import Event
from ..turbo.settings import TurboSettings
from .channelizer import HOP_SECONDS, Channelizer
from .channels import LOOK_BACK, Channel, Channels
from .claims import Claims, Key
from .finder import BLOCKS_PER_SLICE, Candidate, Finder
from .overload import Overload, Shedder
from .plan import Plan
from .sighting import Sighting
from .tuner import Order, Result
from .tuner_pool import Results, TunerPool

_BLOCKS_PER_STEP = 2 * BLOCKS_PER_SLICE
# What the tuners tell is acted on exactly this many steps later. They can so run that far behind,
# and their number and speed still change nothing.
_LAG = 8


@dataclass(frozen=True)
class Heard:
    """News of a transmission."""

    sighting: Sighting
    events: list[Event]


News = Heard | Overload | Candidate


@dataclass
class _Step:
    time: float
    futures: list[Future[Results]]
    overloads: list[Overload]
    results: Results = field(default_factory=dict)
    twins: dict[int, Key] = field(default_factory=dict)


class Scanner:
    """Its input starts at `epoch` seconds. Without `settings`, transmissions are only sighted."""

    def __init__(
        self, plan: Plan, epoch: float, pool: TunerPool, shedder: Shedder, first_message: int = 0
    ) -> None:
        self.settings: TurboSettings | None = None
        self.claims = Claims(first_message)
        self._epoch, self._pool, self._shedder = epoch, pool, shedder
        memory = LOOK_BACK + (_BLOCKS_PER_STEP + 2) * HOP_SECONDS
        self._channelizer = Channelizer(plan.sample_rate, plan.audio, plan.branches, memory)
        self._finder = Finder(self._channelizer, plan.rolloffs) if plan.rolloffs else None
        self._channels = Channels(plan, self._channelizer)
        self._refused: list[Candidate] = []
        self._running: deque[_Step] = deque()
        self._finished: deque[_Step] = deque()

    def process(self, rows: NDArray) -> Iterator[News]:
        """Take samples, a row a branch."""
        for spectrum in self._channelizer.process(rows):
            if self._finder:
                self._finder.add(spectrum)
            if self._channelizer.blocks % BLOCKS_PER_SLICE == 0:
                yield from self._search()
            if self._channelizer.blocks % _BLOCKS_PER_STEP == 0:
                yield from self._step()
        while self._running and all(each.done() for each in self._running[0].futures):
            yield from self._collect()

    def flush(self) -> Iterator[News]:
        self._channelizer.flush()
        yield from self._search()
        for channel in self._channels.open.values():
            channel.is_closing = True
        yield from self._step()
        while self._running:
            yield from self._collect()

    @property
    def _time(self) -> float:
        return self._channelizer.blocks * self._channelizer.hop_seconds

    def _search(self) -> list[Candidate]:
        candidates = self._finder.end_slice() if self._finder else []
        self._refused += self._channels.propose(candidates, self._time, self._shedder.channel_limit)
        return candidates

    def _step(self) -> Iterator[News]:
        refused, self._refused = self._refused, []
        overloads = self._shedder.shed(self._channels, refused, self._epoch + self._time)
        channels = list(self._channels.open.values())
        settings = self.settings and self._shedder.affordable(self.settings)
        orders = [self._order(channel, settings) for channel in channels]
        futures = self._pool.submit(orders, [channel.load for channel in channels])
        self._running.append(_Step(self._time, futures, overloads))
        self._channels.open = {each.number: each for each in channels if not each.is_closing}
        if len(self._running) + len(self._finished) > _LAG:
            if not self._finished:
                yield from self._collect()
            oldest = self._finished.popleft()
            self._channels.update(oldest.results, oldest.twins, oldest.time)

    def _order(self, channel: Channel, settings: TurboSettings | None) -> Order:
        hops = range(channel.next_hop, self._channelizer.hops.stop)
        channel.next_hop = hops.stop
        return Order(
            channel.number,
            channel.tuning,
            self._epoch + hops.start * self._channelizer.hop_seconds,
            self._channelizer.cut(channel.band, hops),
            settings,
            wanted_until=self._epoch + channel.wanted_until,
            unwanted=channel.unwanted,
            is_last=channel.is_closing,
        )

    def _collect(self) -> Iterator[News]:
        step = self._running.popleft()
        yield from step.overloads
        for future in step.futures:
            step.results |= future.result()
        news = {number: result for number, result in step.results.items() if result.heard}
        for number, result in news.items():
            for sighting, _ in result.heard:
                self.claims.note(number, sighting)
        for number in sorted(news, key=lambda each: self._rank(each, news[each])):
            for sighting, events in news[number].heard:
                yield Heard(sighting, list(self.claims.take(number, sighting, events)))
            following = news[number].following
            if following and (twin := self.claims.twin_of(number, following)):
                step.twins[number] = twin
        followed = {(n, each.following.number) for n, each in news.items() if each.following}
        self.claims.forget_before(self._epoch + step.time, followed)
        self._finished.append(step)

    def _rank(self, channel: int, result: Result) -> tuple[float, ...]:
        """Of two tuners that have one transmission, that which heard more of it, or better."""
        (sighting, _), *_ = result.heard
        is_new = not self.claims.has_message(channel)
        return is_new, round(sighting.start, 1), abs(sighting.offset), channel

# SPDX-License-Identifier: GPL-3.0-or-later
"""The messages that wait to be sent, measured in seconds of air time."""

import functools
import itertools
import math
from collections import Counter, deque
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..support.errors import check_number
from ..waveforms.duration import air_time
from ..waveforms.link import LinkSettings, make_waveform, octets_per_second
from .queue_room import QueueRoom

DEFAULT_SHARE = 30.0
DEFAULT_MAX_QUEUE = 600.0

# Some waveforms time a message by making its symbols, so the rest of a long one is reckoned.
_TIMED_OCTETS = 1024
_TIMED_COPIES = 256


@dataclass(frozen=True, eq=False)
class Outgoing:
    data: bytes
    keys: Mapping[str, Any] = field(default_factory=dict)
    sender: Hashable = None
    alone: bool = False
    """It shares no burst, as when it has a time of its own."""


class TransmitQueue:
    """Gives messages out in their order, as many at a time as share a burst.

    Args:
        link: For which they are timed and grouped.
        share: A shared burst lasts at most this many seconds. With 0 none is shared.
        limit: The queue is full once this many seconds wait. With None, only memory counts.
        overhead: The seconds that go with each burst besides its symbols.
    """

    def __init__(
        self, link: LinkSettings, share: float, limit: float | None, overhead: float = 0.0
    ) -> None:
        self.set_link(link)
        self._overhead = overhead
        self.share = check_number(share, "the longest shared burst in seconds", 0)
        self.limit = math.inf if limit is None else check_number(limit, "the queue's seconds", 0.1)
        # Air times are whole microseconds, so that their sums come back to zero.
        self._entries: deque[tuple[Outgoing, int]] = deque()
        self._by_sender: Counter[Hashable] = Counter()
        self._total, self._room = 0, QueueRoom()

    def set_link(self, link: LinkSettings) -> None:
        """Messages that already wait keep their air times."""
        self.link, self._waveform = link, make_waveform(link)
        self._air_time = functools.cache(self._time_among_others)
        self._octets_per_second = functools.cache(lambda: octets_per_second(link))

    @property
    def has_enough(self) -> bool:
        """Whether a sender that can be held back should wait: the next burst is as full as any."""
        return len(self) > 1 and self.seconds >= min(self.share, self.limit / 2)

    @property
    def seconds(self) -> float:
        """The air time of all that waits, with each message's part of a shared burst's opening."""
        return self._total / 1e6

    def __len__(self) -> int:
        return len(self._entries)

    def refusal(self, message: Outgoing, *, any_duration: bool = False) -> str | None:
        """Why there is no room for it. One message may pass the limit, however long it is."""
        if self.seconds >= self.limit and not any_duration:
            return f"the queue is full, with {self.seconds:.0f} s of air time"
        return self._room.refusal(len(message.data))

    def put(self, message: Outgoing) -> None:
        microseconds = self._microseconds(message)
        self._entries.append((message, microseconds))
        self._by_sender[message.sender] += microseconds
        self._total += microseconds
        self._room.occupy(len(message.data))

    def take(self) -> list[Outgoing]:
        """The messages of the next burst, or one message of several bursts."""
        sharing = itertools.takewhile(lambda entry: not entry[0].alone, self._entries)
        lengths = (len(message.data) for message, _ in sharing)
        count = self._waveform.count_sharing(lengths, self.share - self._overhead)
        return [self._remove(0) for _ in range(max(count, 1))]

    def drop_from_greediest(self, message: Outgoing) -> bool:
        """Make room at the cost of the sender with the most waiting, if that is another."""
        greediest, most = max(self._by_sender.items(), key=lambda each: each[1])
        if most <= self._by_sender[message.sender] + self._microseconds(message):
            return False
        self._remove(next(self._places(greediest)))
        return True

    def drop_all_of(self, sender: Hashable) -> int:
        return len([self._remove(place) for place in list(self._places(sender))])

    def _places(self, sender: Hashable) -> Iterator[int]:
        """The newest first."""
        newest_first = zip(itertools.count(len(self) - 1, -1), reversed(self._entries))
        return (place for place, (message, _) in newest_first if message.sender == sender)

    def _remove(self, place: int) -> Outgoing:
        message, microseconds = self._entries[place]
        del self._entries[place]
        self._by_sender -= Counter({message.sender: microseconds})
        self._total -= microseconds
        self._room.release(len(message.data))
        return message

    def _microseconds(self, message: Outgoing) -> int:
        timed = min(len(message.data), _TIMED_OCTETS)
        seconds = self._air_time(timed, 0 if message.alone else self.share)
        if rest := len(message.data) - timed:
            seconds += rest / self._octets_per_second()
        return math.ceil(1e6 * seconds)

    def _time_among_others(self, octets: int, share: float) -> float:
        """The air time of a message among others of its length."""
        count = self._waveform.count_sharing([octets] * _TIMED_COPIES, share - self._overhead)
        return air_time(self._waveform, [octets] * count, self._overhead) / count

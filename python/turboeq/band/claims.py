# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives each transmission to one tuner, though several may hear it or a ghost of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..reception import BurstReport, Event, MessageReport
from .sighting import Sighting

# A tuner that wakes can find a transmission again that ended this many seconds ago, at most.
_MEMORY_SECONDS = 30.0

Key = tuple[int, int]
"""A channel, and the number that its tuner gave to a transmission or a message."""


@dataclass
class _Claim:
    sighting: Sighting
    is_judged: bool = False
    """It has given something, and is known to be either a copy or none."""
    original: Key | None = None
    """The transmission that it is a copy of."""


class Claims:
    """The first to get anything from a transmission keeps it. Messages are numbered anew."""

    def __init__(self, next_message: int) -> None:
        self.next_message = next_message
        self._claims: dict[Key, _Claim] = {}
        self._messages: dict[Key, int | None] = {}

    def note(self, channel: int, sighting: Sighting) -> None:
        self._claims.setdefault((channel, sighting.number), _Claim(sighting)).sighting = sighting

    def take(self, channel: int, sighting: Sighting, events: list[Event]) -> Iterator[Event]:
        """The events of a noted transmission, unless they are copies."""
        claim = self._claims[channel, sighting.number]
        if events and not claim.is_judged:
            claim.is_judged = True
            if not self.has_message(channel):
                claim.original = self._original_of(channel, claim.sighting)
        is_own = claim.original is None
        for event in events:
            if isinstance(event, BurstReport):
                yield from [event] if is_own else []
                continue
            if (message := (channel, event.message)) not in self._messages:
                self._messages[message] = self.next_message if is_own else None
                self.next_message += is_own
            is_over = isinstance(event, MessageReport)
            number = self._messages.pop(message) if is_over else self._messages[message]
            if number is not None:
                yield replace(event, message=number)

    def has_message(self, channel: int) -> bool:
        """Whether it is in the middle of one, and so must keep the burst that follows."""
        return any(key[0] == channel and n is not None for key, n in self._messages.items())

    def twin_of(self, channel: int, sighting: Sighting) -> Key | None:
        """The transmission that this one is a copy of, if that is on the same frequency."""
        key = self._claims[channel, sighting.number].original
        original = self._claims.get(key) if key else None
        return key if original and sighting.is_twin_of(original.sighting) else None

    def forget_before(self, time: float, following: set[Key]) -> None:
        self._claims = {
            key: claim
            for key, claim in self._claims.items()
            if key in following or claim.sighting.stop > time - _MEMORY_SECONDS
        }

    def _original_of(self, channel: int, new: Sighting) -> Key | None:
        for key, old in self._claims.items():
            # A tuner meets one of its own transmissions again only if it has slept.
            is_rival = key[0] != channel or (key[1] != new.number and new.starts_with(old.sighting))
            if is_rival and old.original is None and new.overlaps_in_time(old.sighting):
                is_twin = old.is_judged and new.is_twin_of(old.sighting)
                if is_twin or new.is_ghost_of(old.sighting):
                    return key
        return None

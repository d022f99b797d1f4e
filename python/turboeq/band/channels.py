# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a channel wherever the search proposes one, and closes it when it is of no more use."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..waveforms.description import BASE_SYMBOL_RATE
from .channelizer import Channelizer, Passband
from .claims import Key
from .finder import LONGEST_WINDOW, Candidate
from .plan import Place, Plan
from .sighting import Sighting
from .tuner import Result, Tuning

LOOK_BACK = LONGEST_WINDOW + 1.0
"""A channel starts this many seconds before it is proposed, for a start that lies in a fade."""
# Of the 500 Hz that a receiver reaches, the rest is left for the error of a proposal.
_COVERED_HZ = 280.0
# In symbol rates: how far the middle of a known signal's spectrum wanders, mostly and at most.
_WANDER, _SAME_SIGNAL = 0.08, 0.25
# In symbol rates from their centres. Two signals cannot share this part of their bands.
_CORE = 0.4
# A channel that follows a transmission is this much more work than one that searches.
_FOLLOWING_LOAD = 4.0
# With no channel free, a candidate takes that of one this many dB weaker.
_DISPLACING_DB = 6.0


@dataclass(eq=False)
class Channel:
    number: int
    band: Passband
    tuning: Tuning
    next_hop: int
    wanted_until: float
    level_db: float = 0.0
    following: Sighting | None = None
    """What its tuner last told of."""
    twin_of: Key | None = None
    """Another channel's transmission, which it sleeps through."""
    unwanted: int | None = None
    """Its own number for that transmission."""
    is_closing: bool = False

    @property
    def symbol_rate(self) -> float:
        return self.band.symbol_rate

    @property
    def is_standing(self) -> bool:
        return self.wanted_until == math.inf

    @property
    def load(self) -> float:
        return self.symbol_rate * (_FOLLOWING_LOAD if self.following else 1)

    def follows(self, centre: float, tolerance: float) -> bool:
        return self.following is not None and abs(self.following.frequency - centre) < tolerance

    def covers(self, centre: float) -> bool:
        """Whether its receiver would find a signal of its symbol rate that is proposed there."""
        rate = self.band.symbol_rate
        reach = _COVERED_HZ * min(rate / BASE_SYMBOL_RATE, 1)
        is_near = abs(self.band.centre - centre) < reach
        return not self.is_closing and (is_near or self.follows(centre, max(reach, _WANDER * rate)))


class Channels:
    """Times are seconds from the start of the channelizer's input."""

    def __init__(self, plan: Plan, channelizer: Channelizer) -> None:
        self._plan, self._channelizer = plan, channelizer
        self._numbers = itertools.count()
        self.open: dict[int, Channel] = {}
        for place in plan.standing:
            self._open(place, 0, math.inf)

    def propose(self, candidates: list[Candidate], time: float, limit: int) -> list[Candidate]:
        """Open no more than `limit` channels in all. Returns the candidates that got none."""
        refused, by_rate = [], defaultdict[float, list[Channel]](list)
        for each in self.open.values():
            by_rate[each.symbol_rate].append(each)
        for candidate in _unexplained(self._plan.admit(candidates), by_rate):
            alike = by_rate[candidate.symbol_rate]
            covering = [each for each in alike if each.covers(candidate.centre)]
            channel = min(covering, key=lambda each: each.following is None, default=None)
            if channel is None and self._make_room(candidate, limit):
                first = (time - LOOK_BACK) / self._channelizer.hop_seconds
                place = self._plan.place(candidate.centre, candidate.symbol_rate)
                channel = self._open(place, max(round(first), self._channelizer.hops.start), time)
                alike.append(channel)
            if channel is None or (limit == 0 and not (channel.following or channel.is_standing)):
                refused.append(candidate)
                continue
            channel.wanted_until = max(channel.wanted_until, time)
            channel.level_db = max(channel.level_db, candidate.level_db)
        return refused

    def update(self, results: dict[int, Result], twins: dict[int, Key], time: float) -> None:
        """Take what the tuners told of their samples up to `time`."""
        for number in results.keys() & self.open.keys():
            channel, result = self.open[number], results[number]
            channel.following = result.following
            if number in twins and result.following:
                channel.twin_of, channel.unwanted = twins[number], result.following.number
            channel.is_closing |= result.is_asleep and channel.wanted_until < time
        followed = self.followed()
        for channel in self.open.values():
            if channel.twin_of not in followed:
                channel.twin_of = channel.unwanted = None

    def followed(self) -> set[Key]:
        return {(it.number, it.following.number) for it in self.open.values() if it.following}

    def give_up_costliest(self) -> Sighting | None:
        """Close the widest channel that follows a transmission, or of those the weakest."""
        busy = [it for it in self._dispensable() if it.following]
        if not busy or len(self.followed()) == 1:
            return None
        channel = max(busy, key=lambda each: (each.symbol_rate, -each.level_db))
        channel.is_closing = True
        return channel.following

    def _make_room(self, candidate: Candidate, limit: int) -> bool:
        if len(self._dispensable()) < limit:
            return True
        idle = [each for each in self._dispensable() if not each.following]
        weakest = min(idle, key=lambda each: each.level_db, default=None)
        if weakest is None or not limit or weakest.level_db + _DISPLACING_DB > candidate.level_db:
            return False
        weakest.is_closing = True
        return True

    def _dispensable(self) -> list[Channel]:
        return [each for each in self.open.values() if not (each.is_standing or each.is_closing)]

    def _open(self, place: Place, first_hop: int, wanted_until: float) -> Channel:
        band = self._channelizer.passband(place.centre, place.symbol_rate)
        options = place.options | {"centre": place.centre - band.centre}
        tuning = Tuning(band.sample_rate, band.centre, place.nominal, options)
        number = next(self._numbers)
        self.open[number] = Channel(number, band, tuning, first_hop, wanted_until)
        return self.open[number]


def _unexplained(
    candidates: list[Candidate], by_rate: dict[float, list[Channel]]
) -> list[Candidate]:
    """A known transmission that still shows in the spectrum rules out other readings of it.

    What the tuners know is some seconds old, so it rules out nothing by itself.
    """
    centres, rates = np.array([(it.centre, it.symbol_rate) for it in candidates]).reshape(-1, 2).T
    is_known = np.zeros(len(candidates), bool)
    for rate, channels in by_rate.items():
        followed = np.array([each.following.frequency for each in channels if each.following])
        is_near = np.abs(centres[:, None] - followed) < _SAME_SIGNAL * rate
        is_known |= (rates == rate) & is_near.any(axis=1)
    distances = np.abs(centres[:, None] - centres[is_known])
    overlaps = distances < _CORE * (rates[:, None] + rates[is_known])
    return list(itertools.compress(candidates, is_known | ~overlaps.any(axis=1)))

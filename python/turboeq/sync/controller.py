# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the state machine of `states`: one method for each state."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence

from .acquisition import Acquisition, acquire
from .breaks import Break
from .buffer import Waiting
from .detector import Detection
from .follower import Follower
from .jobs import BurstEnd, Job
from .marks import MarkWatch
from .ownership import search_beside
from .relocking import find_breaks
from .search import Search
from .states import TRANSITIONS, Outcome, State
from .trial import choose_break, choose_time

_Step = Generator[Job | None, None, Outcome]

# In seconds. By looking back from its last pilots, a transmission can be found a second time.
_OVERLAP = 0.125
# In seconds after a break: a new transmission there has shown its sync word by then.
_SEARCH_AFTER_BREAK = 0.4
# From one interval to the next: a refuted retuning is forgotten in half a minute.
_FORGETTING = 0.98


class Controller:
    """Iterate `run` for as long as it yields jobs. When it yields None, add to the source."""

    _follower: Follower
    _marks: MarkWatch

    def __init__(self, search: Search) -> None:
        self.state = State.SEARCHING
        self._search = search
        self._detections: list[Detection] = []
        self._successor: Acquisition | None = None
        self._taken_until = -math.inf
        self._refuted_step = 0.0
        self._hidden_slips: list[Break] = []

    @property
    def following(self) -> BurstEnd | None:
        """The transmission in hand, as far as it has been heard."""
        if self.state in (State.SEARCHING, State.CONFIRMING, State.STOPPED):
            return None
        return self._follower.so_far(self._follower.tracker.heard_until)

    def run(self) -> Iterator[Job | None]:
        steps: dict[State, Callable[[], _Step]] = {
            State.SEARCHING: self._search_on,
            State.CONFIRMING: self._confirm,
            State.LOCKED: self._track,
            State.RELOCKING: self._relock,
            State.COASTING: self._track,
            State.CLOSING: self._close,
        }
        while self.state is not State.STOPPED:
            self.state = TRANSITIONS[self.state, (yield from steps[self.state]())]

    def _search_on(self) -> _Step:
        if self._search.is_finished:
            return Outcome.END
        self._detections = yield from self._search.next()
        return Outcome.SYNC_WORD if self._detections else Outcome.NOTHING

    def _confirm(self) -> _Step:
        for detection in self._detections:
            if found := (yield from self._acquire(detection)):
                self._lock(found)
                return Outcome.NEW_TRANSMISSION
        return Outcome.NOTHING

    def _track(self) -> _Step:
        """Locked or coasting. The follower holds frames back while the pilots are in doubt."""
        follower, search = self._follower, self._search
        if follower.is_over:
            return Outcome.END
        yield from follower.frames()
        follower.forget_before(search.time)
        tracker, start = follower.tracker, follower.tracker.assessed
        yield from follower.advance()
        self._refuted_step *= _FORGETTING
        if self._marks.transmission is not follower.transmission:
            self._marks = MarkWatch(follower.transmission, follower.grid)
        self._hidden_slips = yield from self._marks.slips(tracker)
        if self._hidden_slips or not tracker.is_steady or tracker.has_shifted:
            return Outcome.PILOTS_DOUBTFUL
        # The search stays an interval behind, which may hold the start of a successor.
        line, baseband = tracker.line, follower.baseband
        first = max(line.symbol(baseband.position(search.time)), start - 2 * follower.grid.interval)
        passed = range(first, start)
        detector = search.detector(baseband.channel)
        if (yield from detector.sees_opening(follower.detection, line, passed)):
            return Outcome.PILOTS_DOUBTFUL
        search.pass_over(follower.seconds(start))
        return Outcome.PILOTS_STEADY

    def _relock(self) -> _Step:
        follower = self._follower
        breaks = yield from find_breaks(follower.earlier_tracker, follower.recent)
        breaks = [each for each in breaks if follower.allows(each)]
        is_step = bool(breaks) and breaks[0].step != 0
        if is_step and breaks[0].evidence < self._refuted_step:
            breaks, is_step = [], False
        cut = None
        if self._hidden_slips and not breaks:
            cut = yield from choose_time(follower, self._hidden_slips)
        if cut is None:
            limit = self._search_limit(breaks)
            found, explaining = yield from search_beside(
                follower, breaks, self._search, limit, self._acquire
            )
            if breaks and (found is None or explaining):
                # A header that fits just one of several slips has settled the matter.
                may_be_new = found is not None and not len(explaining) == 1 < len(breaks)
                cut = yield from choose_break(follower, explaining or breaks, may_be_new=may_be_new)
                if is_step and cut is None:
                    # Paths with shifts of their own look like a retuning again and again.
                    found, self._refuted_step = None, 1.5 * breaks[0].evidence
        if cut is not None:
            follower.relock(cut)
            return Outcome.RELOCKED
        self._successor = found
        return Outcome.NEW_TRANSMISSION if found else Outcome.NOTHING

    def _close(self) -> _Step:
        successor, self._successor = self._successor, None
        self._taken_until = yield from self._follower.finish(successor.start if successor else None)
        if successor:
            self._lock(successor)
            return Outcome.NEW_TRANSMISSION
        self._search.pass_over(self._taken_until)
        self._search.held = None
        return Outcome.NOTHING

    def _acquire(self, detection: Detection) -> Waiting[Acquisition | None]:
        reach = self._search.detector(detection.baseband.channel).reach
        found = yield from acquire(detection, reach)
        return None if found is None or found.start + _OVERLAP < self._taken_until else found

    def _lock(self, found: Acquisition) -> None:
        self._follower, self._refuted_step = Follower(found), 0.0
        self._marks = MarkWatch(found.transmission, self._follower.grid)
        self._search.hold(found.detection.baseband)
        word_end = max(found.transmission.start, 0) + found.detection.length
        self._search.pass_over(self._follower.seconds(word_end))

    def _search_limit(self, breaks: Sequence[Break]) -> float:
        """An interval behind, so that a signal that comes out of a fade is first known as such."""
        follower = self._follower
        behind = 0 if follower.is_over else follower.grid.interval
        limit = follower.seconds(follower.tracker.assessed - behind)
        if not breaks:
            return limit
        resumes = follower.baseband.seconds(breaks[0].track.position(breaks[0].start))
        return max(limit, resumes + _SEARCH_AFTER_BREAK)

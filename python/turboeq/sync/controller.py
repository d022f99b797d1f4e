# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the state machine of `states`: one method for each state."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence

from .acquisition import Acquisition, acquire
from .breaks import Break
from .buffer import Waiting
from .detector import Detection
from .follower import PATIENCE_SECONDS, Follower
from .jobs import Job
from .marks import MarkWatch
from .ownership import breaks_that_explain, is_foreign, is_own_word
from .relocking import find_breaks
from .search import Search
from .slips import MAX_SLIP_SECONDS
from .states import TRANSITIONS, Outcome, State
from .trial import choose_slip, choose_step, choose_time

_Step = Generator[Job | None, None, Outcome]

# In seconds. By looking back from its last pilots, a transmission can be found a second time.
_OVERLAP = 0.125
# In seconds after a break: a new transmission there has shown its sync word by then.
_SEARCH_AFTER_BREAK = 0.4
# In seconds: the pilots on either side of a slip may be this much further apart than it is long.
_PAUSE_MARGIN = 0.3
# With no code to ask, a step counts if it is this large in Hz, and this clear in nats: more than
# the widest Doppler spread can feign.
_PLAIN_STEP_HZ, _PLAIN_STEP_EVIDENCE = 15.0, 100.0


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
        follower, tracker = self._follower, self._follower.tracker
        breaks = yield from find_breaks(follower.earlier_tracker, follower.recent)
        if self._hidden_slips and not breaks:
            cut = yield from choose_time(follower, self._hidden_slips)
            if cut is not None:
                follower.relock(cut)
                return Outcome.RELOCKED
        breaks = [each for each in breaks if not each.step or each.evidence > self._refuted_step]
        # An interval behind, so that a signal that comes out of a fade is first known as such.
        limit = follower.seconds(tracker.assessed - (not follower.is_over) * follower.grid.interval)
        if breaks:
            resumes = follower.baseband.seconds(breaks[0].track.position(breaks[0].start))
            limit = max(limit, resumes + _SEARCH_AFTER_BREAK)
        found, explaining = yield from self._search_beside(breaks, limit)
        # A header that fits just one of several accounts has settled the matter.
        is_settled = len(explaining) == 1 < len(breaks) and not breaks[0].step
        if breaks and (found is None or explaining):
            may_be_new = found is not None and not is_settled
            if cut := (yield from self._settle(explaining or breaks, may_be_new=may_be_new)):
                follower.relock(cut)
                return Outcome.RELOCKED
            found = None if breaks[0].step else found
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
        # A word in spaced pieces may reach past the end of a short transmission.
        word = found.detection.word
        length = word.piece if word.spacing else len(word.symbols)
        self._search.pass_over(self._follower.seconds(max(found.transmission.start, 0) + length))

    def _search_beside(
        self, breaks: Sequence[Break], limit: float
    ) -> Waiting[tuple[Acquisition | None, list[Break]]]:
        """The first transmission up to `limit` that may be new, and the breaks after which it
        would be the one in hand."""
        follower = self._follower
        broken_at = follower.seconds(breaks[0].stop) if breaks else math.inf
        has_slipped = bool(breaks) and not breaks[0].step
        is_lost = not breaks and follower.is_silent_for(PATIENCE_SECONDS)
        while self._search.time < limit:
            for detection in (yield from self._search.next(limit)):
                is_same_kind = detection.waveform.name == follower.transmission.waveform
                if detection.word.fallback and is_same_kind and not is_lost:
                    continue
                is_after = detection.baseband.seconds(detection.position) >= broken_at
                if not (is_after and has_slipped) and is_own_word(detection, follower):
                    continue
                if (found := (yield from self._acquire(detection))) is None:
                    continue
                is_after = is_after or found.start >= broken_at
                if is_after and (explaining := breaks_that_explain(found, follower, breaks)):
                    return found, explaining
                if is_after and is_same_kind:
                    return found, []
                if (
                    yield from is_foreign(
                        found, follower, breaks[0].track if is_after else follower.tracker.line
                    )
                ):
                    return found, []
        return None, []

    def _settle(self, breaks: Sequence[Break], *, may_be_new: bool) -> Waiting[Break | None]:
        """The break that happened, if any did."""
        follower, likeliest, rate = self._follower, breaks[0], self._follower.grid.symbol_rate
        if not likeliest.step:
            if corrections := [each for each in breaks if follower.is_correction(each)]:
                return corrections[0]
            pause = (likeliest.start - likeliest.stop + likeliest.delay / 2) / rate
            if may_be_new and pause > MAX_SLIP_SECONDS + _PAUSE_MARGIN:
                return None
            return (yield from choose_slip(follower, breaks, may_be_new=may_be_new))
        if (chosen := (yield from choose_step(follower, breaks))) is not None:
            return chosen
        if (
            abs(likeliest.step) * rate > _PLAIN_STEP_HZ
            and likeliest.evidence > _PLAIN_STEP_EVIDENCE
        ):
            return likeliest
        # Paths with shifts of their own look like a retuning again and again.
        self._refuted_step = 1.5 * likeliest.evidence
        return None

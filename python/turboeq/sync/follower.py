# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds one transmission: its tracker, its segments between breaks, and its frames."""

import copy
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace

from ..waveforms.description import Silence, Transmission
from .acquisition import Acquisition
from .breaks import Break
from .buffer import Waiting
from .clock import MAX_STRETCH
from .framing import FrameCutter
from .jobs import BurstEnd, Discontinuity, FrameJob, Job, Lock
from .schedule import FramePlan, Schedule
from .track import Segment
from .tracker import MIN_JUMP, Tracker
from .view import TrialView

HOLD_SECONDS = 10.0
"""A transmission of unknown length has ended once its pilots stay away this long."""
PATIENCE_SECONDS = 1.5
"""Frames are held back this long for a doubt to be cleared up, and then decoded as they are."""

# A break is looked for this many intervals back: a small one takes as long to show.
_INTERVALS_BACK = 4
# The report of a long broadcast on a bad sound card keeps no more.
_MAX_DISCONTINUITIES = 1000
_CLOCK_FAULT = f"the sample rate is {1e6 * MAX_STRETCH:.0f} ppm or more off"


class Follower:
    """`advance` it, and then ask for its `frames`."""

    def __init__(self, found: Acquisition) -> None:
        self.detection, self.baseband = found.detection, found.detection.baseband
        self.grid, transmission = self.baseband.grid, found.transmission
        start, inverted = max(transmission.start, 0), found.detection.inverted
        self.tracker = Tracker(self.baseband, transmission, inverted, found.track, start)
        self._past: deque[Tracker] = deque(maxlen=_INTERVALS_BACK)
        # Each break that a frame may still span, with the tracker of the segment that it ends.
        self._breaks: list[tuple[Tracker, Break]] = []
        self._is_corrected = False
        self._steady_until = start
        self._discontinuities: tuple[Discontinuity, ...] = ()
        self._begin(transmission)

    @property
    def transmission(self) -> Transmission:
        return self._lock.transmission

    @property
    def earlier_tracker(self) -> Tracker:
        """The tracker as it was before whatever has just gone wrong."""
        return next((each for each in self._past if each.usual_shares.any()), self.tracker)

    @property
    def recent(self) -> range:
        """The symbols in which that may have happened."""
        return range(self._past[0].assessed, self.tracker.assessed)

    @property
    def is_over(self) -> bool:
        """Whether it or the input has ended, or there is no more hope of the signal's return."""
        tracker, end = self.tracker, self.transmission.end
        if self.baseband.is_past_end(tracker.position(tracker.assessed)):
            return True
        return self.is_silent_for(HOLD_SECONDS) if end is None else tracker.assessed >= end

    def is_silent_for(self, seconds: float) -> bool:
        return self.tracker.assessed - self.tracker.heard_until >= self.grid.symbols(seconds)

    def seconds(self, symbol: float) -> float:
        """In the source's time."""
        return self.baseband.seconds(self.tracker.position(symbol))

    def advance(self) -> Waiting[None]:
        self._past.append(self.tracker.copy())
        yield from self.tracker.advance()
        if self.tracker.is_steady and not self.tracker.has_shifted:
            self._steady_until = self.tracker.assessed

    def relock(self, cut: Break) -> None:
        """End the present segment at the break, and track on from there."""
        self._is_corrected = self.is_correction(cut)
        if self._is_corrected:
            *self._breaks, (old, last) = self._breaks
            cut = replace(last, delay=last.delay + cut.delay)
            if abs(last.delay) >= MIN_JUMP:
                self._discontinuities = self._discontinuities[:-1]
        else:
            first = self.earlier_tracker
            old = [each for each in self._past if each.assessed <= cut.stop or each is first][-1]
        self._breaks = [*self._breaks, (old, cut)]
        self.tracker = old.resumed(cut.start, cut.delay, cut.track.frequency(cut.start))
        self.tracker.transmission = self.transmission
        self._steady_until = cut.start
        self._past = deque(maxlen=_INTERVALS_BACK)
        rate = self.grid.symbol_rate
        found = Discontinuity(
            time=self.baseband.source.epoch + self.baseband.seconds(old.position(cut.stop)),
            slip_ms=500 * cut.delay / rate,
            frequency_step=cut.step * rate,
            erased_ms=1000 * (cut.start - cut.stop) / rate,
        )
        # A correction may show that there was no slip at all.
        if cut.step or abs(cut.delay) >= MIN_JUMP:
            self._discontinuities = (*self._discontinuities[: _MAX_DISCONTINUITIES - 1], found)

    def allows(self, cut: Break) -> bool:
        """Whether relocking there would move on, and not go round in a circle."""
        return not self._breaks or self.is_correction(cut) or cut.start > self._breaks[-1][1].start

    def is_correction(self, cut: Break) -> bool:
        """Whether it only puts right the length of the slip just before it. While one of two paths
        is faded, that can be misjudged by their distance."""
        if not self._breaks or (last := self._breaks[-1][1]).step or self._is_corrected:
            return False
        is_soon = cut.stop - last.start < self.grid.symbols(PATIENCE_SECONDS)
        return is_soon and 0 < abs(cut.delay) < self.grid.window

    def fork(self, cut: Break | None = None) -> "Follower":
        """A twin to try a break on, with a transmission of its own."""
        twin = copy.copy(self)
        twin.tracker, twin._past = self.tracker.copy(), self._past.copy()
        twin._lock = replace(self._lock, transmission=copy.deepcopy(self.transmission))
        if cut is not None:
            twin.relock(cut)
        return twin

    def forget_before(self, seconds: float) -> None:
        """Let go of the samples before this time that no frame needs."""
        needed = self._schedule.first_needed(self.transmission)
        symbol = self.earlier_tracker.assessed if needed is None else needed
        self._breaks = [(old, cut) for old, cut in self._breaks if cut.start > symbol]
        oldest = self._breaks[0][0] if self._breaks else self.tracker
        self.baseband.forget_before(min(oldest.position(symbol), self.baseband.position(seconds)))

    def frames(self) -> Iterator[Job | None]:
        """The frames that are ready."""
        tracker, silence = self.tracker, None
        if 0 < tracker.assessed - self._steady_until < self.grid.symbols(PATIENCE_SECONDS):
            return
        if self.transmission.end is not None:
            trusted = tracker.assessed
        elif self.is_silent_for(PATIENCE_SECONDS):
            trusted = self.transmission.nearest_end(tracker.heard_until)
            silence = Silence(trusted, may_be_fade=True)
        else:
            # The last interval may hold the start of a successor that is in step with this one.
            trusted = min(tracker.heard_until, tracker.assessed - self.grid.interval)
        while (yield from self._frames(trusted, silence, final=False)):
            pass

    def finish(self, successor: float | None = None) -> Generator[Job | None, None, float]:
        """The last frames and the end, given the time at which a successor starts, if one does.

        Returns the time from which nothing more was heard.
        """
        tracker = self.tracker
        stop = tracker.assessed if self.transmission.end is not None else tracker.heard_until
        if successor is not None:
            stop = min(stop, tracker.line.symbol(self.baseband.position(successor)))
        self.tracker = self._tracker_at(stop).copy()
        self.tracker.heard_until = tracker.heard_until
        while True:
            end, silence = self._ending(stop)
            if not (yield from self._frames(end, silence, final=True)):
                break
        yield self._burst_end(end, self.tracker)
        return self.seconds(min(end, tracker.heard_until) - self.grid.window)

    def so_far(self, stop: int) -> BurstEnd:
        """What its end would be, if it came at this symbol."""
        return self._burst_end(stop, self._tracker_at(stop))

    def cutter(self, symbols: range) -> FrameCutter:
        trackers = [*(old for old, _ in self._breaks), self.tracker]
        starts = [None, *(cut.start for _, cut in self._breaks)]
        stops = [*(cut.stop for _, cut in self._breaks), None]
        segments = [
            Segment(tracker.track(symbols), start, stop)
            for tracker, start, stop in zip(trackers, starts, stops, strict=True)
        ]
        return FrameCutter(self.baseband, segments, self.detection.inverted)

    def _begin(self, transmission: Transmission) -> None:
        first = transmission.start - self.detection.waveform.prekey
        start = self.baseband.source.epoch + self.seconds(first)
        channel, inverted = self.baseband.channel, self.detection.inverted
        centre = channel.centre - channel.offset
        self._lock = Lock(transmission, start, self.grid.symbol_rate, inverted, centre)
        self.tracker.transmission = transmission
        self._schedule = Schedule(self.grid)
        self._discontinuities = ()

    def _tracker_at(self, stop: int) -> Tracker:
        """What was heard since an end is noise or another signal, and leads the track astray."""
        enough = max(stop - self.grid.interval // 2, self.recent.start + 1 if self._past else 0)
        return next((each for each in self._past if each.assessed >= enough), self.tracker)

    def _ending(self, stop: int) -> tuple[int, Silence | None]:
        stop = max(stop, self.transmission.start)
        if self.transmission.end is not None:
            return stop, None
        end = self.transmission.nearest_end(stop)
        return end, Silence(end, may_be_fade=False)

    def _frames(
        self, trusted: int, silence: Silence | None, *, final: bool, may_hand_over: bool = True
    ) -> Generator[Job | None, None, bool]:
        """The frames up to `trusted`. Returns early, with True, if a successor took over."""
        transmission = self.transmission
        while plan := self._schedule.due(transmission, trusted, silence, final=final):
            cutter = self.cutter(plan.context)
            last = plan.context.stop + self.grid.window
            yield from self.baseband.wait_for(max(s.track.position(last) for s in cutter.segments))
            view = TrialView(cutter)
            if may_hand_over and (other := transmission.successor(plan.index, plan.span, view)):
                end, silence = self._ending(other.start)
                yield from self._frames(end, silence, final=True, may_hand_over=False)
                yield self._burst_end(end, self.tracker)
                self._begin(other)
                return True
            self._schedule = self._schedule.after(plan)
            # A fade can hide all the pilots of a frame that lasts less than an interval.
            is_heard = self.tracker.heard_until + self.grid.interval // 2 > plan.span.start
            if transmission.end is None or is_heard:
                yield from self._frame(plan, view)
        return False

    def _frame(self, plan: FramePlan, view: TrialView) -> Iterator[FrameJob]:
        transmission, context, cutter = self.transmission, plan.context, view.cutter
        code = transmission.frame_code(plan.index, plan.span, view, plan.silence)
        if code is not None:
            layout = transmission.frame_layout(context.start, context.stop, plan.silence)
            frame = cutter.cut(context.start, layout, plan.span, code)
            track = cutter.main_track(context)
            start = self.baseband.seconds(track.position(cutter.sample_span(context).start))
            frequency = self._hertz(track.frequency((context.start + context.stop) / 2))
            epoch = self.baseband.source.epoch
            yield FrameJob(
                *(self._lock, plan.index, frame, epoch + start, frequency, plan.span),
                so_far=self.so_far(plan.span.stop),
                is_silenced=plan.silence is not None and plan.silence.may_be_fade,
                track=track,
            )

    def _burst_end(self, stop: int, tracker: Tracker) -> BurstEnd:
        track = tracker.track(range(stop - self.grid.interval, stop))
        return BurstEnd(
            self._lock,
            self.baseband.source.epoch + self.baseband.seconds(tracker.position(stop)),
            self._hertz(track.frequency(stop)),
            -1e6 * track.stretch / (1 + track.stretch),
            self._discontinuities,
            _CLOCK_FAULT if abs(track.stretch) > 0.995 * MAX_STRETCH else None,
        )

    def _hertz(self, frequency: float) -> float:
        return self.baseband.channel.offset + frequency * self.grid.symbol_rate

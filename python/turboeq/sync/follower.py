# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides when each frame of a transmission is ready, and when the transmission is over."""

from collections.abc import Generator, Iterator

import numpy as np

from ..waveforms.description import Silence, Transmission
from .detector import Sighting
from .jobs import BurstEnd, FrameJob, Job, Lock
from .look import TrialLook
from .path_memory import is_heard_at, jumps_at
from .stream import Stream
from .tracker import Tracker

# A transmission of unknown length has ended once its probes stay away this long.
HOLD_SECONDS = 10.0

_MARGIN_SECONDS = 0.25
# The channel estimate gets at least this much signal, if there is as much.
_ESTIMATE_SECONDS = 3.0
# After this silence, what was heard is decoded without waiting for the signal to come back.
_PATIENCE_SECONDS = 1.5
_OWN_OVERLAP = 0.85


class Follower:
    """One transmission. Advance its `tracker`, then ask for `frames`."""

    def __init__(self, transmission: Transmission, sighting: Sighting, stream: Stream) -> None:
        self._transmission, self._stream, self._grid = transmission, stream, stream.grid
        self.tracker = Tracker(transmission, sighting, stream.grid, stream.buffer)
        start = stream.seconds(self.tracker.position(transmission.start))
        self._lock = Lock(transmission, start, stream.grid.symbol_rate, sighting.inverted)
        self._index = 0
        self._silence: Silence | None = None
        self._paused_at: int | None = None

    def is_over(self) -> bool:
        """Whether the stream has ended, or there is no more hope of the signal's return."""
        tracker = self.tracker
        lost = self._transmission.end is None and self._is_silent_for(HOLD_SECONDS)
        return lost or self._stream.buffer.is_past_end(tracker.position(tracker.assessed))

    def frames(self, searched: int) -> Iterator[Job | None]:
        """The frames that are ready. Samples from `searched` on may hold another transmission."""
        transmission, tracker = self._transmission, self.tracker
        if transmission.end is not None:
            trusted = tracker.assessed
        elif self._is_silent_for(_PATIENCE_SECONDS):
            trusted = transmission.nearest_end(tracker.heard_until)
            self._silence = Silence(trusted, True)
        else:
            trusted = min(tracker.heard_until, tracker.assessed - self._grid.hop)
            self._silence = None
        return self._frames(trusted, searched, final=False)

    def finish(self, successor: float | None) -> Generator[Job | None, None, int]:
        """The last frames and the end, given where a successor starts, if one does.

        Returns the symbol from which nothing more was heard.
        """
        transmission, tracker, grid = self._transmission, self.tracker, self._grid
        stop = tracker.assessed if transmission.end is not None else tracker.heard_until
        if successor is not None:
            stop = max(min(stop, tracker.symbol(successor)), transmission.start)
        if transmission.end is None:
            stop = transmission.nearest_end(stop)
            self._silence = Silence(stop, False)
        yield from self._frames(stop, 0, final=True)
        track = tracker.track(range(stop - grid.hop, stop))
        seconds = self._stream.seconds(track.position(stop))
        frequency = track.frequency(stop) * grid.symbol_rate
        yield BurstEnd(self._lock, seconds, frequency, -1e6 * track.stretch)
        return min(stop, tracker.heard_until)

    def owns(self, found: Transmission, sighting: Sighting) -> bool:
        """Whether what was found is this transmission again, or a false alarm that it caused."""
        transmission, tracker, grid = self._transmission, self.tracker, self._grid
        if transmission.end is not None:
            return False
        origin, first = tracker.symbol(sighting.position), max(found.start, 0)
        length, half = len(sighting.word.symbols), grid.window // 2
        track = tracker.track(range(origin + found.start, origin + first + length))
        look = TrialLook(self._stream.cutter(track, self._lock.inverted))
        start = max(origin + first - half, transmission.start)

        drift = sighting.frequency / grid.symbol_rate - tracker.frequency
        kind = found.waveform, sighting.inverted, abs(drift) * sighting.word.piece < 1
        if kind != (transmission.waveform, self._lock.inverted, True):
            return is_heard_at(start + 2 * half, transmission, look)
        own = np.nan_to_num(transmission.layout(start, start + length + 2 * half).known)
        theirs = np.nan_to_num(found.layout(first, first + length).known)
        repeats = np.abs(np.correlate(own, theirs)).max() > _OWN_OVERLAP * np.count_nonzero(theirs)
        return repeats and not jumps_at(origin + found.start, transmission, look)

    def _is_silent_for(self, seconds: float) -> bool:
        return self.tracker.assessed - self.tracker.heard_until >= self._grid.symbols(seconds)

    def _frames(self, trusted: int, searched: int, *, final: bool) -> Iterator[Job | None]:
        """The frames that are ready, when the signal is known to last up to `trusted`."""
        grid, transmission, tracker = self._grid, self._transmission, self.tracker
        margin = grid.symbols(_MARGIN_SECONDS)
        silent = self._is_silent_for(_PATIENCE_SECONDS)
        while span := transmission.frame_span(self._index):
            before = max(margin, grid.symbols(_ESTIMATE_SECONDS) - len(span) - margin)
            first = max(span.start - before, transmission.start)
            self._stream.forget_before(min(tracker.position(first), searched))
            last = self._silence is not None and span.stop >= trusted
            if span.start >= trusted or (last and self._paused_at == trusted):
                return
            if not (final or last) and trusted < span.stop + (0 if silent else margin):
                return
            if last:
                span, self._paused_at = range(span.start, trusted), trusted
                first = max(
                    min(first, trusted - grid.symbols(_ESTIMATE_SECONDS)), transmission.start
                )
            if tracker.heard_until > span.start or transmission.end is None:
                stop = max(span.stop, min(span.stop + margin, trusted))
                yield from self._frame(span, range(first, stop))
            if last:
                return
            self._index += 1

    def _frame(self, span: range, context: range) -> Iterator[Job | None]:
        stream, track = self._stream, self.tracker.track(context)
        yield from stream.buffer.wait_for(track.position(context.stop + self._grid.window))
        cutter = stream.cutter(track, self._lock.inverted)
        silence = self._silence if self._silence and span.stop >= self._silence.start else None
        code = self._transmission.frame_code(self._index, span, TrialLook(cutter), silence)
        if code is None:
            return
        layout = self._transmission.frame_layout(context.start, context.stop, silence)
        frame = cutter.cut(context.start, layout, span, code)
        start = stream.seconds(track.position(cutter.sample_span(context).start))
        frequency = track.frequency((context.start + context.stop) / 2) * self._grid.symbol_rate
        yield FrameJob(self._lock, self._index, frame, start, frequency)

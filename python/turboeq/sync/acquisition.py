# SPDX-License-Identifier: GPL-3.0-or-later
"""Searching, and following what was found, at one symbol rate.

The work is one generator that yields None whenever it needs more samples. It reads only what it
has waited for, so its results do not depend on how the samples arrive.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..waveforms.description import Transmission, Waveform
from .buffer import SampleBuffer
from .detector import Detector, Sighting
from .framing import FrameCutter
from .grid import Grid
from .jobs import BurstEnd, FrameJob, Job, Lock
from .track import KnownChannel, Track
from .tracker import Tracker

# A transmission of unknown length has ended once its probes stay away this long.
HOLD_SECONDS = 10.0

# A transmission may reach back this far before the sync word that gave it away.
_LOOK_BACK_SECONDS = 4.0
_MARGIN_SECONDS = 0.25
# The channel estimate gets at least this much signal, if there is as much.
_ESTIMATE_SECONDS = 3.0
# After this silence, what was heard is decoded without waiting for the signal to come back.
_PATIENCE_SECONDS = 1.5
_SAME_CARRIER_HZ = 10.0
_OWN_OVERLAP = 0.85

_Found = tuple[Transmission, Sighting]


@dataclass
class _Following:
    lock: Lock
    tracker: Tracker
    index: int = 0
    given_up: bool = False


class Acquisition:
    """Iterate `run` for as long as it yields jobs, then add samples to the buffer."""

    def __init__(
        self,
        waveforms: Sequence[Waveform],
        buffer: SampleBuffer,
        known_channel: KnownChannel | None,
        epoch: float,
    ) -> None:
        self._grid = Grid(waveforms[0].symbol_rate)
        self._buffer, self._known_channel, self._epoch = buffer, known_channel, epoch
        self._detector = Detector(waveforms, self._grid, buffer)
        self._searched = 0
        self.has_locked = False

    def run(self) -> Iterator[Job | None]:
        found = None
        while found or not self._buffer.is_past_end(self._searched):
            if found:
                self.has_locked = True
                found = yield from self._follow(*found)
            else:
                self._forget_before(self._searched)
                found = yield from self._search(None)

    def _search(self, current: _Following | None) -> Generator[None, None, _Found | None]:
        sightings, self._searched = yield from self._detector.search(self._searched)
        for sighting in sightings:
            if current and self._is_own(sighting, current):
                return None
            frequency = np.array([sighting.frequency / self._grid.symbol_rate])
            track = Track(float(sighting.position), frequencies=frequency)
            yield from self._buffer.wait_for(
                track.position(sighting.word.header + self._grid.window)
            )
            look = self._cutter(track, sighting.inverted).look
            transmission = sighting.waveform.identify(sighting.word, look)
            if transmission is not None:
                return transmission, sighting
        return None

    def _follow(
        self, transmission: Transmission, sighting: Sighting
    ) -> Generator[Job | None, None, _Found | None]:
        """Hand on a transmission's frames. Returns another that cut it short, if one did."""
        grid, end = self._grid, transmission.end
        tracker = Tracker(transmission, sighting, grid, self._buffer)
        start = self._seconds(tracker.position(transmission.start))
        current = _Following(
            Lock(transmission, start, grid.symbol_rate, sighting.inverted), tracker
        )
        self._searched = round(tracker.position(len(sighting.word.symbols)))
        successor = None
        while successor is None and not current.given_up:
            hop_start = tracker.assessed
            yield from tracker.advance()
            silence = tracker.assessed - tracker.heard_until
            if tracker.present:
                self._searched = max(self._searched, round(tracker.position(hop_start)))
            if (
                tracker.assessed == end
                or self._buffer.is_past_end(tracker.position(tracker.assessed))
                or (end is None and silence > grid.symbols(HOLD_SECONDS))
            ):
                break
            while not (tracker.present or successor) and self._searched < tracker.position(
                tracker.assessed - grid.hop
            ):
                successor = yield from self._search(current)
            if successor is None:
                yield from self._frames(current, self._trusted_end(current), final=False)

        stop = self._final_end(current, successor)
        yield from self._frames(current, stop, final=True)
        track = tracker.track(range(stop - grid.hop, stop))
        frequency = track.frequency(stop) * grid.symbol_rate
        yield BurstEnd(
            current.lock, self._seconds(track.position(stop)), frequency, -1e6 * track.stretch
        )
        resume = min(stop, tracker.heard_until) - grid.window
        self._searched = max(self._searched, round(tracker.position(resume)))
        return successor

    def _trusted_end(self, current: _Following) -> int:
        """How far the transmission is known to go on."""
        transmission, tracker = current.lock.transmission, current.tracker
        if transmission.end is not None:
            return tracker.assessed
        if tracker.assessed - tracker.heard_until < self._grid.symbols(_PATIENCE_SECONDS):
            return tracker.heard_until
        return transmission.nearest_end(tracker.heard_until)

    def _final_end(self, current: _Following, successor: _Found | None) -> int:
        transmission, tracker = current.lock.transmission, current.tracker
        if transmission.end is None:
            return transmission.nearest_end(tracker.heard_until)
        if successor is None:
            return tracker.assessed
        overlap = (tracker.position(tracker.assessed) - successor[1].position) / 2
        return min(tracker.assessed - round(overlap), tracker.assessed)

    def _frames(self, current: _Following, trusted: int, *, final: bool) -> Iterator[Job | None]:
        """The frames that are ready, when the signal is known to last up to `trusted`."""
        grid, transmission, tracker = self._grid, current.lock.transmission, current.tracker
        margin = grid.symbols(_MARGIN_SECONDS)
        fell_silent = tracker.assessed - tracker.heard_until >= grid.symbols(_PATIENCE_SECONDS)
        while not current.given_up and (span := transmission.frame_span(current.index)):
            before = max(margin, grid.symbols(_ESTIMATE_SECONDS) - len(span) - margin)
            first = max(span.start - before, transmission.start)
            self._forget_before(min(tracker.position(first), self._searched))
            if final and span.start >= trusted:
                return
            if not final and trusted < span.stop + (0 if fell_silent else margin):
                return
            if transmission.end is None:
                span = range(span.start, min(span.stop, trusted))
            if tracker.heard_until > span.start or transmission.end is None:
                context = range(first, max(span.stop, min(span.stop + margin, trusted)))
                yield from self._frame(current, span, context)
            current.index += 1

    def _frame(self, current: _Following, span: range, context: range) -> Iterator[Job | None]:
        lock, track = current.lock, current.tracker.track(context)
        yield from self._buffer.wait_for(track.position(context.stop + self._grid.window))
        cutter = self._cutter(track, lock.inverted)
        code = lock.transmission.frame_code(current.index, span, cutter.look)
        if code is None:
            current.given_up = True
            return
        layout = lock.transmission.layout(context.start, context.stop)
        frame = cutter.cut(context.start, layout, span, code)
        start = self._seconds(track.position(cutter.sample_span(context).start))
        frequency = track.frequency((context.start + context.stop) / 2) * self._grid.symbol_rate
        yield FrameJob(lock, current.index, frame, start, frequency)

    def _is_own(self, sighting: Sighting, current: _Following) -> bool:
        """Whether a sync word is one that the current transmission repeats."""
        transmission, half = current.lock.transmission, self._grid.window // 2
        assessed = current.tracker.assessed
        track = current.tracker.track(range(assessed - self._grid.hop, assessed))
        drift = sighting.frequency - track.frequency(assessed) * self._grid.symbol_rate
        start = max(track.symbol(sighting.position) - half, transmission.start)
        stop = start + len(sighting.word.symbols) + 2 * half
        if sighting.waveform.name != transmission.waveform or abs(drift) > _SAME_CARRIER_HZ:
            return False
        if transmission.end is not None and stop > transmission.end:
            return False
        own = np.nan_to_num(transmission.layout(start, stop).known)
        match = np.abs(np.correlate(own, sighting.word.symbols)).max()
        return bool(match > _OWN_OVERLAP * np.sum(np.abs(sighting.word.symbols) ** 2))

    def _cutter(self, track: Track, inverted: bool) -> FrameCutter:
        return FrameCutter(
            self._buffer, self._grid, track, inverted, self._known_channel, self._epoch
        )

    def _forget_before(self, position: float) -> None:
        self._buffer.forget_before(position - _LOOK_BACK_SECONDS * self._grid.sample_rate)

    def _seconds(self, position: float) -> float:
        return self._epoch + position / self._grid.sample_rate

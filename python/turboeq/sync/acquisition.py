# SPDX-License-Identifier: GPL-3.0-or-later
"""Searching, and following what was found, at one symbol rate.

The work is one generator that yields None whenever it needs more samples. It reads only what it
has waited for, so its results do not depend on how the samples arrive.
"""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from ..waveforms.description import Transmission, Waveform
from .detector import Detector, Sighting
from .follower import Follower
from .jobs import Job
from .look import TrialLook
from .stream import Stream
from .track import Track

_Found = tuple[Transmission, Sighting]


class Acquisition:
    """Iterate `run` for as long as it yields jobs, then add samples to the stream's buffer."""

    def __init__(self, waveforms: Sequence[Waveform], stream: Stream) -> None:
        self._stream = stream
        self._detector = Detector(waveforms, stream)
        self._searched = 0
        self._taken_until = -np.inf
        self.has_locked = False

    def run(self) -> Iterator[Job | None]:
        found = None
        while found or not self._stream.buffer.is_past_end(self._searched):
            if found:
                self.has_locked = True
                found = yield from self._follow(*found)
            else:
                self._stream.forget_before(self._searched)
                found = yield from self._search(None)

    def _search(self, current: Follower | None) -> Generator[None, None, _Found | None]:
        stream = self._stream
        sightings, self._searched = yield from self._detector.search(self._searched)
        for sighting in sightings:
            frequency = np.array([sighting.frequency / stream.grid.symbol_rate])
            track = Track(float(sighting.position), frequencies=frequency)
            yield from stream.buffer.wait_for(
                track.position(sighting.word.header + stream.grid.window)
            )
            look = TrialLook(stream.cutter(track, sighting.inverted))
            transmission = sighting.waveform.identify(sighting.word, look)
            if transmission is None:
                continue
            # By looking back from its last probes, a transmission can be found a second time.
            is_old = track.position(transmission.start + stream.grid.hop / 4) < self._taken_until
            if not (is_old or (current is not None and current.owns(transmission, sighting))):
                return transmission, sighting
        return None

    def _follow(
        self, transmission: Transmission, sighting: Sighting
    ) -> Generator[Job | None, None, _Found | None]:
        """Hand on a transmission's frames. Returns another that cut it short, if one did."""
        current, grid = Follower(transmission, sighting, self._stream), self._stream.grid
        tracker = current.tracker
        # A word in spaced pieces may reach past the end of a short transmission.
        word = sighting.word
        length = word.piece if word.spacing else len(word.symbols)
        self._searched = round(tracker.position(max(transmission.start, 0) + length))
        while True:
            hop = tracker.position(tracker.assessed)
            yield from tracker.advance()
            successor, over = None, current.is_over()
            if tracker.assessed == transmission.end:
                break
            if tracker.steady and not (yield from self._opens_anew(current, sighting, hop)):
                self._searched = max(self._searched, round(hop))
            else:
                # A hop behind, so that a signal that comes out of a fade is first known as such.
                limit = tracker.position(tracker.assessed - (0 if over else grid.hop))
                while successor is None and self._searched < limit:
                    successor = yield from self._search(current)
            if over or successor:
                break
            yield from current.frames(self._searched)

        start = None if successor is None else successor[1].position + 2 * successor[0].start
        stop = yield from current.finish(start)
        self._taken_until = tracker.position(stop - grid.window)
        self._searched = max(self._searched, round(self._taken_until))
        return successor

    def _opens_anew(
        self, current: Follower, sighting: Sighting, position: float
    ) -> Generator[None, None, bool]:
        """Whether the part that is about to be passed over may hold the start of a successor."""
        frequency = current.tracker.frequency * self._stream.grid.symbol_rate
        return (yield from self._detector.glimpse(sighting, frequency, self._searched, position))

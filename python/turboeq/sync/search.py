# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the input for sync words in order of time, on every channel that may hold one."""

import math
from collections.abc import Mapping, Sequence

from ..waveforms.description import Waveform
from .band_monitor import STEP_SECONDS, BandMonitor
from .baseband import Baseband
from .buffer import Waiting
from .detector import Detection, Detector
from .source import Channel, Source
from .track import KnownChannel

# A channel is tuned from this far back, for its interference suppressor to settle and for a
# waveform to look back. It is kept as long after it was last wanted.
_LEAD_SECONDS = 2.0
# The edge of a signal passes for a weaker one a symbol rate away. So of the channels that hear a
# word within this time of each other, the one that hears it best is tried first.
_RIVAL_SECONDS = 0.3


class Search:
    """The first of `channels` is always searched, and so is the last that held a transmission.

    With `roam`, signals of the first one's symbol rate are looked for all over the input.
    """

    def __init__(
        self,
        source: Source,
        channels: Mapping[Channel, Sequence[Waveform]],
        max_offset: float,
        roam: bool,
        truth: KnownChannel | None,
    ) -> None:
        self._source, self._max_offset, self._truth = source, max_offset, truth
        self._waveforms = channels
        self._usual, *others = channels
        self._latest = self._usual
        self._monitor = None
        if others or roam:
            keyed = [each for each in others if any(kind.prekey for kind in channels[each])]
            roaming = self._usual if roam else None
            self._monitor = BandMonitor(source, others, roaming, max_offset, keyed)
        self._detectors: dict[Channel, Detector] = {}
        self._last_wanted: dict[Channel, float] = {}
        self._word_seconds: dict[Channel, float] = {}
        self.time = 0.0
        """All before this, in the source's seconds, has been searched or passed over."""
        self.held: Baseband | None = None
        """The baseband of the transmission in hand, whose follower says what it may forget."""
        self.detector(self._usual)

    @property
    def is_finished(self) -> bool:
        """Whether the input has ended, and not even half a sync word fits in what is left."""
        if not self._source.buffer.ended:
            return False
        shortest = min(map(self._shortest_word, self._waveforms))
        return self._source.is_past_end(self.time + shortest / 2)

    def hold(self, baseband: Baseband) -> None:
        self.held, self._latest = baseband, baseband.channel
        for detector in self._detectors.values():
            detector.rewind()

    def detector(self, channel: Channel) -> Detector:
        self._last_wanted[channel] = self.time
        if channel not in self._detectors:
            baseband = Baseband(self._source, channel, self.time - _LEAD_SECONDS, self._truth)
            waveforms = self._waveforms_in(channel)
            self._detectors[channel] = Detector(waveforms, baseband, self._max_offset)
        return self._detectors[channel]

    def next(self, limit: float = math.inf) -> Waiting[list[Detection]]:
        """Go on by half a second at most. Returns the readings of the first word found."""
        step = math.floor(self.time / STEP_SECONDS)
        stop = min((step + 1) * STEP_SECONDS, limit)
        active = [] if self._monitor is None else (yield from self._monitor.active(step))
        found: list[tuple[float, Detector]] = []
        for channel in dict.fromkeys([self._latest, self._usual, *active]):
            if any(self._crowds_out(other, channel) for _, other in found):
                continue
            detector = self.detector(channel)
            if (seconds := (yield from detector.first_peak(self.time, stop))) is not None:
                found.append((seconds, detector))
        if not found:
            self.pass_over(stop)
            return []
        earliest, first = min(found, key=lambda each: each[0])
        rivals = []
        for seconds, detector in found:
            is_alike = detector.baseband.grid == first.baseband.grid
            if is_alike and seconds < earliest + _RIVAL_SECONDS:
                rivals.append((yield from detector.readings(seconds)))
        rivals.sort(key=lambda readings: -max((each.strength for each in readings), default=0))
        return [each for readings in rivals for each in readings]

    def _crowds_out(self, detector: Detector, channel: Channel) -> bool:
        """Whether it hears a sure word so soon that none of this other channel's fits in before.

        The channel is then spared, unless that word is refuted and the step searched again.
        """
        names = {kind.name for kind in self._waveforms_in(detector.baseband.channel)}
        if channel.symbol_rate == detector.baseband.grid.symbol_rate and any(
            kind.name in names for kind in self._waveforms_in(channel)
        ):
            return False
        return detector.is_sure_before(self.time + self._shortest_word(channel))

    def _shortest_word(self, channel: Channel) -> float:
        """In seconds."""
        if channel not in self._word_seconds:
            words = (word for kind in self._waveforms_in(channel) for word in kind.sync_words())
            shortest = min(len(word.symbols) for word in words)
            self._word_seconds[channel] = shortest / channel.symbol_rate
        return self._word_seconds[channel]

    def _waveforms_in(self, channel: Channel) -> Sequence[Waveform]:
        return self._waveforms.get(channel, self._waveforms[self._usual])

    def pass_over(self, seconds: float) -> None:
        """Nothing before this time is to be found, so what only that needed is let go."""
        self.time = max(self.time, seconds)
        oldest = self.time - _LEAD_SECONDS
        for channel, detector in list(self._detectors.items()):
            baseband = detector.baseband
            if baseband is self.held:
                self._last_wanted[channel] = self.time
            elif self._last_wanted[channel] < oldest:
                del self._detectors[channel], self._last_wanted[channel]
            else:
                baseband.forget_before(baseband.position(self.time))
        needed = [detector.baseband.consumed for detector in self._detectors.values()]
        if self._monitor is not None or not needed:
            needed.append(self._source.position(oldest))
        self._source.buffer.forget_before(min(needed))

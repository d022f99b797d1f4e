# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches one baseband for sync words, over time, frequency and sideband."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from scipy import ndimage

from .. import _kernels
from ..support.arrays import Complexes, power
from ..waveforms.description import SyncWord, Waveform
from .baseband import Baseband
from .buffer import Waiting
from .prescreen import Prescreen
from .template import Template
from .track import Track

# In sigma. A word that just passes the full test scores this much above its own threshold, on
# average. Noise passes the least threshold about twenty times a second for each word.
_PRESCREEN_MARGIN, _LEAST_SCORE = 0.8, 4.0
# For each word and step, which bounds the work on a signal that nearly matches everywhere.
_MAX_TESTS = 48
# In symbols: long enough to measure the power to 10%, short enough to follow a burst's start.
_LEVEL_SPAN = 96
# Below this part of the strongest power lie only the tails of filters.
_DYNAMIC_RANGE = 1e-7
# A peak can lead to a higher one further on, but not for ever on a signal that keeps rising.
_MAX_CLIMBS = 3
# The words that repeat within themselves have sidelobes up to 0.6 of their peak.
_SIDELOBE = 0.72
# A reading before the best is tried first if it is this strong, by itself and beside the best.
_GOOD_STRENGTH, _GOOD_SHARE = 2.0, 0.5
# Noise stays near 1, and other pilots mostly below 2.5. A mistake only costs a second look.
_SURE_STRENGTH = 4.0
# The pilots of the transmission in hand match a part of its opening word, and stay below this.
_OPENING_STRENGTH = 2.5
# In Hz: the error of a short word's frequency, by which a signal may seem beyond the search.
_OFFSET_MARGIN = 20.0


@dataclass(frozen=True)
class Detection:
    """A likely sync word. `position` is the sample where its first symbol peaks."""

    baseband: Baseband
    waveform: Waveform
    word: SyncWord
    inverted: bool
    position: int
    frequency: float
    """In Hz."""
    strength: float
    """Its correlation over the threshold."""
    earliest: float | None = None
    """The samples before this one are no part of its transmission, if that is known."""

    @property
    def length(self) -> int:
        """The symbols that are surely the transmission's. Spaced pieces may lie past its end."""
        return self.word.piece if self.word.spacing else len(self.word.symbols)

    @property
    def track(self) -> Track:
        return Track(float(self.position)).tuned(self.frequency / self.waveform.symbol_rate)


@dataclass(frozen=True)
class _Peak:
    template: Template
    position: int
    frequency: float
    strength: float


_STRENGTH = attrgetter("strength")


class Detector:
    """Correlations are set against the power around them, so the signal's level plays no part."""

    def __init__(
        self, waveforms: Sequence[Waveform], baseband: Baseband, max_offset: float
    ) -> None:
        self.baseband, grid = baseband, baseband.grid
        self.reach = min(max_offset, grid.widest_offset) + _OFFSET_MARGIN
        """How far off tune a signal may be, in Hz."""
        self._templates = [
            Template(waveform, word, inverted, baseband.antennas)
            for waveform in waveforms
            for word in waveform.sync_words()
            for inverted in (False, True)
        ]
        # A real word is its own mirror image, and is screened once.
        keys = [_key(each) for each in self._templates]
        words = dict(zip(keys, self._templates, strict=True))
        self._rows = [list(words).index(key) for key in keys]
        self._prescreen = Prescreen([each.symbols for each in words.values()], grid.interval)
        self._least_scores = [
            max(self._prescreen.gains[row] * each.excess - _PRESCREEN_MARGIN, _LEAST_SCORE)
            for each, row in zip(self._templates, self._rows, strict=True)
        ]
        self._step = 2 * self._prescreen.count
        # Sidelobes and echoes of one word lie within this many samples.
        self._guard = 2 * (max(len(each.symbols) for each in self._templates) + grid.window)
        self._searched = 0
        self._steps: dict[int, list[_Peak]] = {}

    def first_peak(self, start: float, stop: float) -> Waiting[float | None]:
        """The time of the first peak between these that has not been read, all in seconds."""
        first, last = (round(self.baseband.position(each)) for each in (start, stop))
        self._searched = max(self._searched, first)
        self._steps = {n: each for n, each in self._steps.items() if n >= first // self._step}
        for begin in range(self._searched - self._searched % self._step, last, self._step):
            places = max(begin, self._searched), min(begin + self._step, last)
            if peaks := (yield from self._peaks(*places)):
                return self.baseband.seconds(peaks[0].position)
        return None

    def is_sure_before(self, seconds: float) -> bool:
        """Whether `first_peak` has come upon an unread word that is surely no noise or sidelobe."""
        places = range(self._searched, round(self.baseband.position(seconds)))
        peaks = (peak for step in self._steps.values() for peak in step)
        return any(peak.strength > _SURE_STRENGTH and peak.position in places for peak in peaks)

    def rewind(self) -> None:
        """Read again what lies ahead of the search: a short transmission may hide another."""
        self._searched = 0

    def readings(self, seconds: float) -> Waiting[list[Detection]]:
        """The words that the peaks from this time on may be, in the order to try them."""
        first = top = round(self.baseband.position(seconds))
        for _ in range(_MAX_CLIMBS):
            peaks = yield from self._peaks(first, top + self._guard + 1)
            top, earlier_top = max(peaks, key=_STRENGTH).position, top
            if top == earlier_top:
                break
        self._searched = top + self._guard // 4
        best = {peak.template: peak for peak in sorted(peaks, key=_STRENGTH)}
        # A good reading well before the best may be a short transmission.
        early = [
            peak
            for peak in peaks
            if peak.position < top - self._guard // 4
            and peak.strength > max(_GOOD_SHARE * best[peak.template].strength, _GOOD_STRENGTH)
            and peak.strength == _highest(peaks, peak, self._guard // 16, either_sideband=False)
        ]
        return [
            self._detection(peak)
            for peak in dict.fromkeys(early + sorted(best.values(), key=_STRENGTH, reverse=True))
            if peak.strength > _SIDELOBE * _highest(peaks, peak, self._guard // 3)
            and abs(peak.frequency) <= self.reach
            and peak.position <= self._searched
        ]

    def sees_opening(self, like: Detection, track: Track, symbols: range) -> Waiting[bool]:
        """Whether a word that opens a transmission like this one starts at one of these symbols.

        It costs little, as it tries one frequency and one sideband.
        """
        kind = like.waveform, like.inverted, True
        for each in self._templates if len(symbols) else ():
            if (each.waveform, each.inverted, each.word.opens) == kind:
                word, piece = each.symbols, each.word.piece
                seen = range(symbols.start, symbols.stop + len(word))
                yield from self.baseband.wait_for(track.position(seen.stop))
                powers = [
                    power(_kernels.correlate_blocks(word, row, piece, 2, 2 * len(symbols)))
                    for row in _levelled(self.baseband.matched(track, seen))
                ]
                strength = np.sum(powers, axis=(0, 1)).max() * len(powers[0]) / power(word).sum()
                if strength > _OPENING_STRENGTH * each.threshold:
                    return True
        return False

    def _detection(self, peak: _Peak) -> Detection:
        template = peak.template
        samples = self._samples(peak.position, len(template.symbols))
        frequency = template.fine_frequency(samples, peak.frequency)
        word = template.waveform, template.word, template.inverted
        return Detection(self.baseband, *word, peak.position, frequency, peak.strength)

    def _peaks(self, start: int, stop: int) -> Waiting[list[_Peak]]:
        """In order of time, out of fixed steps of the stream that are each computed once."""
        peaks: list[_Peak] = []
        for step in range(start // self._step, -(-stop // self._step)) if start < stop else ():
            yield from self.baseband.wait_for(step * self._step + 2 * self._prescreen.size)
            if step not in self._steps:
                self._steps[step] = self._find_peaks(step)
            peaks += [peak for peak in self._steps[step] if start <= peak.position < stop]
        return peaks

    def _find_peaks(self, step: int) -> list[_Peak]:
        start = step * self._step
        samples = self._samples(start, self._prescreen.size)
        if not samples.any():
            return []
        scores, peaks = self._prescreen.scores(samples), []
        for template, row, least in zip(
            self._templates, self._rows, self._least_scores, strict=True
        ):
            places = (scores[row] > least).nonzero()[0]
            if len(places) > _MAX_TESTS:
                places = places[np.argsort(scores[row][places])[-_MAX_TESTS:]]
            if len(places):
                strengths, frequencies = template.strengths(samples, places)
                found = zip(places.tolist(), strengths.tolist(), frequencies.tolist(), strict=True)
                peaks += [
                    _Peak(template, start + place, frequency, strength)
                    for place, strength, frequency in found
                    if strength > 1
                ]
        return sorted(peaks, key=attrgetter("position"))

    def _samples(self, start: int, symbols: int) -> Complexes:
        return _levelled(self.baseband.matched(Track(float(start)), range(symbols)))


def _levelled(samples: Complexes) -> Complexes:
    """At unit power throughout."""
    levels = ndimage.uniform_filter1d(power(samples), 2 * _LEVEL_SPAN)
    return samples * (1 / np.sqrt(np.maximum(levels, np.float32(_DYNAMIC_RANGE))))


def _highest(peaks: list[_Peak], near: _Peak, reach: int, *, either_sideband: bool = True) -> float:
    """The strength of the same word within `reach` samples."""
    return max(
        peak.strength
        for peak in peaks
        if abs(peak.position - near.position) <= reach
        and peak.template.word is near.template.word
        and (either_sideband or peak.template is near.template)
    )


def _key(template: Template) -> bytes:
    """Equal for equal symbols. Adding zero turns -0 into 0."""
    return (np.rint(1e4 * template.symbols.view(np.float32)) + 0).tobytes()

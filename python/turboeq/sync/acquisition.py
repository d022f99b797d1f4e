# SPDX-License-Identifier: GPL-3.0-or-later
"""From a likely sync word to a transmission, or to the knowledge that it was a false alarm."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from .. import _kernels
from ..support.arrays import in_blocks, power
from ..waveforms.description import Layout, SyncWord, Transmission
from .buffer import Waiting
from .clock import Clock
from .detector import Detection
from .framing import FrameCutter
from .pilots import known_symbols
from .relocking import find_breaks
from .track import Segment, Track
from .tracker import Tracker
from .view import TrialView

# A word this strong is no noise, so a header that fails after it gets a second try.
_SURE_STRENGTH = 1.5
# A smaller clock error moves the end of a header by less than a symbol, which does no harm.
_HARMLESS_SLIP = 1.0
_CLOCK_BLOCKS = 8
# In symbols: what is checked for an alias, and how much of it is summed coherently.
_ALIAS_SPAN, _ALIAS_BLOCK = 1536, 64
# A reading is an alias if its pilots are this much stronger on another frequency.
_ALIAS_RATIO = 1.1


@dataclass(frozen=True)
class Acquisition:
    """A transmission whose start has been read. Its symbols count along `track`."""

    detection: Detection
    transmission: Transmission
    track: Track

    @property
    def start(self) -> float:
        """In the source's seconds."""
        return self.detection.baseband.seconds(self.track.position(self.transmission.start))


def acquire(detection: Detection, reach: float) -> Waiting[Acquisition | None]:
    """`reach` is how far off tune the signal may be, in Hz."""
    found = yield from _identify(detection)
    if found is None or (true := (yield from _true_place(found))) is None:
        return found
    if abs(true.frequency) > reach or (found := (yield from _identify(true))) is None:
        return None
    return found if (yield from _true_place(found)) is None else None


def _identify(detection: Detection) -> Waiting[Acquisition | None]:
    word: SyncWord | None = detection.word
    while word is not None:
        if found := (yield from _read_header(detection, word)):
            return found
        word = word.further
    return None


def _read_header(detection: Detection, word: SyncWord) -> Waiting[Acquisition | None]:
    baseband, track = detection.baseband, detection.track
    yield from baseband.wait_for(track.position(1.01 * word.header + baseband.grid.window))
    view = _view(detection, track)
    transmission = detection.waveform.identify(word, view)
    if transmission is None and detection.strength > _SURE_STRENGTH:
        stretch = _stretch_of_word(detection)
        if abs(stretch) * word.header > _HARMLESS_SLIP:
            track = replace(
                track, origin=track.origin - stretch * len(word.symbols), stretch=stretch
            )
            transmission = detection.waveform.identify(word, _view(detection, track))
    if transmission is None and detection.strength > _SURE_STRENGTH and view.decoded:
        track = detection.track
        header = max((_Header(*each) for each in view.decoded), key=lambda each: each.end)
        if header.start >= 0 and (segments := (yield from _segments_of_header(detection, header))):
            cutter = FrameCutter(baseband, segments, detection.inverted)
            transmission = detection.waveform.identify(word, TrialView(cutter))
    if transmission is None:
        return None
    error = transmission.frequency_error * (-1 if detection.inverted else 1)
    return Acquisition(detection, transmission, track.moved(0, error))


@dataclass(frozen=True)
class _Header:
    """What a waveform tried to decode, standing in for a transmission."""

    start: int
    own: Layout

    @property
    def end(self) -> int:
        return self.start + len(self.own.known)

    def layout(self, start: int, stop: int) -> Layout:
        return Layout(self.own.known[start - self.start : stop - self.start])


def _segments_of_header(detection: Detection, header: _Header) -> Waiting[list[Segment]]:
    """Its tracks before and after a break, if one cut it in two."""
    tracker = Tracker(detection.baseband, header, detection.inverted, detection.track, 0)
    yield from tracker.advance()
    for cut in (yield from find_breaks(tracker, range(header.start, header.end))):
        return [Segment(tracker.line, None, cut.stop), Segment(cut.track, cut.start)]
    return []


def _view(detection: Detection, track: Track) -> TrialView:
    start = None if detection.earliest is None else track.symbol(detection.earliest)
    return TrialView(FrameCutter(detection.baseband, [Segment(track, start)], detection.inverted))


def _stretch_of_word(detection: Detection) -> float:
    """The clock error that the sync word alone shows, to a few hundred ppm."""
    symbols, baseband = detection.word.symbols, detection.baseband
    block = -(-len(symbols) // _CLOCK_BLOCKS)
    found = _view(detection, detection.track).correlate(0, symbols[None], block)[0]
    clock = Clock.start(2 * baseband.grid.window, block)
    profiles = power(found).reshape(len(found), -1, baseband.antennas).sum(axis=2)
    return clock.added(profiles, [1.0] * len(profiles), [0.0] * len(profiles)).stretch


def _true_place(found: Acquisition) -> Waiting[Detection | None]:
    """Where the signal really lies, if what was found is only an alias of it.

    A chirp-like probe matches itself a few symbols later on another frequency, and a header read
    there can pass for another mode. The pilots that follow fit best at the true place.
    """
    detection, transmission = found.detection, found.transmission
    baseband, window = detection.baseband, detection.baseband.grid.window
    first = max(transmission.start, 0)
    length = min(_ALIAS_SPAN, detection.word.header)
    known = in_blocks(known_symbols(transmission, range(first, first + length)), _ALIAS_BLOCK)
    seen = range(first - window // 2, first + known.size + window // 2)
    yield from baseband.wait_for(found.track.position(seen.stop))
    samples = baseband.matched(found.track, seen, detection.inverted)

    blocks = np.flatnonzero(known.any(axis=1))
    # Over all frequencies, and over those within two bins of the reading's.
    errors = fft.fftfreq(2 * _ALIAS_BLOCK)
    scales = np.array([np.ones(len(errors)), np.abs(errors) <= 2 * errors[1]])
    (anywhere, near), (bins, _) = _kernels.match_pieces(
        samples, np.arange(2 * window), known[blocks], 2 * _ALIAS_BLOCK * blocks, scales
    )
    lag = anywhere.argmax()
    if anywhere[lag] <= _ALIAS_RATIO * near.max():
        return None
    error = errors[bins[lag]] * (-1 if detection.inverted else 1)
    frequency = (found.track.frequency(0) + error) * baseband.grid.symbol_rate
    return replace(detection, position=detection.position + int(lag) - window, frequency=frequency)

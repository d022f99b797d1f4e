# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells whether a sync word found during a transmission belongs to it, or to a new one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .. import _kernels
from ..support.arrays import power
from .acquisition import Acquisition
from .breaks import Break
from .buffer import Waiting
from .detector import Detection
from .follower import PATIENCE_SECONDS, Follower
from .pilots import known_symbols
from .search import Search
from .track import Track

# Of a word's known symbols. Its own pilots match wholly, and a preamble by two thirds at most.
_SAME_PILOTS = 0.85
# Of those over a whole header, of which a count or a block mark is a hundredth.
_ALL_PILOTS = 0.995
# In seconds: two of the most widely spaced probes.
_HEARD_SECONDS = 0.25
# In sigma. The pilots of one waveform match a part of another's, but stay below this.
_CLEAR = 12.0


def search_beside(
    follower: Follower,
    breaks: Sequence[Break],
    search: Search,
    limit: float,
    acquire: Callable[[Detection], Waiting[Acquisition | None]],
) -> Waiting[tuple[Acquisition | None, list[Break]]]:
    """The first transmission up to `limit` seconds that may be new, and those of the breaks after
    which it would be the follower's own."""
    broken_at = follower.seconds(breaks[0].stop) if breaks else math.inf
    has_slipped = bool(breaks) and not breaks[0].step
    is_lost = not breaks and follower.is_silent_for(PATIENCE_SECONDS)
    while search.time < limit:
        for detection in (yield from search.next(limit)):
            is_same_kind = detection.waveform.name == follower.transmission.waveform
            if detection.word.fallback and is_same_kind and not is_lost:
                continue
            is_after = detection.baseband.seconds(detection.position) >= broken_at
            if not (is_after and has_slipped) and _is_own_word(detection, follower):
                continue
            word_end = detection.baseband.seconds(detection.position + 2 * detection.length)
            if has_slipped and word_end >= broken_at:
                # A header that is read partly from before a slip may say anything.
                detection = replace(detection, earliest=detection.baseband.position(broken_at))
            if (found := (yield from acquire(detection))) is None:
                continue
            is_after = max(word_end, found.start) >= broken_at
            if is_after and is_same_kind:
                return found, _breaks_that_explain(found, follower, breaks)
            track = breaks[0].track if is_after else follower.tracker.line
            if (yield from _is_foreign(found, follower, track)):
                return found, []
    return None, []


def _is_own_word(detection: Detection, follower: Follower) -> bool:
    """Whether the follower's transmission sends this very word there, which saves reading on."""
    word, own, half = detection.word, follower.transmission, follower.baseband.grid.window // 2
    if (detection.baseband, detection.waveform.name) != (follower.baseband, own.waveform):
        return False
    start = follower.tracker.line.symbol(detection.position)
    ours = known_symbols(own, range(start - half, start + len(word.symbols) + half))
    sums = _kernels.correlate_blocks(word.symbols, ours, word.spacing or word.piece, 1, 2 * half)
    return bool(np.abs(sums).sum(axis=0).max() > _SAME_PILOTS * power(word.symbols).sum())


def _is_foreign(found: Acquisition, follower: Follower, track: Track) -> Waiting[bool]:
    """Whether it is neither the follower's transmission along `track`, nor caused by that."""
    own, grid, start = follower.transmission, follower.baseband.grid, _start(found, follower, track)
    if own.end is not None and found.transmission.waveform == own.waveform:
        return True
    if _is_alike(found, follower, track):
        return _agreement(found, follower, track, len(found.detection.word.symbols)) < _SAME_PILOTS
    symbols = range(start + grid.window, start + grid.window + grid.symbols(_HEARD_SECONDS))
    profile = (yield from follower.tracker.pilots(track, symbols)).profile()
    return bool(profile.shares.max() < _CLEAR * profile.scatter)


def _breaks_that_explain(
    found: Acquisition, follower: Follower, breaks: Sequence[Break]
) -> list[Break]:
    """Those after which the follower's transmission sends all the pilots that `found` has."""
    detection = found.detection
    agreeing = [
        each
        for each in breaks
        if _is_alike(found, follower, each.track)
        and _agreement(found, follower, each.track, detection.word.header) > _ALL_PILOTS
    ]
    if len(agreeing) > 1:
        return agreeing
    # A header that was sent before the break is a new one, and no repeat of the samples.
    earliest = breaks[0].stop - detection.length
    return [each for each in agreeing if each.track.symbol(detection.position) >= earliest]


def _start(found: Acquisition, follower: Follower, track: Track) -> int:
    """The symbol along `track` at which the pilots of `found` begin."""
    position = found.track.position(max(found.transmission.start, 0))
    return track.symbol(follower.baseband.position(found.detection.baseband.seconds(position)))


def _is_alike(found: Acquisition, follower: Follower, track: Track) -> bool:
    detection, own = found.detection, follower.transmission
    kind = detection.baseband, found.transmission.waveform, detection.inverted
    drift = found.track.frequency(0) - track.frequency(_start(found, follower, track))
    is_tuned = abs(drift) * detection.word.piece < 1
    return is_tuned and kind == (follower.baseband, own.waveform, follower.detection.inverted)


def _agreement(found: Acquisition, follower: Follower, track: Track, length: int) -> float:
    """The part of its first pilots that the follower's transmission has too."""
    start, first = _start(found, follower, track), max(found.transmission.start, 0)
    half = follower.baseband.grid.window // 2
    ours = known_symbols(follower.transmission, range(start - half, start + length + half))
    theirs = known_symbols(found.transmission, range(first, first + length))
    sums = _kernels.correlate_blocks(theirs, ours, length, 1, 2 * half)
    return float(np.abs(sums).max() / max(power(theirs).sum(), 1))

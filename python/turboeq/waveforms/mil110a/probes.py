# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a transmission after its preamble by its probes, and its blocks by their marks."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...support.arrays import Complexes, Floats, power
from ..description import SignalView, SyncWord
from ..serial.symbols import psk
from ..serial.walsh import CHIPS, WALSH
from .blocks import SCRAMBLER_PERIOD, is_probe, scrambler
from .modes import ANNOUNCED, MODES, WALSH_RATE, Mode
from .preamble import SEGMENT, SYNC_WORD, Reading, read_preamble

# In scrambler periods. The probes of every mode repeat after a cycle, which is also a segment.
_CYCLE = SEGMENT // SCRAMBLER_PERIOD
_WORD, _JUDGED, _BEFORE = 5, 18, 45

AT_PROBES = SyncWord(
    psk(np.tile(scrambler(), _WORD)),
    SCRAMBLER_PERIOD,
    _WORD * SCRAMBLER_PERIOD + SYNC_WORD.header,
    fallback=True,
    # At 75 b/s the Walsh values match it every 600 Hz.
    widest_offset=0.22,
)
"""Every mode's probes are the bare scrambler, and its data average out, so one word finds all."""

# A mode for each way in which probes are placed, and the scrambler period that starts its cycle.
_PLACINGS = [
    *((MODES["2400S"], period) for period in range(_CYCLE)),
    (MODES["600S"], 0),
    (MODES["75S"], 0),
]
# Of the lags on either side of the one that was found.
_NEAR = 0.06
# Powers over that of the noise. In noise alone, a mean over the judged periods stays below 3.
_MIN_POWER, _MIN_CONTRAST = 6.0, 3.0
# What repeats with the probes also matches them by chance at some delay and frequency, and then
# by up to this many times what it gives at a usual delay.
_SIDELOBE = 40.0
# Likewise for a contrast, which is looked for in far fewer places.
_CONTRAST_SIDELOBE = 12.0
# A path, or a stretch of signal, counts from this share of the power of the others.
_PATH_SHARE = 0.15
_HEARD = 0.3
# A preamble's opening has 288 symbols, and data match it as noise does.
_OPENING_POWER = 12.0
# The probes from which a mark's paths are estimated: a quarter of a second.
_NEIGHBOURS = 13
# Lags are half a symbol apart, so each path's evidence is counted about twice.
_LAGS_PER_PATH = 2


def read_probes(view: SignalView) -> Reading | None:
    """What lies around `AT_PROBES`, unless that was a false alarm.

    If no preamble is within reach, the reading's mode is only one with the same probes, and its
    `data_start` only in step with them.
    """
    probes, contrasts = _probe_words(_JUDGED)
    profiles = power(view.correlate(0, contrasts, SCRAMBLER_PERIOD)).mean(axis=1)
    is_near = np.abs(np.linspace(-1, 1, profiles.shape[1])) < _NEAR
    best = int(np.argmax(profiles[:, is_near].max(axis=1)))
    contrast = profiles[best, is_near].max()
    if contrast < _MIN_CONTRAST:
        return None
    correlations = view.correlate(0, probes[[best]], SCRAMBLER_PERIOD)[0]
    profile = power(correlations).mean(axis=0)
    products = correlations[_CYCLE:] * correlations[:-_CYCLE].conj()
    repeating = np.median(np.abs(products.mean(axis=0)))
    floor = max(_MIN_POWER, _SIDELOBE * repeating, _PATH_SHARE * profile.max())
    if profile[is_near].max() < floor or contrast < _CONTRAST_SIDELOBE * repeating:
        return None
    mode, period = _PLACINGS[best]
    paths = _paths(profile - 1)
    if not _is_in_tune(view, probes[best], mode, paths):
        return None
    return _preamble_before(view, paths) or Reading(
        mode, _first_heard(view, best, paths), period * SCRAMBLER_PERIOD, joined=True
    )


@functools.cache
def _probe_words(periods: int) -> tuple[Complexes, Complexes]:
    """The probes of each placing, and words for how they differ from the data between them.

    Zeros for data leave the scrambler bare too. Then any probes match, and only that difference
    tells the placings apart.
    """
    places = np.arange(periods * SCRAMBLER_PERIOD)
    masks = np.array([is_probe(mode, places - n * SCRAMBLER_PERIOD) for mode, n in _PLACINGS])
    bare = psk(np.tile(scrambler(), periods))
    return bare * masks, bare * (masks - masks.mean(axis=1, keepdims=True))


def _paths(excess: Floats) -> Floats:
    return excess * (excess > _PATH_SHARE * excess.max())


def _is_in_tune(view: SignalView, probes: Complexes, mode: Mode, paths: Floats) -> bool:
    """Probes match almost as well when the carrier turns once more from one to the next."""
    places = np.arange(len(probes))
    if mode.rate == WALSH_RATE:
        # That is 600 Hz here, which splits each Walsh value between two others.
        words = psk(scrambler()[places % SCRAMBLER_PERIOD] + WALSH[:4, places % CHIPS])
        powers = power(view.correlate(0, np.vstack([words, words * psk(2 * places)]), CHIPS))
        in_tune, off_tune = (powers @ paths).reshape(2, 4, -1).max(axis=1).sum(axis=1)
        return bool(in_tune > off_tune)
    turns = np.outer([0, 1, -1], places) / sum(mode.data_and_probe)
    correlations = view.correlate(0, probes * np.exp(2j * np.pi * turns), SCRAMBLER_PERIOD)
    return bool(np.argmax(power(correlations).sum(axis=1) @ paths) == 0)


def _preamble_before(view: SignalView, paths: Floats) -> Reading | None:
    """The last preamble whose segments are in step with the probes, and come by the same paths."""
    segments = (_BEFORE + _WORD) // _CYCLE
    opening = np.pad(SYNC_WORD.symbols, (0, SEGMENT - len(SYNC_WORD.symbols)))
    words = [np.roll(np.tile(opening, segments), n * SCRAMBLER_PERIOD) for n in range(_CYCLE)]
    first = -_BEFORE * SCRAMBLER_PERIOD
    pieces = power(view.correlate(first, np.array(words), SCRAMBLER_PERIOD)) @ (paths / paths.sum())
    # An opening starts with a period, and fills most of the next.
    periods = np.arange(pieces.shape[1] - 1)
    powers = (pieces[periods % _CYCLE, periods] + pieces[periods % _CYCLE, periods + 1]) / 2
    if powers.max() < _OPENING_POWER:
        return None
    last = int(np.flatnonzero(powers >= max(_OPENING_POWER, powers.max() / 2))[-1])
    return read_preamble(view, first + last * SCRAMBLER_PERIOD)


def _first_heard(view: SignalView, placing: int, paths: Floats) -> int:
    """The symbol from which the probes are, on the whole, as strong as where they were judged."""
    word = _probe_words(_BEFORE + _JUDGED)[0][[placing]]
    correlations = view.correlate(-_BEFORE * SCRAMBLER_PERIOD, word, SCRAMBLER_PERIOD)[0]
    strengths = (power(correlations) - 1) @ paths / (paths @ paths)
    gains = np.cumsum((strengths - _HEARD)[::-1])[::-1]
    return (int(np.argmax(gains[: _BEFORE + _WORD + 1])) - _BEFORE) * SCRAMBLER_PERIOD


@dataclass(frozen=True)
class BlockFraming:
    """A mode and a symbol at which one of its blocks starts, with their evidence in nats."""

    mode: Mode
    boundary: int
    evidence: float

    def is_in_step(self, other: "BlockFraming") -> bool:
        return (self.boundary - other.boundary) % min(self.mode.block, other.mode.block) == 0


def read_marks(view: SignalView, span: range, like: Reading) -> list[BlockFraming]:
    """Every framing with the probes of `like`, the one that best explains the marks first."""
    frame = sum(like.mode.data_and_probe)
    start = span.start + (like.data_start - span.start) % frame
    count = (span.stop - start) // frame
    if count < _NEIGHBOURS:
        return []
    values = _walsh_evidence(view, range(start, start + count * frame), like)
    ends = start + frame * np.arange(1, count + 1)
    step = int(np.lcm(frame, SCRAMBLER_PERIOD))
    framings = []
    for mode in (each for each in ANNOUNCED if each.data_and_probe == like.mode.data_and_probe):
        if mode.rate == WALSH_RATE:
            marks = special.logsumexp(values[4:], axis=0) - special.logsumexp(values[:4], axis=0)
        else:
            first, second = values[list(mode.announcement)] - values[0]
            marks = np.append(0, first[:-1]) + second
        offsets = (ends - like.data_start) % mode.block
        sums = np.bincount(offsets, marks, mode.block)
        framings += [
            BlockFraming(mode, like.data_start + offset, float(sums[offset]))
            for offset in range(0, mode.block, step)
        ]
    return sorted(framings, key=lambda framing: -framing.evidence)


def _walsh_evidence(view: SignalView, span: range, like: Reading) -> Floats:
    """In nats, for each Walsh value in each probe. At 75 b/s, in each 32 symbols."""
    data, probe = like.mode.data_and_probe
    places = np.arange(span.start, span.stop) - like.data_start
    chips = (places - data) % (data + probe)
    numbers = scrambler()[places % SCRAMBLER_PERIOD] + WALSH[:, chips % 8]
    words = psk(numbers) * (chips < (16 if probe else data))
    powers = power(view.correlate(span.start, words, data + probe))
    excess = powers[0] - 1 if probe else np.sum(powers[:4] - 1, axis=0)
    paths = np.maximum(ndimage.uniform_filter1d(excess, _NEIGHBOURS, axis=0), 0)
    paths *= _paths(excess.mean(axis=0)) > 0
    return np.einsum("vfl,fl->vf", powers, paths / (1 + paths)) / _LAGS_PER_PATH

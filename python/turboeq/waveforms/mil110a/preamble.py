# SPDX-License-Identifier: GPL-3.0-or-later
"""The preamble, which announces the mode and counts down to the data."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...support.arrays import Complexes, Floats, Integers, power
from ..description import SignalView, SyncWord
from ..serial.symbols import digits, psk
from ..serial.walsh import CHIPS, WALSH
from .modes import ANNOUNCED, RESERVED, Mode

_PATTERNS = psk(WALSH + digits("74305150 22115743 50262162 00505266"))
_OPENING = (0, 1, 3, 0, 1, 3, 1, 2, 0)
_VALUES = 15
SEGMENT = _VALUES * CHIPS

# The segments on either side of the one that was found, which vote with it.
_BEFORE, _AFTER = 4, 5
SYNC_WORD = SyncWord(_PATTERNS[list(_OPENING)].ravel(), 3 * CHIPS, (_AFTER + 2) * SEGMENT)

# A path's power over the noise in one Walsh value: noise alone seldom passes this.
_PATH_FLOOR = 1.2
_MIN_EVIDENCE = 25.0
# The values that vary must be heard at least this well, beside those that do not.
_CONSISTENT = 0.5


def segment_values(mode: Mode, count: int) -> list[int]:
    """The Walsh values of the segment after which `count` more will come."""
    return [*_OPENING, *mode.announcement, *(4 + (count >> shift & 3) for shift in (4, 2, 0)), 0]


@functools.cache
def preamble(mode: Mode) -> Complexes:
    counts = reversed(range(mode.segments))
    return _PATTERNS[[segment_values(mode, count) for count in counts]].ravel()


@dataclass(frozen=True)
class Reading:
    """What a preamble says, in symbols from the sync word that was found."""

    mode: Mode
    start: int
    data_start: int
    joined: bool = False
    """There was no preamble, and `data_start` is that of a later block."""


def read_preamble(view: SignalView, origin: int = 0) -> Reading | None:
    """The mode and the count that best explain the segments around the one at `origin`."""
    segments = _BEFORE + 1 + _AFTER
    correlations = view.correlate(
        origin - _BEFORE * SEGMENT, np.tile(_PATTERNS, (segments + 1) * _VALUES), CHIPS
    )
    powers = power(correlations)
    # A sync word that is some Walsh values out of step still matches in part.
    excesses = [_path_excess(powers, shift, segments) for shift in range(_VALUES)]
    if np.argmax([np.sum(excess**2) for excess in excesses]):
        return None
    paths = np.where(
        excesses[0] > np.maximum(_PATH_FLOOR, 0.15 * excesses[0].max()), excesses[0], 0
    )
    powers = powers[:, : segments * _VALUES].reshape(len(WALSH), segments, _VALUES, -1)
    strengths = np.einsum("vspl,sl->vsp", powers - 1, paths / (1 + paths))
    evidence = strengths + (paths / (1 + paths) - np.log1p(paths)).sum(axis=1)[:, None]

    choices, values, inside = _hypotheses()
    places = np.arange(segments)[:, None], np.arange(_VALUES)
    # Set against any values at all, since another preamble may lie within reach.
    fits = (evidence - special.logsumexp(evidence, axis=0, b=1 / len(WALSH)))[(values, *places)]
    best = int(np.argmax((fits[..., len(_OPENING) : -1].sum(axis=2) * inside).sum(axis=1)))
    total = evidence[(values[best], *places)].sum(axis=1) @ inside[best]
    heard = strengths[(values[best], *places)] * inside[best, :, None]
    fixed, varying = heard[:, : len(_OPENING)].mean(), heard[:, len(_OPENING) : -1].mean()
    mode, count = choices[best]
    if total < _MIN_EVIDENCE or varying < _CONSISTENT * fixed or mode in RESERVED:
        return None
    first = min(int(np.argmax(heard.sum(axis=1) > 0.1 * heard.sum(axis=1).max())), _BEFORE)
    return Reading(mode, origin + (first - _BEFORE) * SEGMENT, origin + (count + 1) * SEGMENT)


def _path_excess(powers: Floats, shift: int, segments: int) -> Floats:
    """The power over the noise at each lag in each segment, by the values that never vary."""
    places = shift + _VALUES * np.arange(segments)[:, None] + np.arange(len(_OPENING))
    return np.maximum(powers[list(_OPENING), places].mean(axis=1) - 1, 0)


@functools.cache
def _hypotheses() -> tuple[list[tuple[Mode, int]], Integers, Floats]:
    """Each mode and count, the values of the segments around, and which of those exist."""
    choices = [(mode, count) for mode in ANNOUNCED + RESERVED for count in range(mode.segments)]
    around = [
        [(mode, count - step) for step in range(-_BEFORE, _AFTER + 1)] for mode, count in choices
    ]
    values = [[segment_values(*segment) for segment in row] for row in around]
    inside = [[0 <= count < mode.segments for mode, count in row] for row in around]
    return choices, np.array(values), np.array(inside, np.float32)

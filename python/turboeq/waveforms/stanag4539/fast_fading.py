# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the preamble's mode word on a channel that changes within the preamble.

Each path's gain in each short piece is taken for a Gaussian process, so a part of the mode word is
in effect judged against the channel interpolated from the pieces around it.
"""

import functools
import itertools

import numpy as np
from scipy import special

from ...support.arrays import Complexes, Floats, power
from ..description import BASE_SYMBOL_RATE, SignalView
from .cycle import BARKER, OPENING, PREAMBLE, PROBE, preamble
from .modes import MODES

# Doppler spreads in Hz. The first stands for a steady channel with a small frequency error. At
# the last, the mode word is often misread, and nothing could be decoded.
_SPREADS = (3.0, 8.0, 14.0, 30.0)
_OPENING_PIECES = 6
# The pieces, in order: those of the opening, a probe, three Barker words, and a probe.
_BARKERS = slice(_OPENING_PIECES + 1, _OPENING_PIECES + 4)
_PROBES = [_BARKERS.start - 1, _BARKERS.stop]
# A path's mean power in a piece, over that of the noise and as a share of the strongest.
_PATH_FLOOR, _PATH_SHARE = 1.5, 0.15
# Lags are half a symbol apart, so each path's evidence is counted about twice.
_LAGS_PER_PATH = 2
# In nats: for fast fading over slow, and for each part of the preamble over noise in its place.
_FAST, _PRESENT = 3.0, 5.0


def fast_fading_scores(view: SignalView, data_start: int) -> Floats | None:
    """The evidence in nats for each of `MODES`, or None if the channel is steady enough.

    All are equal if some part of a preamble is missing, or if the fading is too fast to read.
    """
    words, values = _pieces()
    heard = view.correlate(data_start - PREAMBLE, words, PREAMBLE)[:, 0]
    excess = power(heard[[*range(_OPENING_PIECES), *_PROBES]]).mean(axis=0) - 1
    is_path = excess > max(_PATH_FLOOR, _PATH_SHARE * excess.max())
    heard, shares = heard[:, is_path], excess[is_path] / len(PROBE)
    gains = heard * values.conj()[:, :, None]
    everything = np.arange(len(words))
    scores = np.array([_evidence(gains, shares, spread, everything) for spread in _SPREADS])
    totals = special.logsumexp(scores, axis=1)
    likeliest = int(np.argmax(totals))
    if totals[likeliest] < totals[0] + _FAST:
        return None
    if likeliest == len(_SPREADS) - 1:
        return np.zeros(len(MODES))
    best = int(np.argmax(scores[likeliest]))
    for part in (slice(_OPENING_PIECES), _PROBES, _BARKERS):
        without = _evidence(gains[[best]], shares, _SPREADS[likeliest], np.delete(everything, part))
        if scores[likeliest, best] < without[0] + _PRESENT:
            return np.zeros(len(MODES))
    return special.logsumexp(scores, axis=0)


@functools.cache
def _pieces() -> tuple[Complexes, Complexes]:
    """The pieces of the first mode's preamble, and what each mode multiplies each of them by."""
    preambles = np.array([preamble(mode) for mode in MODES.values()])
    barkers = len(OPENING) + len(PROBE) + 1 + len(BARKER) * np.arange(4)
    opening = np.linspace(0, len(OPENING), _OPENING_PIECES + 1).round().astype(int)
    bounds, places = [*opening, *barkers, PREAMBLE], np.arange(PREAMBLE)
    masks = np.array([(a <= places) & (places < b) for a, b in itertools.pairwise(bounds)])
    return preambles[0] * masks, (preambles / preambles[0])[:, bounds[:-1]]


def _evidence(gains: Complexes, shares: Floats, spread: float, kept: np.ndarray) -> Floats:
    """For each row of ``gains[row, piece, path]``, that the `kept` pieces are not just noise."""
    masks = _pieces()[0][kept] != 0
    lengths = masks.sum(axis=1)
    times = masks @ np.arange(PREAMBLE) / lengths / BASE_SYMBOL_RATE
    likeness = np.exp(-((np.pi * spread * (times - times[:, None])) ** 2) / 2)
    variances, shapes = np.linalg.eigh(np.sqrt(np.outer(lengths, lengths)) * likeness)
    ratios = np.outer(np.maximum(variances, 0), shares)
    nats = power(shapes.T @ gains[:, kept]) * ratios / (1 + ratios) - np.log1p(ratios)
    return nats.sum(axis=(1, 2)) / _LAGS_PER_PATH

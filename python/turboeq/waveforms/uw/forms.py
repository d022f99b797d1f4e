# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells by the pilots which kind of burst follows a preamble, which is cheaper than to decode."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ...support.arrays import Complexes, in_blocks, power
from ..description import SignalView, Transmission
from .fields import preamble
from .v1 import burst as version_1
from .v1.header import opening
from .v2 import reading as version_2
from .v2.beacon import beacon
from .v2.short import ShortBurst, ShortHeader, read_short_burst

Reader = Callable[[SignalView, int], Transmission | None]

# In the order of the rows of `_pilots`.
_READERS: Sequence[Reader] = (version_2.read_burst, read_short_burst, version_1.read_burst)
# At 2400 Bd: what is looked at, and the length of which every word is a multiple.
_SPAN, _BLOCK = 544, 16
# For each delay. A mistake costs the burst.
_MISTAKE_RATE = 1e-7


def likely_readers(view: SignalView, multiple: int) -> Sequence[Reader]:
    """The one whose pilots are clearly heard, or else all."""
    pilots, block = _pilots(multiple), _BLOCK * multiple
    sums = power(view.correlate(len(preamble(multiple)), pilots, block)).sum(axis=1).max(axis=1)
    counts = [np.count_nonzero(in_blocks(row, block).any(axis=1)) for row in pilots]
    scores = sums / special.gammainccinv(counts, _MISTAKE_RATE)
    return [_READERS[int(np.argmax(scores))]] if scores.max() > 1 else _READERS


@functools.cache
def _pilots(multiple: int) -> Complexes:
    """After the preamble: a row for each kind, with zeros for what is not known."""
    start, span = len(preamble(multiple)), _SPAN * multiple
    rows = (
        np.pad(beacon(multiple).brief.known, (0, span)),
        ShortBurst(ShortHeader(length=0), multiple).layout(start, start + span).known,
        opening(multiple).layout.known[start:],
    )
    return np.nan_to_num([row[:span] for row in rows])

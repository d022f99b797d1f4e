# SPDX-License-Identifier: GPL-3.0-or-later
"""The known symbols of a burst, counted from the end of its prekey."""

import functools
from collections.abc import Sequence

import numpy as np

from ...support.arrays import Complexes
from ..description import UNKNOWN, Layout
from ..serial.symbols import BPSK, digits
from .modes import DATA_RUN, SYMBOL_RATE, Mode

SLOT = SYMBOL_RATE * 32 / 13
"""In symbols."""


def _sequence(before: str, taps: Sequence[int], length: int) -> Complexes:
    """BPSK of the bits that follow those `before`: each is the sum of those `taps` back."""
    bits = digits(before).tolist()
    for _ in range(length):
        bits.append(sum(bits[-tap] for tap in taps) % 2)
    return BPSK[bits[len(before) :]]


PREKEY = np.full(448, BPSK[1])
OPENING = np.tile(_sequence("1111111", (1, 4, 6, 7), 127), 2)
"""The sequence A, twice."""
PROBE = BPSK[digits("000100110101111")]
ANNOUNCEMENT = range(len(OPENING), len(OPENING) + 142)
DATA_START = ANNOUNCEMENT.stop + 9 * len(PROBE)
PERIOD = DATA_RUN + len(PROBE)

_MODE_SEQUENCE = _sequence("1111111", (1, 2, 3, 7), 127)
_SCRAMBLER = _sequence("100110101001011", (1, 15), 120)


@functools.cache
def burst_layout(mode: Mode) -> Layout:
    announcement = _MODE_SEQUENCE.take(mode.shift + np.arange(len(ANNOUNCEMENT)), mode="wrap")
    training = np.resize(PROBE, DATA_START - ANNOUNCEMENT.stop)
    body = np.tile(np.append(np.full(DATA_RUN, UNKNOWN), PROBE), mode.runs)
    known = np.concatenate([OPENING, announcement, training, body])
    rotations = np.ones_like(known)
    rotations[np.isnan(known)] = np.resize(_SCRAMBLER, mode.runs * DATA_RUN)
    return Layout(known, rotations)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern, and how any stretch of it shows where it lies and how long the test is.

Four strands of random bits take turns. Two count from the start of the test, with periods that
have no common factor, and two count to its end. Each is short enough to be found by one
correlation, which works at error rates where a shift register could never be loaded.
"""

import functools
import hashlib
import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Bits, Floats
from ..waveforms.octets import signs, to_bits, to_octets

_PERIODS = (16384, 16383, 16384, 16383)
_STRANDS = len(_PERIODS)
_CYCLE = _PERIODS[0] * _PERIODS[1]
MAX_OCTETS = _STRANDS * _CYCLE // 8 - 1
MAX_SEARCHED_BITS = _STRANDS * (min(_PERIODS) - 1)

# In standard deviations of the correlation with other bits. A search tries many places.
_FOUND = 6.0
_FITS = 5.0


class Place(NamedTuple):
    """A bit of a test."""

    position: int
    length: int
    """Of the test, in bits; 0 if it has no end."""

    def moved(self, bits: int) -> "Place":
        return Place(self.position + bits, self.length)


def pattern_bits(start: Place, count: int) -> Bits:
    skipped = start.position % _STRANDS
    steps = start.position // _STRANDS + np.arange(-(-(skipped + count) // _STRANDS))
    to_end = steps - start.length // _STRANDS
    indices = enumerate((steps, steps, to_end, to_end))
    columns = [_strand(strand).take(index % _PERIODS[strand]) for strand, index in indices]
    return np.column_stack(columns).ravel()[skipped : skipped + count]


def pattern_octets(start: int, count: int, total: int = 0) -> bytes:
    """From the octet `start` on, in a test of `total` octets."""
    return to_octets(pattern_bits(Place(8 * start, 8 * total), 8 * count))


def fits(received: Floats, start: Place) -> bool:
    """Whether these are the bits from `start` on: 1 for a zero, -1 for a one, 0 if not known."""
    agreement = float(received @ signs(pattern_bits(start, len(received))))
    return agreement > _FITS * math.sqrt(np.count_nonzero(received))


def locate(received: Floats) -> Place | None:
    """The place of the first of some bits, given as for `fits`. None if they show none."""
    received = received[:MAX_SEARCHED_BITS]
    for skipped in range(_STRANDS):
        aligned, phases = np.pad(received, (skipped, 0)), list[int]()
        for strand in range(_STRANDS):
            if (phase := _phase(aligned[strand::_STRANDS], strand)) is None:
                break
            phases.append(phase)
        else:
            step, to_end = _step(*phases[:2]), _step(*phases[2:])
            return Place(_STRANDS * step + skipped, _STRANDS * ((step - to_end) % _CYCLE))
    return None


@functools.cache
def _strand(number: int) -> Bits:
    octets = hashlib.shake_128(f"turboeq test pattern {number}".encode()).digest(2048)
    return to_bits(octets)[: _PERIODS[number]]


@functools.cache
def _spectrum(strand: int) -> np.ndarray:
    return np.fft.rfft(signs(_strand(strand)))


def _phase(received: Floats, strand: int) -> int | None:
    period = _PERIODS[strand]
    scores = np.fft.irfft(_spectrum(strand) * np.fft.rfft(received, period).conj(), period)
    best = int(scores.argmax())
    return best if scores[best] > _FOUND * math.sqrt(np.count_nonzero(received) or 1) else None


def _step(long_phase: int, short_phase: int) -> int:
    """The Chinese remainder theorem, for periods that differ by one."""
    return long_phase + _PERIODS[0] * ((short_phase - long_phase) % _PERIODS[1])

# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds pulses and static crashes by their power alone."""

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers, Mask, power

#: A segment is judged against this many on either side, so a crash may last half as many.
SEGMENTS_AROUND = 4

_CELLS = 32
_FINE_CELLS = 4
# Over the median cell of 1.7 ms. Noise or a signal passes this less than once in 1e7 cells.
_PULSE_RATIO = 8.0
# Once there are pulses, missing one costs more than blanking one sample in 200 for nothing.
_FLANK_RATIO = 4.5
# Rayleigh fading passes this many times its median power once in a million segments.
_CRASH_RATIO = 20.0
# As rare for the strongest cell of a segment, which is where a decaying crash starts.
_CRASH_PEAK_RATIO = 40.0
# A tone lasts a tenth of a segment or more. From one sample at 2400 Bd to the next, noise across
# the band correlates by about 0.3.
_SHORTEST_TONE, _TONE_CORRELATION, _SEGMENT_OF_LAG_ONE = 0.1, 0.8, 256


def hold_pulses(samples: Complexes, segment: int, starts: Integers, length: int) -> Mask:
    """Whether `find_pulses` finds any in the `length` samples from each of these starts."""
    segments = starts[:, None] // segment + np.arange(length // segment)
    return _judge(samples, segment, segments)[1].any(axis=0)


def find_pulses(samples: Complexes, segment: int) -> Mask | None:
    """Which samples to blank, one row an antenna; or None if there is no pulse.

    The rows hold whole segments of about 50 ms.
    """
    antennas, segments = len(samples), samples.shape[1] // segment
    usual, struck = _judge(samples, segment, np.arange(segments))
    if not struck.any():
        return None
    usual[~struck] = np.inf
    parts = samples.view(np.float32).reshape(antennas, segments, _CELLS * _FINE_CELLS, -1)
    fine = _with_neighbours(np.einsum("asck,asck->asc", parts, parts).reshape(antennas, -1))
    limits = (usual * (_FLANK_RATIO * 3 / _FINE_CELLS)).repeat(_CELLS * _FINE_CELLS, axis=1)
    return (fine > limits).repeat(parts.shape[3] // 2, axis=1)


def without_tones(pulses: Mask, samples: Complexes, segment: int) -> Mask:
    """Less the runs that are narrow in frequency, such as Morse dots: a notch costs far less."""
    flat, lag = samples.ravel(), max(segment // _SEGMENT_OF_LAG_ONE, 1)
    edges = np.flatnonzero(np.diff(pulses.ravel(), prepend=False, append=False)).reshape(-1, 2)
    wide = pulses.flatten()
    for start, stop in edges[edges[:, 1] - edges[:, 0] >= _SHORTEST_TONE * segment]:
        run = flat[start:stop].astype(np.complex128)
        if abs(np.sum(run[lag:] * run[:-lag].conj())) > _TONE_CORRELATION * power(run).sum():
            wide[start:stop] = False
    return wide.reshape(pulses.shape)


def _judge(samples: Complexes, segment: int, runs: Integers) -> tuple[Floats, Mask]:
    """For each antenna and run of segments, the usual levels and whether a cell stands out."""
    cells = samples.reshape(len(samples), -1, _CELLS, segment // _CELLS)
    own, peaks = (each.take(runs, axis=1) for each in _kernels.cell_levels(cells))
    usual = _usual(own, peaks)
    return usual, (peaks > _PULSE_RATIO * usual).any(axis=-1)


def _usual(own: Floats, peaks: Floats) -> Floats:
    """What a cell has without a pulse, in each of a run of segments."""
    # The louder side counts, since the start or end of a strong burst is no pulse.
    around = _kernels.louder_sides(own, SEGMENTS_AROUND)
    crashes = (own > _CRASH_RATIO * around) | (peaks > _CRASH_PEAK_RATIO * around)
    return np.where(crashes, around, np.maximum(own, around))


def _with_neighbours(values: Floats) -> Floats:
    sums = values.copy()
    sums[:, 1:] += values[:, :-1]
    sums[:, :-1] += values[:, 1:]
    return sums

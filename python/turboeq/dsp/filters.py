# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters that can be evaluated between samples."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError
from .samples import as_samples

MAX_TAPS = 1 << 21
PHASES = 128

_CACHE_LINE = 64
_REJECTION_DB = 85.0
# Kaiser's formulas for the window's shape, and for its length times the transition width.
_KAISER_BETA = 0.1102 * (_REJECTION_DB - 8.7)
_KAISER_LENGTH = (_REJECTION_DB - 7.95) / 14.36


class Filter:
    """An impulse response over continuous time, in samples, which is zero beyond `reach`."""

    def __init__(
        self, response: Callable[[Floats], Floats], reach: float, phases: int = PHASES
    ) -> None:
        taps = _kernels.FILTER_TAP_MULTIPLE * math.ceil(2 * reach / _kernels.FILTER_TAP_MULTIPLE)
        if taps > MAX_TAPS:
            raise InputError(
                f"the rates are too far apart: the filter needs {taps} taps, "
                f"and the limit is {MAX_TAPS}"
            )
        self.reach = taps // 2
        times = np.linspace(0, 1, phases + 1)[:, None] + (self.reach - 1 - np.arange(taps))
        inside = np.abs(times) <= reach
        self._rows = _aligned_zeros(times.size).reshape(times.shape)
        self._rows[inside] = response(times[inside])

    def at(self, samples: Complexes, positions: Floats, origin: int = 0) -> Complexes:
        """The filtered signal at `positions`, where ``samples[0]`` has the position `origin`."""
        return _kernels.filter_at(samples, origin, self._rows, positions)

    def along(
        self, samples: Complexes, turns: Floats, first: float, step: float, count: int
    ) -> Complexes:
        """Take a carrier out of rows of samples, and filter them at `count` even positions.

        These must step by about one sample, and keep the filter's reach and two samples more from
        either end. `turns` is the carrier's phase at the `phase_places`.
        """
        return _kernels.follow(samples, turns, self._rows, first, step, count)


def phase_places(length: int) -> Floats:
    """The samples, of so many, at which `Filter.along` needs the carrier's phase."""
    return np.arange(0, length + _kernels.PHASE_STEP, _kernels.PHASE_STEP, dtype=np.float64)


def _aligned_zeros(count: int) -> Floats:
    """So that no vector of taps straddles two cache lines."""
    padded = np.zeros(count + _CACHE_LINE // 4, np.float32)
    return padded[-padded.ctypes.data % _CACHE_LINE // 4 :][:count]


@functools.lru_cache(maxsize=16)
def lowpass(passband: float, stopband: float, gain: float = 1.0) -> Filter:
    """A Kaiser-windowed sinc, with band edges in cycles per sample."""
    reach = _KAISER_LENGTH / (stopband - passband) / 2
    width = passband + stopband

    def response(times: Floats) -> Floats:
        window = np.i0(_KAISER_BETA * np.sqrt(1 - (times / reach) ** 2)) / np.i0(_KAISER_BETA)
        return gain * width * np.sinc(width * times) * window

    # A narrow filter changes little from one sample to the next, and needs few phases.
    return Filter(response, reach, math.ceil(PHASES * width))


def interpolator() -> Filter:
    """The filter that leaves samples as they are and fills in between them."""
    return lowpass(0.415, 0.585)


def interpolate(samples: ArrayLike, positions: ArrayLike) -> Complexes:
    """The band-limited signal at any positions, counted in samples, with zeros outside `samples`.

    The error is below -75 dB within 0.41 of the sample rate either side of zero. Each value draws
    on the 16 samples before and after it. The result has the shape of `positions`.
    """
    where = np.asarray(positions, np.float64)
    return interpolator().at(as_samples(samples), where.ravel()).reshape(where.shape)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters that can be evaluated between samples."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError
from .samples import as_samples

MAX_TAPS = 1 << 21
PHASES = 128

# Beyond these, the polyphase kernel's taps and samples outgrow the cache.
_MOST_POLYPHASES, _MOST_POLYPHASE_TAPS = 128, 2048
# The outputs of one call of a kernel, which bounds its working memory.
_PIECE = 1 << 15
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
        self._polyphase: dict[int, Floats] = {}

    def at(self, samples: Complexes, positions: Floats, origin: int = 0) -> Complexes:
        """The filtered signal at `positions`, where ``samples[0]`` has the position `origin`."""
        return _kernels.filter_at(samples, origin, self._rows, positions)

    def _taps_at(self, up: int) -> Floats:
        """The taps for each of `up` positions that lie evenly from one sample to the next."""
        if up not in self._polyphase:
            rows, parts = np.divmod(np.arange(up)[:, None] * (len(self._rows) - 1), up)
            lower, upper = self._rows[rows[:, 0]], self._rows[rows[:, 0] + 1]
            self._polyphase[up] = (lower + (upper - lower) * (parts / up)).astype(np.float32)
        return self._polyphase[up]

    def at_ratio(
        self, samples: Complexes, ratio: Fraction, outputs: range, origin: int
    ) -> Complexes:
        """`at` the positions ``outputs / ratio``, and far faster if the ratio is a simple one."""
        up, down = ratio.numerator, ratio.denominator
        is_simple = up <= _MOST_POLYPHASES and down / up <= 2 * self.reach <= _MOST_POLYPHASE_TAPS
        out = np.empty(len(outputs), np.complex64)
        for first in range(0, len(outputs), _PIECE):
            own, place = outputs[first : first + _PIECE], slice(first, first + _PIECE)
            if is_simple:
                whole, phase = divmod(own.start * down, up)
                out[place] = _kernels.filter_polyphase(
                    samples, origin - whole, self._taps_at(up), down, phase, len(own)
                )
            else:
                out[place] = self.at(samples, np.arange(own.start, own.stop) * (down / up), origin)
        return out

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

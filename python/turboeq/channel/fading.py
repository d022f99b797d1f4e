# SPDX-License-Identifier: GPL-3.0-or-later
"""One seeded realization of a profile, which can be read at any time in any order."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.conversion import rotate
from ..dsp.filters import Filter
from ..dsp.pulses import raised_cosine
from ..dsp.samples import check_rate
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError, check_integer, check_number
from .profiles import ProfileLike, make_profile

Seed = int | Sequence[int]

MAX_TIME = 1e10
MAX_TAP_VALUES = 1 << 28

# A path's gain is white noise at this multiple of the spread, under a Gaussian pulse. The sum is
# continuous in time, and its variance ripples by less than 1e-7.
_NOISE_RATE = 6
_PULSE_REACH = 8
_BLOCK = 1024
# Symbols of a raised cosine that are kept either side of a path between two symbol instants.
_SKIRT = 3


def check_seed(seed: Seed) -> tuple[int, ...]:
    """Return a seed, which is one whole number or several, as a tuple."""
    parts = seed if isinstance(seed, Sequence | np.ndarray) else [seed]
    return tuple(check_integer(part, "the seed", 0, 2**128) for part in parts)


def random_stream(seed: tuple[int, ...], *key: int) -> np.random.Generator:
    """The generator for one use of a seed, independent of those for other keys."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(len(seed), *key)))


@functools.cache
def _doppler_pulse() -> Filter:
    width = math.pi / _NOISE_RATE
    # Unit power from noise whose real and imaginary parts each have unit variance.
    height = math.sqrt(width / math.sqrt(2 * math.pi))
    return Filter(lambda times: height * np.exp(-((width * times) ** 2)), _PULSE_REACH)


class _RayleighProcess:
    """A complex Gaussian process of unit power, whose spectrum has a sigma of half the spread."""

    def __init__(self, spread: float, seed: tuple[int, ...], path: int) -> None:
        self._rate = _NOISE_RATE * spread
        self._seed = seed
        self._path = path
        self._block: int | None = None
        self._noise = np.empty(0, np.complex64)

    def at(self, times: Floats) -> Complexes:
        positions = times * self._rate
        if len(times) and (block := int(positions.min() // _BLOCK)) == positions.max() // _BLOCK:
            return self._within(block, positions)
        blocks = np.floor(positions / _BLOCK)
        gains = np.empty(len(times), np.complex64)
        order = np.argsort(blocks, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
            if len(group):
                gains[group] = self._within(int(blocks[group[0]]), positions[group])
        return gains

    def _within(self, block: int, positions: Floats) -> Complexes:
        if block != self._block:
            self._noise = np.concatenate([self._draw(block), self._draw(block + 1)])
            self._block = block
        return _doppler_pulse().at(self._noise, positions, block * _BLOCK - _BLOCK // 2)

    def _draw(self, block: int) -> Complexes:
        generator = random_stream(self._seed, self._path, int(block < 0), abs(block))
        return generator.standard_normal(2 * _BLOCK, np.float32).view(np.complex64)


class Multipath:
    """The delays of a profile's paths, in seconds, and their gains over time."""

    def __init__(
        self, profile: ProfileLike, *, seed: Seed = 0, symbol_rate: float = 2400.0
    ) -> None:
        self.profile = make_profile(profile)
        self.symbol_rate = check_rate(symbol_rate, "the symbol rate")
        unit = self.symbol_rate if self.profile.symbol_spaced else 1.0
        self.delays = np.array(self.profile.delays) / unit
        self._processes = [
            _RayleighProcess(spread, check_seed(seed), path) if spread else None
            for path, spread in enumerate(self.profile.spreads)
        ]
        # Seed 0 plays a sounding from its start, and any other from a place of its own.
        self._replay_start = 0.0
        if self.profile.replay and check_seed(seed) != (0,):
            self._replay_start = random_stream(check_seed(seed), 1).uniform(
                0, self.profile.replay.seconds
            )

    def gains(self, times: ArrayLike) -> Complexes:
        """``gains[..., p]`` of each path p at `times` in seconds."""
        when = np.asarray(times, np.float64)
        if not (np.abs(when) <= MAX_TIME).all():
            raise InputError(f"times must be finite, and within {MAX_TIME:g} seconds of zero")
        paths = range(len(self.delays))
        gains = np.array([self.path_gain(path, when.ravel()) for path in paths])
        return gains.T.reshape(*when.shape, len(gains))

    def path_gain(self, path: int, times: Floats) -> Complexes:
        """One path's column of `gains`, for a vector of times that is known to be in range."""
        if self.profile.replay:
            return self.profile.replay.gain(path, times + self._replay_start)
        process, gain = self._processes[path], self.profile.gains[path]
        if process is None:
            gains = np.full(len(times), gain, np.complex64)
        else:
            gains = process.at(times)
            gains.view(np.float32)[:] *= np.float32(abs(gain))
        shifts = self.profile.shifts
        return rotate(gains, shifts[path] * times) if shifts else gains

    def symbol_taps(self, symbols: int, *, start: float = 0.0, rolloff: float = 0.25) -> Complexes:
        """Symbol-spaced taps for a block of `symbols` that begins at `start` seconds.

        ``taps[n, l]`` multiplies ``x[n - l]`` in ``y[n]``, for ``symbols + L - 1`` samples. A
        static channel gives one row, as a vector. A path between two symbol instants is spread over
        its neighbours by a raised cosine, and keeps its power.
        """
        shapes = self._path_shapes(rolloff)
        if self.profile.is_static:
            return (np.array(self.profile.gains) @ shapes).astype(np.complex64)
        length = shapes.shape[1]
        symbols = check_integer(symbols, "the number of symbols", 1, MAX_TAP_VALUES // length)
        start = check_number(start, "the start time", -MAX_TIME, MAX_TIME)
        times = start + np.arange(symbols + length - 1) / self.symbol_rate
        return self.gains(times) @ shapes.astype(np.complex64)

    def _path_shapes(self, rolloff: float) -> Floats:
        delays = np.round(self.delays * self.symbol_rate, 9)
        skirts = np.where(delays % 1 == 0, 0.5, _SKIRT)
        first, last = math.ceil((delays - skirts).min()), math.floor((delays + skirts).max())
        check_integer(last - first + 1, "the channel's length in symbols", 1, 1 << 14)
        offsets = np.arange(first, last + 1) - delays[:, None]
        shapes = raised_cosine(offsets, rolloff) * (np.abs(offsets) < skirts[:, None])
        return shapes / np.linalg.norm(shapes, axis=1, keepdims=True)

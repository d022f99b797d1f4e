# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings an interferer to its frequency, time and level at one antenna."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..dsp.conversion import AUDIO_CARRIER, AUDIO_EDGE, Mixer, multiply, rotate
from ..dsp.filters import Filter
from ..dsp.pulses import root_raised_cosine
from ..dsp.resampling import Resampler, StreamFilter, check_rates
from ..support.arrays import Complexes, power
from ..support.errors import InputError
from .fading import Multipath
from .profiles import watterson
from .sources import ROLLOFF, SOURCES, Pieces
from .troubles import AnyInterferer, Interferer, RecordedInterferer

# A further antenna hears an interferer that does not fade up to this much weaker or stronger.
_ANTENNA_GAIN_DB = 3.0
_PULSE_REACH = 32
_PIECE = 8192
# What a filter lets through of a recording that lies wholly outside its band.
_LEAKAGE = 1e-7


@dataclass(frozen=True)
class Band:
    """The sampled band, and the wanted signal's centre in it."""

    sample_rate: float
    audio: bool
    centre: float

    @property
    def edges(self) -> tuple[float, float]:
        return 0.0 if self.audio else -self.sample_rate / 2, self.sample_rate / 2

    def overlap(self, low: float, high: float, what: str) -> tuple[float, float]:
        """The middle and the width of the part of another band that lies within this one."""
        lowest, highest = self.edges
        if high <= lowest or low >= highest:
            raise InputError(
                f"{what} at {(low + high) / 2:g} Hz lies outside the sampled band, "
                f"{lowest:g} to {highest:g} Hz"
            )
        low, high = max(low, lowest), min(high, highest)
        return (low + high) / 2, high - low


class InterfererStream:
    """One interferer from output sample `first` on.

    `shared` decides its waveform and `own` its gain, so antennas differ in `own` alone.
    """

    def __init__(
        self,
        interferer: AnyInterferer,
        band: Band,
        first: int,
        shared: Generator,
        own: Generator,
        is_first_antenna: bool,
    ) -> None:
        self._band = band
        self._next = max(first, round(interferer.start * band.sample_rate))
        stop = interferer.stop
        self._stop = math.inf if stop is None else round(stop * band.sample_rate)
        level_db = interferer.level_db
        if not is_first_antenna and not interferer.spread:
            level_db += own.uniform(-_ANTENNA_GAIN_DB, _ANTENNA_GAIN_DB)
        self._power = 10 ** (level_db / 10) * (2 if band.audio else 1)
        self._turns = own.random()
        self._fading = Multipath(watterson([0], interferer.spread), seed=int(own.integers(2**63)))
        if isinstance(interferer, Interferer):
            pieces, rate, self._frequency = _synthetic(interferer, band, shared)
        else:
            pieces, rate, self._frequency = _recorded(interferer, band)
        check_rates(rate, band.sample_rate)
        self._pieces = self._arrive(pieces, rate, self._next)
        self._ready = np.empty(0, np.complex64)

    def add_to(self, out: NDArray, first: int, signal_power: float) -> None:
        """Add its part to the output samples from `first` on. Calls must follow one another."""
        end = min(first + len(out), self._stop)
        amplitude = np.float32(math.sqrt(self._power * signal_power))
        while self._next < end:
            if not len(self._ready):
                self._ready = next(self._pieces)
            part, self._ready = np.split(self._ready, [int(end) - self._next])
            target = out[self._next - first :][: len(part)].view(np.float32)
            target += amplitude * (part.real if self._band.audio else part.view(np.float32))
            self._next += len(part)

    def _arrive(self, pieces: Pieces, rate: float, index: int) -> Pieces:
        """Pieces whose sizes do not depend on how the emulator's input is cut."""
        sample_rate = self._band.sample_rate
        shaper = StreamFilter(_shaping_pulse(), rate, sample_rate)
        size = math.ceil(_PIECE * rate / sample_rate)
        for piece in pieces:
            for start in range(0, len(piece), size):
                shaped = shaper.process(piece[start : start + size])
                times = (index + np.arange(len(shaped))) / sample_rate
                index += len(shaped)
                faded = multiply(shaped, self._fading.path_gain(0, times))
                yield rotate(faded, self._turns + self._frequency * times)


@functools.cache
def _shaping_pulse() -> Filter:
    """It keeps the power of white and of narrow signals alike."""
    return Filter(lambda times: root_raised_cosine(times, ROLLOFF), _PULSE_REACH)


def _synthetic(interferer: Interferer, band: Band, rng: Generator) -> tuple[Pieces, float, float]:
    """Its waveform, the sample rate of that, and its frequency."""
    kind = interferer.kind
    source = SOURCES[kind].changed(kind, interferer.bandwidth, interferer.rate, interferer.pulse)
    middle = band.centre + source.offset if interferer.frequency is None else interferer.frequency
    half = 0.0 if source.oversampling else (source.bandwidth or 0.0) / 2
    middle, width = band.overlap(middle - half, middle + half, kind)
    if half:
        source = dataclasses.replace(source, bandwidth=width).changed(kind, None, None, None)
    return _from_anywhere(source.generate(source, rng), rng), source.sample_rate, middle


def _from_anywhere(pieces: Pieces, rng: Generator) -> Iterator[Complexes]:
    """Leaves out a random part of the first piece, so that its rhythm has a random phase."""
    first = next(pieces)
    yield first[rng.integers(len(first)) :]
    yield from pieces


def _recorded(interferer: RecordedInterferer, band: Band) -> tuple[Pieces, float, float]:
    samples, rate, middle = _part_in_band(interferer, band)
    return itertools.repeat(samples), rate, middle


@functools.lru_cache(maxsize=4)
def _part_in_band(interferer: RecordedInterferer, band: Band) -> tuple[Complexes, float, float]:
    samples, rate_in = interferer.samples, interferer.sample_rate
    is_audio = not np.iscomplexobj(samples)
    own = Band(rate_in, is_audio, AUDIO_CARRIER if is_audio else 0.0)
    place = interferer.frequency
    if place is None:
        place = own.centre if is_audio and band.audio else band.centre
    low, high = (edge + place - own.centre for edge in own.edges)
    middle, width = band.overlap(low, high, "the interferer's recording")
    # The band then ends where the shaping pulse is still flat.
    rate = width / (1 - 2 * ROLLOFF)
    resampler = Resampler(rate_in, rate, band=(width / 2 - min(AUDIO_EDGE, width / 8), width / 2))
    samples = samples / np.abs(samples).max()
    shifted = Mixer((place - own.centre - middle) / rate_in).process(samples)
    inside = np.append(resampler.process(shifted), resampler.flush())
    level = float(power(inside).mean(dtype=float))
    if level < _LEAKAGE * power(samples).mean(dtype=float):
        raise InputError("nothing of the interferer's recording lies within the sampled band")
    repeats = math.ceil(_PIECE / len(inside))
    return np.tile(inside / np.float32(math.sqrt(level)), repeats), rate, middle

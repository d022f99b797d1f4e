# SPDX-License-Identifier: GPL-3.0-or-later
"""What the stations do to a signal: compression, the receiver's filter and AGC, and slips.

Each stage gives the same bits however its input is cut, and holds nothing back.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..support.arrays import Complexes, power
from ..support.errors import InputError
from .interferers import Band
from .troubles import Agc, Compression, RadioFilter, Slip

_PASSBAND = (-1500.0, 1250.0)
_AGC_STEP_SECONDS = 0.001


def add_noise(samples: NDArray, variance: float, rng: Generator) -> None:
    """Add white Gaussian noise in place, real or complex like the samples."""
    if variance:
        parts = samples.view(np.float32)
        deviation = np.float32(math.sqrt(variance / 2 if np.iscomplexobj(samples) else variance))
        parts += deviation * rng.standard_normal(len(parts), np.float32)


def compress(envelope: Complexes, compression: Compression, mean_power: float) -> Complexes:
    """The envelope after the amplifier, which has a gain of one for small signals."""
    saturation = mean_power * 10 ** (compression.backoff_db / 10)
    with np.errstate(all="ignore"):
        drive = power(envelope.astype(complex)) / saturation
        gains = 1 / np.sqrt(np.sqrt(1 + drive * drive))
        return (envelope * gains).astype(np.complex64)


class RadioFilterStage:
    """A low-pass prototype moved to the middle of the passband, as a crystal filter is."""

    def __init__(self, settings: RadioFilter, band: Band) -> None:
        from scipy import signal  # It takes long to load.

        lowest, highest = band.edges
        low = max(band.centre + _PASSBAND[0], lowest) if settings.low is None else settings.low
        high = min(band.centre + _PASSBAND[1], highest) if settings.high is None else settings.high
        if not lowest <= low < high <= highest or high - low >= band.sample_rate:
            raise InputError(
                f"the filter's edges must rise within the sampled band, {lowest:g} to "
                f"{highest:g} Hz; not {low:g} and {high:g}"
            )
        zeros, poles, gain = signal.cheby1(
            settings.order, settings.ripple_db, (high - low) / 2, output="zpk", fs=band.sample_rate
        )
        turn = np.exp(1j * np.pi * (low + high) / band.sample_rate * np.arange(3))
        # Real audio has half of its amplitude at the negative frequencies, which are removed.
        sections = signal.zpk2sos(zeros, poles, gain * (2 if band.audio else 1))
        self._sections = sections * np.tile(turn, 2)
        self._state = np.zeros((len(sections), 2), complex)
        self._audio = band.audio

    def process(self, samples: NDArray) -> NDArray:
        from scipy import signal

        if not len(samples):
            return samples
        out, self._state = signal.sosfilt(self._sections, samples, zi=self._state)
        return (out.real if self._audio else out).astype(samples.dtype)


class AgcStage:
    """Measures the level in each millisecond, and moves the gain to suit it during the next."""

    def __init__(self, settings: Agc, band: Band) -> None:
        self._step = max(1, round(_AGC_STEP_SECONDS * band.sample_rate))
        seconds = self._step / band.sample_rate
        self._attack = -math.expm1(-seconds / settings.attack)
        self._decay = -math.expm1(-seconds / settings.decay)
        self._floor = 10 ** (-settings.max_gain_db / 20)
        # Amplitudes over the wanted one, at the end of the last two whole steps.
        self._levels = [1.0, 1.0]
        self._unfinished = np.empty(0)

    def process(self, samples: NDArray, wanted_power: float) -> NDArray:
        done = len(self._unfinished)
        powers = np.append(self._unfinished, power(samples.astype(complex)) / (wanted_power or 1.0))
        whole, self._unfinished = np.split(powers, [len(powers) - len(powers) % self._step])
        levels, level = self._levels, self._levels[-1]
        for heard in np.sqrt(whole.reshape(-1, self._step).mean(axis=1)).tolist():
            level += (heard - level) * (self._attack if heard > level else self._decay)
            levels.append(level := max(level, self._floor))
        self._levels = levels[-2:]
        gains = 1 / np.array(levels)
        steps, within = np.divmod(np.arange(done, len(powers)), self._step)
        ramp = gains[steps] + np.diff(gains)[steps] * (within / self._step)
        return (samples * ramp).astype(samples.dtype)


class SlipStage:
    """Drops and inserts samples, counting its input from `first`."""

    def __init__(self, slips: Iterable[Slip], band: Band, first: int, rng: Generator) -> None:
        rate = band.sample_rate
        placed = [(round(s.at * rate), max(1, round(s.duration * rate)), s.kind) for s in slips]
        self._waiting = deque(sorted(slip for slip in placed if slip[0] >= first))
        self._index = self._dropped_until = first
        self._rng = rng
        longest = max((length for _, length, kind in self._waiting if kind == "repeat"), default=0)
        self._recent = np.zeros(longest, np.float32 if band.audio else np.complex64)

    def output_before(self, index: int) -> int:
        """How many samples come out before the input sample `index`, which is yet to come."""
        count, position = 0, max(self._index, self._dropped_until)
        for at, length, kind in self._waiting:
            if at > index:
                break
            count += max(0, at - position) + (0 if kind == "drop" else length)
            position = max(position, at + length if kind == "drop" else at)
        return count + max(0, index - position)

    def process(self, samples: NDArray, noise_variance: float) -> NDArray:
        parts = []
        while self._waiting and self._waiting[0][0] < self._index + len(samples):
            at, length, kind = self._waiting.popleft()
            before, samples = np.split(samples, [at - self._index])
            parts.append(self._pass(before))
            if kind == "drop":
                self._dropped_until = max(self._dropped_until, at + length)
            elif kind == "repeat":
                parts.append(self._recent[-length:])
            else:
                parts.append(np.zeros(length, samples.dtype))
                add_noise(parts[-1], noise_variance if kind == "noise" else 0.0, self._rng)
        rest = self._pass(samples)
        return np.concatenate([*parts, rest]) if parts else rest

    def _pass(self, samples: NDArray) -> NDArray:
        if len(self._recent):
            self._recent = np.append(self._recent, samples)[len(samples) :]
        kept = samples[max(0, self._dropped_until - self._index) :]
        self._index += len(samples)
        return kept

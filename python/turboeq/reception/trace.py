# SPDX-License-Identifier: GPL-3.0-or-later
"""What a picture of a reception needs, kept in bounded memory however long the signal is."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..dsp import Downconverter
from ..estimation import ChannelEstimate
from ..interference.disturbance import Disturbance, block_length
from ..modulation.mapping import estimated_information
from ..support.arrays import Complexes, Floats, Mask, block_means, power
from ..sync import FrameJob
from ..turbo import Pass

_COLUMNS = 1024
_SPECTRUM_BINS = 256
_INTERFERENCE_BINS = 128
_WIDEST_VIEW = 48000.0
_SYMBOLS_SHOWN = 3000
_FRAMES_SHOWN = 200
_SNAPSHOT_SECONDS = 0.02


class TimeImage:
    """Mean values against time. Columns merge in pairs whenever time runs past the last one."""

    def __init__(self, rows: int, column_seconds: float) -> None:
        self._sums = np.zeros((_COLUMNS, rows))
        self._counts = np.zeros(_COLUMNS)
        self._column_seconds = column_seconds

    def add(self, times: Floats, values: Floats) -> None:
        while len(times) and times.max() >= _COLUMNS * self._column_seconds:
            self._sums, self._counts = _halved(self._sums), _halved(self._counts)
            self._column_seconds *= 2
        columns = np.maximum(times / self._column_seconds, 0).astype(int)
        np.add.at(self._sums, columns, values)
        np.add.at(self._counts, columns, 1)

    def decibels(self, reference: float | None = None) -> tuple[Floats, float]:
        """Levels [row, column], NaN where nothing was added; and its end.

        They count from the strongest, unless a reference is given.
        """
        used = int(np.flatnonzero(self._counts).max(initial=0)) + 1
        means = self._sums[:used].T / np.where(self._counts[:used] > 0, self._counts[:used], np.nan)
        reference = reference or np.nan_to_num(means).max() + 1e-300
        return 10 * np.log10(means / reference + 1e-12), used * self._column_seconds


@dataclass
class FrameCourse:
    """One frame over its passes."""

    first_symbols: Complexes
    last_symbols: Complexes
    points: Complexes
    information: list[float] = field(default_factory=list)
    """Of the demapper's LLRs, judged by their magnitudes, in bits a coded bit."""


class ReceptionTrace:
    """Watches the samples that go into a receiver, and its passes."""

    def __init__(self, sample_rate: float, audio: bool, centre: float) -> None:
        self._sample_rate, self._audio = sample_rate, audio
        self.view_rate = min(max(4800.0, 0 if audio else sample_rate), _WIDEST_VIEW)
        self._pending = np.zeros(0, np.complex64)
        self._time = 0.0
        self.tune(centre)
        self.channel: TimeImage | None = None
        self.interference: TimeImage | None = None
        """The density of the interference and the noise, over the noise's, as the loop found it."""
        self.interference_band = (0.0, 0.0)
        self.delay_span = 0.0
        """The delays that `channel` covers, in seconds."""
        self.frames: list[FrameCourse] = []
        self.hardest: FrameCourse | None = None
        self._latest: tuple[FrameJob, Pass, FrameCourse] | None = None

    def tune(self, centre: float) -> None:
        """Start the spectrogram anew about this centre."""
        self.centre, rates = centre, (self._sample_rate, self.view_rate)
        self._converter = Downconverter(*rates, centre, audio=self._audio)
        self.spectrogram = TimeImage(_SPECTRUM_BINS, _SPECTRUM_BINS / self.view_rate)

    def add_samples(self, samples: NDArray, missing: int) -> None:
        """Take the samples that follow a gap of `missing` others."""
        self._time += missing / self._sample_rate
        pending = np.append(self._pending, self._converter.process(samples))
        whole = len(pending) // _SPECTRUM_BINS
        segments = pending[: whole * _SPECTRUM_BINS].reshape(whole, _SPECTRUM_BINS)
        self._pending = pending[whole * _SPECTRUM_BINS :]
        spectra = np.fft.fft(
            np.nan_to_num(segments, posinf=0, neginf=0) * np.hanning(_SPECTRUM_BINS)
        )
        times = self._time + (0.5 + np.arange(whole)) * _SPECTRUM_BINS / self.view_rate
        self.spectrogram.add(times, np.fft.fftshift(power(spectra), axes=1))
        self._time += whole * _SPECTRUM_BINS / self.view_rate

    def add_pass(self, job: FrameJob, state: Pass) -> None:
        assert state.mean is not None and state.llrs is not None
        symbols = state.mean[:: len(state.mean) // _SYMBOLS_SHOWN + 1].copy()
        if self._latest and self._latest[0] is job:
            course = self._latest[2]
        else:
            self.finish_frame()
            course = FrameCourse(symbols, symbols, state.frame.code.points)
        course.last_symbols = symbols
        course.information.append(estimated_information(state.llrs))
        self._latest = job, state, course

    def finish_frame(self) -> None:
        """The latest frame has had its last pass."""
        if self._latest is None:
            return
        (job, last, course), self._latest = self._latest, None
        if len(self.frames) < _FRAMES_SHOWN:
            self.frames.append(course)
        if self.hardest is None or len(course.information) > len(self.hardest.information):
            self.hardest = course

        groups = last.frame.by_segment(last.frame.observations)
        for segment, (seen, *_) in zip(last.segments, groups, strict=True):
            heard = seen.valid if seen.received is None else seen.received
            self._add_channel(job, segment.channels[0], heard)
            self._add_interference(job, segment.disturbance, heard)

    def _add_channel(self, job: FrameJob, estimate: ChannelEstimate, heard: Mask) -> None:
        window, rate = estimate.observation.window, job.lock.symbol_rate
        if self.channel is None:
            self.channel, self.delay_span = TimeImage(2 * window, _SNAPSHOT_SECONDS), window / rate
        pairs = np.flatnonzero(heard)[:: round(_SNAPSHOT_SECONDS * rate / 2)]
        taps = estimate.fading.gains[:, pairs].T @ estimate.responses_over(range(window))
        if self.delay_span == window / rate:
            self.channel.add(job.start + pairs / rate, power(taps) / estimate.noise.level)

    def _add_interference(self, job: FrameJob, found: Disturbance | None, heard: Mask) -> None:
        rate = job.lock.symbol_rate
        block, middle = block_length(rate), self.centre + job.frequency_offset
        if self.interference is None:
            self.interference = TimeImage(_INTERFERENCE_BINS, 2 * block / rate)
            self.interference_band = middle - rate, middle + rate
        low, high = self.interference_band
        if round(high - low) != round(2 * rate):
            return
        if found is None:
            pairs = np.flatnonzero(heard)[::block]
            levels = np.ones((len(pairs), _INTERFERENCE_BINS))
        else:
            pairs = np.arange(found.raw.pairs.start, found.raw.pairs.stop, block)
            flat = block_means(found.local.mean(axis=0), block)[:, None]
            density = found.density.reshape(len(pairs), _INTERFERENCE_BINS, -1).mean(axis=2)
            levels = (density + flat) / found.levels.mean()
        levels = levels[:, ::-1] if job.lock.inverted else levels
        shift = round((middle - (low + high) / 2) / (high - low) * _INTERFERENCE_BINS)
        self.interference.add(job.start + pairs / rate, np.roll(levels, shift, axis=1))


def _halved(values: NDArray) -> NDArray:
    return np.concatenate([values[::2] + values[1::2], np.zeros_like(values[::2])])

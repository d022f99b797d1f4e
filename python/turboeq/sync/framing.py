# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts frames out of the stream."""

from dataclasses import dataclass

import numpy as np

from ..dsp.filters import interpolator
from ..estimation import Observation
from ..support.arrays import Complexes, Floats, power
from ..turbo import Frame
from ..waveforms.description import UNKNOWN, FrameCode, Layout
from .buffer import SampleBuffer
from .grid import Grid
from .track import KnownChannel, Track, resample

# The estimator's sums stay within float32 for samples up to 60 dB above a frame's usual power.
_DYNAMIC_RANGE = 1e-6


@dataclass(frozen=True)
class FrameCutter:
    """Frames along one track."""

    buffer: SampleBuffer
    raw: SampleBuffer
    grid: Grid
    track: Track
    inverted: bool
    known_channel: KnownChannel | None = None
    epoch: float = 0.0
    """The time of sample 0."""

    def sample_span(self, symbols: range) -> range:
        """The symbol times of the pairs of samples in a frame of these symbols."""
        half = self.grid.window // 2
        return range(symbols.start - half - 1, symbols.stop + half)

    def cut(self, start: int, layout: Layout, coded: range, code: FrameCode) -> Frame:
        """A frame of the symbols that `layout` describes from `start` on."""
        window = self.grid.window
        times = self.sample_span(range(start, start + len(layout.known)))
        positions, turns, gains = self._course(times)
        samples = resample(self.buffer, interpolator(), positions, turns)
        valid = self.buffer.nearest(positions[::2]) != 0
        received = self.raw.nearest(positions[::2]) != 0
        touched = (self.raw.nearest(positions) != self.buffer.nearest(positions)).any()
        removed = resample(self.raw, interpolator(), positions, turns) - samples
        observations = tuple(
            Observation(
                self._upright(samples[row] * scale),
                valid[row],
                window,
                gains,
                self._upright(removed[row] * scale) if touched else None,
                received[row] if touched else None,
            )
            for row, scale in enumerate(map(_unit_power_scale, samples))
        )
        # Whatever lies beyond the layout may be another signal, so it passes for unknown data.
        known = np.pad(layout.known.astype(np.complex64), window, constant_values=UNKNOWN)
        rotations = np.ones(len(known), np.complex64)
        if layout.rotations is not None:
            rotations[window:-window] = np.where(np.isnan(layout.known), layout.rotations, 1)
        place = slice(coded.start - start + window, coded.stop - start + window)
        return Frame(
            observations, known, rotations, place, code, self.grid.symbol_rate, len(observations)
        )

    def _course(self, times: range) -> tuple[Floats, Floats, Complexes | None]:
        """Where to sample, the carrier's phase there, and the true gains if they are known."""
        truth = self.known_channel
        if truth is None:
            return self.track.positions(times), self.track.turns(times), None
        middle = (times.start + times.stop) / 2
        stretch = 1 / float(np.diff(truth.sender_time([0.0, 1.0]))[0]) - 1
        origin = self.track.position(middle) - 2 * (1 + stretch) * middle
        positions = Track(origin, stretch).positions(times)
        seconds = self.epoch + positions / self.grid.sample_rate
        gains = np.ascontiguousarray(truth.gains(np.maximum(seconds[::2], 0)).T, np.complex64)
        return positions, truth.phase(seconds) / (2 * np.pi), self._upright(gains)

    def _upright(self, values: Complexes) -> Complexes:
        return values.conj() if self.inverted else values


def _unit_power_scale(samples: Complexes) -> np.float32:
    """By the median, which a far stronger signal in part of the frame leaves alone."""
    scale = 1 / (np.abs(samples).max() + np.float32(1e-20))
    powers = power(samples[::8] * np.float32(scale))
    heard = powers[powers > _DYNAMIC_RANGE]
    return np.float32(scale * np.sqrt(np.log(2) / np.median(heard)) if len(heard) else scale)

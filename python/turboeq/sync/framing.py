# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts frames out of a baseband."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..dsp.filters import interpolator
from ..estimation import Observation
from ..support.arrays import Complexes, Floats, Mask, peak_part, power, upper_median
from ..turbo import Frame
from ..waveforms.description import UNKNOWN, FrameCode, Layout
from .baseband import Baseband, resample, samples_under
from .track import Segment, Track

# The estimator's sums stay within float32 for samples up to 60 dB above a frame's usual power.
_DYNAMIC_RANGE = 1e-6
# A segment with less than this in a frame has too few pilots for a channel estimate of its own.
_MIN_SEGMENT_SECONDS = 0.25


@dataclass(frozen=True)
class FrameCutter:
    """Frames along the segments of one transmission. What lies between two is erased."""

    baseband: Baseband
    segments: Sequence[Segment]
    inverted: bool

    def sample_span(self, symbols: range) -> range:
        """The symbol times of the pairs of samples in a frame of these symbols."""
        half = self.baseband.grid.window // 2
        return range(symbols.start - half - 1, symbols.stop + half)

    def main_track(self, symbols: range) -> Track:
        """The one that holds for the most of these symbols."""
        return max(self.segments, key=lambda segment: len(segment.within(symbols))).track

    def matched(self, symbols: range) -> Complexes:
        """As `Baseband.matched`, across the segments."""
        samples = np.zeros((self.baseband.antennas, 2 * len(symbols)), np.complex64)
        for segment in self.segments:
            if own := segment.within(symbols):
                place = slice(2 * (own.start - symbols.start), 2 * (own.stop - symbols.start))
                samples[:, place] = self.baseband.matched(segment.track, own, self.inverted)
        return samples

    def cut(self, start: int, layout: Layout, coded: range, code: FrameCode) -> Frame:
        """A frame of the symbols that `layout` describes from `start` on."""
        grid, window = self.baseband.grid, self.baseband.grid.window
        times = self.sample_span(range(start, start + len(layout.known)))
        shortest = grid.symbols(_MIN_SEGMENT_SECONDS)
        segments = [
            segment
            for segment in self.segments
            if segment.within(coded) and len(segment.within(times)) >= shortest
        ] or [max(self.segments, key=lambda segment: len(segment.within(times)))]
        observations = tuple(seen for each in segments for seen in self._observe(each, times))
        # Whatever lies beyond the layout may be another signal, so it passes for unknown data.
        known = np.full(len(layout.known) + 2 * window, UNKNOWN, np.complex64)
        known[window:-window] = layout.known
        rotations = np.ones(len(known), np.complex64)
        if layout.rotations is not None:
            rotations[window:-window] = np.where(np.isnan(layout.known), layout.rotations, 1)
        place = slice(coded.start - start + window, coded.stop - start + window)
        antennas = self.baseband.antennas
        return Frame(observations, known, rotations, place, code, grid.symbol_rate, antennas)

    def _observe(self, segment: Segment, times: range) -> Iterator[Observation]:
        baseband, truth, own = self.baseband, self.baseband.truth, segment.within(times)
        track, turns, gains = self._course(segment.track, times)
        span = samples_under(track, times)
        cleaned, raw = (
            each.read(span.start, span.stop) for each in (baseband.cleaned, baseband.raw)
        )
        inside = np.zeros(len(times), bool)
        inside[max(own.start - times.start, 0) : max(own.stop - times.start, 0)] = True

        def on_track(samples: Complexes) -> Complexes:
            samples = resample(samples, track, times, turns, interpolator())
            if len(own) < len(times):
                samples *= inside.repeat(2)
            return samples.conj() if self.inverted else samples

        def unblanked(row: Complexes) -> Mask:
            if row.view(np.float32).all() or (is_there := row != 0).all():
                return inside
            return inside & is_there[np.rint(_positions(track, times) - span.start).astype(np.intp)]

        removed = (
            None
            if np.array_equal(raw.view(np.int64), cleaned.view(np.int64))
            else on_track(raw - cleaned)
        )
        density = getattr(truth, "noise_density", None)
        for row, samples in enumerate(on_track(cleaned)):
            scale = _unit_power_scale(samples)
            yield Observation(
                samples * scale,
                unblanked(cleaned[row]),
                baseband.grid.window,
                gains,
                None if removed is None else removed[row] * scale,
                None if removed is None else unblanked(raw[row]),
                scale=float(scale),
                true_delays=None if truth is None else truth.delays * baseband.grid.symbol_rate,
                true_noise=density and density * baseband.grid.sample_rate * float(scale) ** 2,
            )

    def _course(
        self, track: Track, times: range
    ) -> tuple[Track, Callable[[Floats], Floats], Complexes | None]:
        """Where to sample, the carrier's phase, and the true gains if they are known."""
        baseband, truth = self.baseband, self.baseband.truth
        if truth is None:
            return track, track.turns, None

        def seconds(positions: Floats) -> Floats:
            start = baseband.source.epoch + baseband.seconds(0)
            return start + positions / baseband.grid.sample_rate

        def turns(positions: Floats) -> Floats:
            at = seconds(positions)
            return truth.phase(at) / (2 * np.pi) - baseband.channel.offset * at

        middle = (times.start + times.stop) / 2
        stretch = 1 / float(np.diff(truth.sender_time([0.0, 1.0]))[0]) - 1
        origin = track.position(middle) - 2 * (1 + stretch) * middle
        track = Track(origin, stretch)
        gains = truth.gains(np.maximum(seconds(_positions(track, times)), 0)).T
        gains = np.ascontiguousarray(gains.conj() if self.inverted else gains, np.complex64)
        return track, turns, gains


def _positions(track: Track, symbols: range) -> Floats:
    return track.origin + track.period * np.arange(symbols.start, symbols.stop)


def _unit_power_scale(samples: Complexes) -> np.float32:
    """By the median, which a far stronger signal in part of the frame leaves alone."""
    scale = np.float32(1 / (peak_part(samples) + 1e-20))
    powers = power(samples[::8] * scale)
    heard = powers[powers > _DYNAMIC_RANGE]
    return np.float32(scale * np.sqrt(np.log(2) / upper_median(heard))) if len(heard) else scale

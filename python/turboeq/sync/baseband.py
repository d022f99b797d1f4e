# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel of the input at two samples a symbol, with and without its interference."""

import math
from collections.abc import Callable

import numpy as np

from ..dsp import Downconverter
from ..dsp.conversion import AUDIO_EDGE
from ..dsp.filters import Filter, phase_places
from ..interference import InterferenceSuppressor
from ..support.arrays import Complexes, Floats, peak_part
from .buffer import SampleBuffer, Waiting
from .grid import Grid, matched_filter
from .source import Channel, Source
from .track import KnownChannel, Track

LOOK_BACK_SECONDS = 4.0
"""A transmission may reach back this far before the sync word that gave it away."""

# More than any filter here reaches, in samples.
_FILTER_REACH = 32
_LEAST_SECONDS = 0.05
# At 2400 Bd. Chunks grow from the first, as a channel may be wanted only briefly, to the second,
# which shares the cost of each call and still stays in the cache.
_CHUNK_SECONDS = 2.0, 8.0
# In symbol rates, for the widest pulse in use.
_HALF_WIDTH = 0.65
# Keeps every later square within the range of float32.
_LARGEST = 1e12


class Baseband:
    """Converts the source from `start` seconds on, as far as it is waited for."""

    def __init__(
        self, source: Source, channel: Channel, start: float, truth: KnownChannel | None = None
    ) -> None:
        self.source, self.channel, self.truth = source, channel, truth
        self.grid = grid = Grid(channel.symbol_rate)
        self.antennas = source.buffer.antennas
        self.consumed = source.position(start)
        """The source's samples from this one on are still needed."""
        self._start = self.consumed / source.sample_rate
        rates, centre = (source.sample_rate, grid.sample_rate), channel.centre - source.centre
        # The filter's length goes with one over its edge, so it takes all the room that there is.
        room = min(centre, source.sample_rate / 2 - centre) - _HALF_WIDTH * grid.symbol_rate
        edge = max(room - grid.widest_offset / grid.multiple, AUDIO_EDGE)
        self._converters = [
            Downconverter(*rates, centre, audio=source.audio, edge=edge)
            for _ in range(self.antennas)
        ]
        self._suppressor = InterferenceSuppressor(grid.multiple, self.antennas)
        self.raw, self.cleaned = SampleBuffer(self.antennas), SampleBuffer(self.antennas)

    def seconds(self, position: float) -> float:
        """In the source's time."""
        return self._start + position / self.grid.sample_rate

    def position(self, seconds: float) -> float:
        return (seconds - self._start) * self.grid.sample_rate

    def wait_for(self, position: float) -> Waiting[None]:
        """Until all up to `position` can be filtered, or the input has ended."""
        while not self.cleaned.ended and self.cleaned.end < position + 2 * _FILTER_REACH:
            least = self.consumed + self.source.position(_LEAST_SECONDS) + 1
            yield from self.source.buffer.wait_for(least)
            self._convert()

    def is_past_end(self, position: float) -> bool:
        return self.cleaned.ended and position >= self.cleaned.end

    def forget_before(self, position: float) -> None:
        for buffer in (self.raw, self.cleaned):
            buffer.forget_before(position - LOOK_BACK_SECONDS * self.grid.sample_rate)

    def matched(self, track: Track, symbols: range, inverted: bool = False) -> Complexes:
        """The matched filter's output along a track, scaled to a peak of 1: a row an antenna."""
        span = samples_under(track, symbols)
        samples = self.cleaned.read(span.start, span.stop)
        samples = resample(samples, track, symbols, track.turns, matched_filter())
        for row in samples.view(np.float32):
            row *= 1 / (peak_part(row) + 1e-30)
        return samples.conj() if inverted else samples

    def _convert(self) -> None:
        buffer = self.source.buffer
        shortest, longest = (each / self.grid.multiple for each in _CHUNK_SECONDS)
        seconds = min(max(self.raw.end / self.grid.sample_rate, shortest), longest)
        stop = min(buffer.end, self.consumed + self.source.position(seconds) + 1)
        is_last = stop <= self.consumed
        if is_last:
            rows = [converter.flush() for converter in self._converters]
        else:
            pairs = zip(self._converters, buffer.read(self.consumed, stop), strict=True)
            rows, self.consumed = [converter.process(row) for converter, row in pairs], stop
        raw = np.array(rows)
        if not peak_part(raw) < _LARGEST:
            with np.errstate(over="ignore", invalid="ignore"):
                raw[~(np.abs(raw) < _LARGEST)] = 0
        self.raw.append(raw)
        self.cleaned.append(self._suppressor.process(raw))
        if is_last:
            self.cleaned.append(self._suppressor.flush())
            self.cleaned.ended = True


def samples_under(track: Track, symbols: range) -> range:
    """Those that a filter along a track draws on."""
    first, last = track.position(symbols.start), track.position(symbols.stop)
    return range(math.floor(first) - _FILTER_REACH, math.floor(last) + _FILTER_REACH)


def resample(
    samples: Complexes,
    track: Track,
    symbols: range,
    turns: Callable[[Floats], Floats],
    response: Filter,
) -> Complexes:
    """Take the carrier out of the `samples_under` these symbols, and filter them there."""
    span = samples_under(track, symbols)
    phases, first = turns(span.start + phase_places(len(span))), track.position(symbols.start)
    return response.along(samples, phases, first - span.start, track.period / 2, 2 * len(symbols))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's front half: samples at any rate in, frames out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.samples import LONGEST_GAP_SECONDS, MAX_ANTENNAS, as_columns, check_rate
from ..support.errors import InputError, check_integer, check_number
from ..support.threads import with_one_blas_thread
from ..waveforms import LinkSettings, waveforms_to_search
from ..waveforms.description import BASE_SYMBOL_RATE, Waveform
from ..waveforms.placement import default_centre, fits
from .controller import Controller
from .jobs import BurstEnd, Job
from .search import Search
from .source import Channel, Source
from .track import KnownChannel

WIDEST_OFFSET = 500.0
"""In Hz. Further off tune, the edge of a 2400 Bd signal is lost at two samples a symbol."""
DEFAULT_MAX_OFFSET = WIDEST_OFFSET

# A long input is taken the longer of these at a time, so that the buffers stay small.
_STEP_SECONDS, _STEP_SAMPLES = 2.0, 1 << 16
# In symbol rates: wide enough for the converters that follow, and for the noise beside a signal.
_ZOOM_RATE = 2.5


class _Running(NamedTuple):
    source: Source
    search: Search
    controller: Controller
    jobs: Iterator[Job | None]


class Synchronizer:
    """Finds transmissions and cuts them into frames. The arguments are those of `Receiver`.

    The methods are generators, so that only one frame need exist at a time: run each to its end.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        audio: bool = False,
        centre: float | None = None,
        waveform: str | LinkSettings | None = None,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        max_offset: float = DEFAULT_MAX_OFFSET,
        branches: int = 1,
        known_channel: KnownChannel | None = None,
    ) -> None:
        self.sample_rate = check_rate(sample_rate)
        self.branches = check_integer(branches, "the number of branches", 1, MAX_ANTENNAS)
        self.max_offset = check_number(max_offset, "the largest offset in Hz", 0, WIDEST_OFFSET)
        if known_channel is not None and self.branches > 1:
            raise InputError("a known channel goes with one branch only")
        self.known_channel = known_channel
        self._audio, self._centre = audio, centre
        self._channels = self._plan(waveforms_to_search(waveform, mode, symbol_rate))
        self._samples = 0
        self._running: _Running | None = self._start()

    @property
    def time(self) -> float:
        """The seconds of signal taken so far, gaps included."""
        return self._samples / self.sample_rate

    @property
    def searched(self) -> float:
        """No transmission that it has yet to find began before this time."""
        running = self._running
        return running.source.epoch + running.search.time if running else self.time

    @property
    def following(self) -> BurstEnd | None:
        """The transmission in hand, as far as it has been heard."""
        return self._running and self._running.controller.following

    def process(self, chunk: ArrayLike) -> Iterator[Job]:
        """Take samples: a vector, or one column a branch."""
        columns = as_columns(chunk, self.branches)
        source, *_, jobs = self._running = self._running or self._start()
        step = max(round(_STEP_SECONDS * self.sample_rate), _STEP_SAMPLES)
        for start in range(0, len(columns), step):
            rows = columns[start : start + step].T
            source.append(rows)
            self._samples += rows.shape[1]
            yield from _until_waiting(jobs)

    def skip(self, count: int) -> Iterator[Job]:
        """Take note that `count` samples were lost."""
        count = check_integer(count, "the number of lost samples", 0, 1 << 62)
        if self._running is None or count > LONGEST_GAP_SECONDS * self.sample_rate:
            self._samples += count
            yield from self.flush()
        else:
            yield from self.process(np.broadcast_to(np.float32(0), (count, self.branches)))

    def flush(self) -> Iterator[Job]:
        """The signal ends here. Samples that follow are a new one, and time runs on."""
        running, self._running = self._running, None
        if running is not None:
            running.source.close()
            yield from _until_waiting(running.jobs)

    def _plan(self, waveforms: list[Waveform]) -> dict[Channel, list[Waveform]]:
        """A channel for each symbol rate and centre that fits the input, the usual one first."""
        channels: dict[Channel, list[Waveform]] = {}
        waveforms.sort(key=lambda each: (each.symbol_rate != BASE_SYMBOL_RATE, each.symbol_rate))
        for waveform in waveforms:
            centre = default_centre(waveform, self._audio) if self._centre is None else self._centre
            for offset in (0.0,) if self._audio or centre else waveform.iq_centres:
                channel = Channel(waveform.symbol_rate, centre + offset, offset)
                channels.setdefault(channel, []).append(waveform)
        fitting = {
            channel: kinds
            for channel, kinds in channels.items()
            if fits(channel.symbol_rate, channel.centre, self.sample_rate, self._audio)
        }
        if not fitting:
            usual = next(iter(channels))
            raise InputError(
                f"a {usual.symbol_rate:g} Bd signal centred on {usual.centre:g} Hz does not fit in "
                f"{'audio' if self._audio else 'IQ'} at {self.sample_rate:g} samples a second"
            )
        return fitting

    def _start(self) -> _Running:
        channels, zoom = self._channels, None
        roam = self._audio and self._centre is None and self.max_offset == WIDEST_OFFSET
        rate = max(_ZOOM_RATE * each.symbol_rate + 2 * abs(each.offset) for each in channels)
        centres = {channel.centre - channel.offset for channel in channels}
        if len(channels) > len(centres) == 1 and 2 * rate < self.sample_rate:
            zoom = centres.pop(), rate
        source = Source(self.sample_rate, self._audio, self.branches, self.time, zoom)
        search = Search(source, channels, self.max_offset, roam, self.known_channel)
        controller = Controller(search)
        return _Running(source, search, controller, controller.run())


def _until_waiting(jobs: Iterator[Job | None]) -> Iterator[Job]:
    return with_one_blas_thread(iter(lambda: next(jobs, None), None))

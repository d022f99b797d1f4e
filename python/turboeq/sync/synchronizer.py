# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's front half: samples at any rate in, frames out."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dsp import Downconverter
from ..dsp.samples import MAX_ANTENNAS, check_rate
from ..interference import InterferenceSuppressor
from ..support.errors import InputError, check_integer, check_number
from ..waveforms import waveforms_to_search
from ..waveforms.description import Waveform
from ..waveforms.placement import default_centre, fits
from .acquisition import Acquisition
from .buffer import SampleBuffer
from .grid import Grid
from .jobs import Job
from .stream import Stream
from .track import KnownChannel

DEFAULT_MAX_OFFSET = 110.0
# Further off tune, the edge of the signal is lost in the converter.
WIDEST_OFFSET = 500.0

# Beyond this, a gap ends whatever was being received.
_LONGEST_GAP_SECONDS = 30.0
_STEP_SECONDS = 2.0


class _Lane:
    """Everything that depends on the symbol rate."""

    def __init__(
        self, waveforms: Sequence[Waveform], converters: list[Downconverter], parent: "Synchronizer"
    ) -> None:
        self._converters = converters
        grid = Grid(waveforms[0].symbol_rate)
        self._suppressor = InterferenceSuppressor(grid.multiple, len(converters))
        self._buffer = SampleBuffer(len(converters))
        self._raw = SampleBuffer(len(converters))
        stream = Stream(
            self._buffer, self._raw, grid, parent.max_offset, parent.known_channel, parent.time
        )
        self.acquisition = Acquisition(waveforms, stream)
        self._jobs = self.acquisition.run()

    def process(self, branches: NDArray) -> Iterator[Job]:
        raw = self._sane([d.process(b) for d, b in zip(self._converters, branches, strict=True)])
        return self._run(self._suppressor.process(raw))

    def flush(self) -> Iterator[Job]:
        self._buffer.ended = True
        raw = self._sane([down.flush() for down in self._converters])
        return self._run(np.hstack([self._suppressor.process(raw), self._suppressor.flush()]))

    def _sane(self, branches: list[NDArray]) -> NDArray:
        with np.errstate(over="ignore", invalid="ignore"):
            raw = np.where(np.abs(branches) < 1e12, branches, np.complex64(0))
        self._raw.append(raw)
        return raw

    def _run(self, branches: NDArray) -> Iterator[Job]:
        self._buffer.append(branches)
        return iter(lambda: next(self._jobs, None), None)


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
        waveform: str | None = None,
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
        self._waveforms = waveforms_to_search(waveform, mode, symbol_rate)
        self._samples = 0
        self._lanes = self._new_lanes()

    @property
    def time(self) -> float:
        """The seconds of signal taken so far, gaps included."""
        return self._samples / self.sample_rate

    def process(self, chunk: ArrayLike) -> Iterator[Job]:
        """Take samples: a vector, or one column a branch."""
        columns = self._as_columns(chunk)
        self._lanes = self._lanes or self._new_lanes()
        step = max(round(_STEP_SECONDS * self.sample_rate), 1)
        for start in range(0, len(columns), step):
            part = columns[start : start + step].T
            self._samples += part.shape[1]
            for lane in self._lanes:
                yield from lane.process(part)
                if lane.acquisition.has_locked:
                    self._lanes = [lane]
                    break

    def skip(self, count: int) -> Iterator[Job]:
        """Take note that `count` samples were lost."""
        count = check_integer(count, "the number of lost samples", 0, 1 << 62)
        if count > _LONGEST_GAP_SECONDS * self.sample_rate:
            self._samples += count
            yield from self.flush()
        else:
            yield from self.process(np.broadcast_to(np.float32(0), (count, self.branches)))

    def flush(self) -> Iterator[Job]:
        """The signal ends here. Samples that follow are a new one, and time runs on."""
        lanes, self._lanes = self._lanes, []
        for lane in lanes:
            yield from lane.flush()

    def _new_lanes(self) -> list[_Lane]:
        lanes = []
        ordered = sorted(self._waveforms, key=lambda waveform: waveform.symbol_rate)
        for rate, waveforms in itertools.groupby(ordered, lambda waveform: waveform.symbol_rate):
            centre = default_centre(rate, self._audio) if self._centre is None else self._centre
            if fits(rate, centre, self.sample_rate, self._audio):
                converters = [
                    Downconverter(self.sample_rate, 2 * rate, centre, audio=self._audio)
                    for _ in range(self.branches)
                ]
                lanes.append(_Lane(list(waveforms), converters, self))
            elif not lanes:
                raise InputError(
                    f"a {rate:g} Bd signal centred on {centre:g} Hz does not fit in "
                    f"{'audio' if self._audio else 'IQ'} at {self.sample_rate:g} samples a second"
                )
        return lanes

    def _as_columns(self, chunk: ArrayLike) -> NDArray:
        try:
            samples = np.asarray(chunk)
        except ValueError as error:
            raise InputError("samples must be an array of numbers") from error
        columns = samples[:, None] if samples.ndim == 1 else samples
        if columns.ndim != 2 or columns.shape[1] != self.branches:
            wanted = "a vector" if self.branches == 1 else f"{self.branches} columns, one a branch"
            raise InputError(f"samples must be {wanted}, not of shape {samples.shape}")
        return columns

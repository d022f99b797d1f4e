# SPDX-License-Identifier: GPL-3.0-or-later
"""The input, kept for a while so that any channel within it can be tuned after the fact."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dsp import Downconverter
from ..dsp.samples import as_samples
from .buffer import SampleBuffer


@dataclass(frozen=True)
class Channel:
    """A place to look for signals of one symbol rate. Frequencies are in Hz."""

    symbol_rate: float
    centre: float
    offset: float = 0.0
    """How far `centre` lies above the frequency that reported offsets count from."""


class Source:
    """The input from `epoch` seconds on. Its own times count from there.

    With `zoom`, a centre and a lower sample rate, only that part of the input is kept, as IQ.
    """

    def __init__(
        self,
        sample_rate: float,
        audio: bool,
        antennas: int,
        epoch: float,
        zoom: tuple[float, float] | None = None,
    ) -> None:
        self.epoch = epoch
        self.centre, self.sample_rate = zoom or (0.0, sample_rate)
        self.audio = audio and not zoom
        self.buffer = SampleBuffer(antennas, np.float32 if self.audio else np.complex64)
        self._converters = [
            Downconverter(sample_rate, self.sample_rate, self.centre, audio=audio)
            for _ in range(antennas if zoom else 0)
        ]

    def append(self, rows: NDArray) -> None:
        if self._converters:
            pairs = zip(self._converters, rows, strict=True)
            self.buffer.append([converter.process(row) for converter, row in pairs])
        else:
            self.buffer.append([as_samples(row, real=self.audio) for row in rows])

    def close(self) -> None:
        if self._converters:
            self.buffer.append([converter.flush() for converter in self._converters])
        self.buffer.ended = True

    def position(self, seconds: float) -> int:
        return max(round(seconds * self.sample_rate), 0)

    def is_past_end(self, seconds: float) -> bool:
        return self.buffer.ended and self.position(seconds) >= self.buffer.end

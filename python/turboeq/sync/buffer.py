# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent samples of every antenna."""

from collections.abc import Generator
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..dsp.samples import History

_Result = TypeVar("_Result")
Waiting = Generator[None, None, _Result]
"""Work that yields whenever it needs more samples. It reads only what it has waited for, so its
result does not depend on how the samples arrive."""


class SampleBuffer:
    """Positions count samples from the stream's start. Beyond either end lies silence."""

    def __init__(self, antennas: int, dtype: DTypeLike = np.complex64) -> None:
        self._histories = [History(dtype) for _ in range(antennas)]
        self._dtype = dtype
        self.antennas = antennas
        self.ended = False

    @property
    def end(self) -> int:
        return self._histories[0].end

    def append(self, samples: NDArray | list[NDArray]) -> None:
        for history, row in zip(self._histories, samples, strict=True):
            history.append(row)

    def forget_before(self, position: float) -> None:
        for history in self._histories:
            history.forget_before(int(position))

    def wait_for(self, position: float) -> Waiting[None]:
        while not self.ended and self.end < position:
            yield None

    def read(self, start: int, stop: int) -> NDArray:
        """One row an antenna. They may be the buffer's own, and must not be changed."""
        kept = self._histories[0].start
        if self.antennas == 1 and kept <= start <= stop <= self.end:
            return self._histories[0].samples[None, start - kept : stop - kept]
        samples = np.zeros((self.antennas, stop - start), self._dtype)
        first, last = max(start, kept), min(stop, self.end)
        for row, history in zip(samples, self._histories if first < last else (), strict=False):
            row[first - start : last - start] = history.samples[first - kept : last - kept]
        return samples

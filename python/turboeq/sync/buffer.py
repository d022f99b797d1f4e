# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent samples of every antenna."""

from collections.abc import Generator

import numpy as np

from ..dsp.filters import Filter
from ..dsp.samples import History
from ..support.arrays import Complexes, Floats

_FILTER_REACH = 32


class SampleBuffer:
    """Positions count samples from the stream's start. Beyond either end lies silence."""

    def __init__(self, branches: int) -> None:
        self._histories = [History() for _ in range(branches)]
        self.ended = False

    @property
    def branches(self) -> int:
        return len(self._histories)

    @property
    def end(self) -> int:
        return self._histories[0].end

    def append(self, samples: Complexes) -> None:
        for history, branch in zip(self._histories, samples, strict=True):
            history.append(branch)

    def forget_before(self, position: float) -> None:
        for history in self._histories:
            history.forget_before(int(position))

    def wait_for(self, position: float) -> Generator[None, None, None]:
        """Yields until all up to `position` can be filtered, or the stream has ended."""
        while not self.ended and self.end < position + _FILTER_REACH:
            yield None

    def is_past_end(self, position: float) -> bool:
        return self.ended and position >= self.end

    def filtered(self, response: Filter, positions: Floats) -> Complexes:
        """One row an antenna."""
        return np.array([response.at(h.samples, positions, h.start) for h in self._histories])

    def nearest(self, positions: Floats) -> Complexes:
        """The samples themselves, one row an antenna."""
        places = np.rint(positions).astype(np.intp) - self._histories[0].start
        inside = (places >= 0) & (places < self.end - self._histories[0].start)
        samples = np.zeros((self.branches, len(places)), np.complex64)
        for row, history in zip(samples, self._histories, strict=True):
            row[inside] = history.samples[places[inside]]
        return samples

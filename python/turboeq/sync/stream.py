# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples at one symbol rate, and what is known of them beforehand."""

from dataclasses import dataclass

from .buffer import SampleBuffer
from .framing import FrameCutter
from .grid import Grid
from .track import KnownChannel, Track

# A transmission may reach back this far before the sync word that gave it away.
_LOOK_BACK_SECONDS = 4.0


@dataclass(frozen=True)
class Stream:
    buffer: SampleBuffer
    raw: SampleBuffer
    grid: Grid
    max_offset: float
    """How far off tune a signal may be, in Hz."""
    known_channel: KnownChannel | None
    epoch: float
    """The time of sample 0."""

    def cutter(self, track: Track, inverted: bool) -> FrameCutter:
        return FrameCutter(
            self.buffer, self.raw, self.grid, track, inverted, self.known_channel, self.epoch
        )

    def forget_before(self, position: float) -> None:
        for buffer in (self.buffer, self.raw):
            buffer.forget_before(position - _LOOK_BACK_SECONDS * self.grid.sample_rate)

    def seconds(self, position: float) -> float:
        return self.epoch + position / self.grid.sample_rate

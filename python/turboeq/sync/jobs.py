# SPDX-License-Identifier: GPL-3.0-or-later
"""What the synchronizer hands on, in the order of the signal."""

from dataclasses import dataclass

from ..turbo import Frame
from ..waveforms.description import Transmission


@dataclass(frozen=True, eq=False)
class Lock:
    """A transmission that the synchronizer follows. Times are seconds from the stream's start."""

    transmission: Transmission
    start: float
    symbol_rate: float
    inverted: bool
    """Its spectrum is mirrored, as on the other sideband."""


@dataclass(frozen=True, eq=False)
class FrameJob:
    """A frame to decode."""

    lock: Lock
    index: int
    frame: Frame
    start: float
    """The time of its first pair of samples."""
    frequency_offset: float


@dataclass(frozen=True, eq=False)
class BurstEnd:
    """No more frames of this transmission will come."""

    lock: Lock
    stop: float
    frequency_offset: float
    clock_ppm: float


Job = FrameJob | BurstEnd

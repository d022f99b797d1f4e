# SPDX-License-Identifier: GPL-3.0-or-later
"""What the synchronizer hands on, in the order of the signal."""

from dataclasses import dataclass

from ..turbo import Frame
from ..waveforms.description import Transmission
from .track import Track


@dataclass(frozen=True, eq=False)
class Lock:
    """A transmission that the synchronizer follows. Times are seconds from the stream's start."""

    transmission: Transmission
    start: float
    symbol_rate: float
    inverted: bool
    """Its spectrum is mirrored, as on the other sideband."""
    centre: float = 0.0
    """The frequency in the input that its offsets count from."""


@dataclass(frozen=True, eq=False)
class FrameJob:
    """A frame to decode."""

    lock: Lock
    index: int
    frame: Frame
    start: float
    """The time of its first pair of samples."""
    frequency_offset: float
    span: range
    """The transmission's symbols that it decodes."""
    so_far: "BurstEnd | None" = None
    """What the transmission's end would be, if it came with this frame."""
    is_silenced: bool = False
    """Nothing has been heard since. It may be a fade, so the `BurstEnd` is yet to come."""
    track: Track | None = None
    """The timing and the carrier that were taken out of most of its samples."""


@dataclass(frozen=True, kw_only=True)
class Discontinuity:
    """A break within a transmission, after which the receiver locked again.

    Attributes:
        time: In seconds from the first sample.
        slip_ms: How much later the symbols come after it: positive if samples were inserted,
            negative if they were dropped.
        frequency_step: How far the carrier moved, in Hz.
        erased_ms: How much of the transmission was given to the decoder as missing.
    """

    time: float
    slip_ms: float
    frequency_step: float
    erased_ms: float


@dataclass(frozen=True, eq=False)
class BurstEnd:
    """No more frames of this transmission will come."""

    lock: Lock
    stop: float
    frequency_offset: float
    clock_ppm: float
    discontinuities: tuple[Discontinuity, ...] = ()
    fault: str | None = None


Job = FrameJob | BurstEnd

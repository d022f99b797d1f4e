# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to frames for the turbo loop, for every waveform alike."""

from .jobs import BurstEnd, FrameJob, Job, Lock
from .synchronizer import DEFAULT_MAX_OFFSET, WIDEST_OFFSET, Synchronizer
from .track import KnownChannel

__all__ = [
    "DEFAULT_MAX_OFFSET",
    "WIDEST_OFFSET",
    "BurstEnd",
    "FrameJob",
    "Job",
    "KnownChannel",
    "Lock",
    "Synchronizer",
]

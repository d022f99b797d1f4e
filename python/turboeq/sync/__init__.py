# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to frames for the turbo loop, for every waveform alike.

`states` is the state machine, `controller` runs it, and docs/synchronizer.md explains both.
"""

from .jobs import BurstEnd, Discontinuity, FrameJob, Job, Lock
from .synchronizer import DEFAULT_MAX_OFFSET, WIDEST_OFFSET, Synchronizer
from .track import KnownChannel

__all__ = [
    "DEFAULT_MAX_OFFSET",
    "WIDEST_OFFSET",
    "BurstEnd",
    "Discontinuity",
    "FrameJob",
    "Job",
    "KnownChannel",
    "Lock",
    "Synchronizer",
]

# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to frames for the turbo loop, for every waveform alike."""

from .jobs import BurstEnd, FrameJob, Job, Lock
from .synchronizer import Synchronizer
from .track import KnownChannel

__all__ = ["BurstEnd", "FrameJob", "Job", "KnownChannel", "Lock", "Synchronizer"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Resampling, frequency conversion and pulse shaping.

The streaming classes take chunks of any size with ``process`` and give the same bits however the
input is cut. ``flush`` returns what is held back and starts a new stream. Input samples that are
not finite count as zero.
"""

from .conversion import Downconverter, Upconverter
from .filters import interpolate
from .pulses import PulseShaper, raised_cosine, root_raised_cosine
from .resampling import Resampler

__all__ = [
    "Downconverter",
    "PulseShaper",
    "Resampler",
    "Upconverter",
    "interpolate",
    "raised_cosine",
    "root_raised_cosine",
]

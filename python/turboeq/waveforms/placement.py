# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a signal lies in a stream of audio or IQ samples."""

from ..support.errors import check_number
from .description import Waveform


def default_centre(waveform: Waveform, audio: bool) -> float:
    """In Hz."""
    return waveform.audio_centre if audio else 0.0


def room(centre: float, sample_rate: float, audio: bool) -> float:
    """The width of the widest band about `centre` that the sample rate can hold."""
    centre = check_number(centre, "the centre frequency", -1e12, 1e12)
    return 2 * min(centre - (0 if audio else -sample_rate / 2), sample_rate / 2 - centre)


def fits(bandwidth: float, centre: float, sample_rate: float, audio: bool) -> bool:
    """Whether a band lies within what the sample rate can hold."""
    return bandwidth <= room(centre, sample_rate, audio)

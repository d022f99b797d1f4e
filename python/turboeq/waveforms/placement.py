# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a signal lies in a stream of audio or IQ samples."""

from ..support.errors import check_number
from .description import Waveform


def default_centre(waveform: Waveform, audio: bool) -> float:
    """In Hz."""
    return waveform.audio_centre if audio else 0.0


def fits(bandwidth: float, centre: float, sample_rate: float, audio: bool) -> bool:
    """Whether a band lies within what the sample rate can hold."""
    centre = check_number(centre, "the centre frequency", -1e12, 1e12)
    lowest = 0 if audio else -sample_rate / 2
    return lowest <= centre - bandwidth / 2 and centre + bandwidth / 2 <= sample_rate / 2

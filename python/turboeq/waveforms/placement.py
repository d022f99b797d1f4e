# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a signal lies in a stream of audio or IQ samples."""

from ..dsp.conversion import AUDIO_CARRIER
from ..support.errors import check_number
from .description import BASE_SYMBOL_RATE


def default_centre(symbol_rate: float, audio: bool) -> float:
    """1800 Hz for audio at 2400 Bd and in proportion above that; zero for IQ."""
    return AUDIO_CARRIER * symbol_rate / BASE_SYMBOL_RATE if audio else 0.0


def fits(bandwidth: float, centre: float, sample_rate: float, audio: bool) -> bool:
    """Whether a band lies within what the sample rate can hold."""
    centre = check_number(centre, "the centre frequency", -1e12, 1e12)
    lowest = 0 if audio else -sample_rate / 2
    return lowest <= centre - bandwidth / 2 and centre + bandwidth / 2 <= sample_rate / 2

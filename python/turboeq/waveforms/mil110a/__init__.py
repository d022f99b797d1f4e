# SPDX-License-Identifier: GPL-3.0-or-later
"""The serial-tone waveform of MIL-STD-188-110A, 75 to 4800 b/s."""

from .waveform import Mil110aWaveform

__all__ = ["Mil110aWaveform"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""The wideband waveforms of MIL-STD-188-110C Appendix D: 3 to 24 kHz, 75 to 120,000 b/s."""

from .waveform import WidebandWaveform

__all__ = ["WidebandWaveform"]

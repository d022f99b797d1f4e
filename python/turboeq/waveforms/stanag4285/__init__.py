# SPDX-License-Identifier: GPL-3.0-or-later
"""STANAG 4285, 75 to 3600 b/s."""

from .waveform import Stanag4285Waveform

__all__ = ["Stanag4285Waveform"]

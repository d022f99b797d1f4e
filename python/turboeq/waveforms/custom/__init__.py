# SPDX-License-Identifier: GPL-3.0-or-later
"""A link of the user's own: any constellation, code and interleaver between unique words.

docs/custom-link.md defines it.
"""

from .waveform import CustomWaveform

__all__ = ["CustomWaveform"]

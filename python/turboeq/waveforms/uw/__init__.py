# SPDX-License-Identifier: GPL-3.0-or-later
"""The native waveform: LDPC-coded bursts between unique words. docs/uw-format.md defines it."""

from .waveform import UniqueWordWaveform

__all__ = ["UniqueWordWaveform"]

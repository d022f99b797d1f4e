# SPDX-License-Identifier: GPL-3.0-or-later
"""The high-rate waveform of STANAG 4539 and MIL-STD-188-110C Appendix C, 3200 to 12800 b/s."""

from .waveform import Stanag4539Waveform

__all__ = ["Stanag4539Waveform"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveforms, as descriptions for the shared transmitter and receiver."""

from .link import LinkSettings, waveforms_to_search
from .registry import WAVEFORMS, register_waveform

__all__ = ["WAVEFORMS", "LinkSettings", "register_waveform", "waveforms_to_search"]

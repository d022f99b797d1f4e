# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveforms, as descriptions for the shared transmitter and receiver."""

from .link import WAVEFORMS, LinkSettings, waveforms_to_search

__all__ = ["WAVEFORMS", "LinkSettings", "waveforms_to_search"]

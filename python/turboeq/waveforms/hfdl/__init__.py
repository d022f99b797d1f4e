# SPDX-License-Identifier: GPL-3.0-or-later
"""HFDL, the HF data link of aircraft (ARINC 635). docs/hfdl.md describes it."""

from .pdu import hfdl_downlink
from .waveform import HfdlWaveform

__all__ = ["HfdlWaveform", "hfdl_downlink"]

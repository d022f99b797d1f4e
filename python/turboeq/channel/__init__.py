# SPDX-License-Identifier: GPL-3.0-or-later
"""The HF channel emulator, its profiles, and the truth about what it did."""

from .emulator import SNR_BANDWIDTH, ChannelEmulator
from .fading import Multipath
from .offsets import Offsets
from .profiles import PROFILES, Profile, ProfileLike, make_profile, static_taps, watterson
from .troubles import (
    Agc,
    Compression,
    Interferer,
    RadioFilter,
    RecordedInterferer,
    Retune,
    Slip,
    Trouble,
)

__all__ = [
    "PROFILES",
    "SNR_BANDWIDTH",
    "Agc",
    "ChannelEmulator",
    "Compression",
    "Interferer",
    "Multipath",
    "Offsets",
    "Profile",
    "ProfileLike",
    "RadioFilter",
    "RecordedInterferer",
    "Retune",
    "Slip",
    "Trouble",
    "make_profile",
    "static_taps",
    "watterson",
]

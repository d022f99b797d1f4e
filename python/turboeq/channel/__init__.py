# SPDX-License-Identifier: GPL-3.0-or-later
"""The HF channel emulator, its profiles, and the truth about what it did."""

from .emulator import SNR_BANDWIDTH, ChannelEmulator
from .fading import Multipath
from .offsets import Offsets
from .profiles import PROFILES, Profile, ProfileLike, make_profile, static_taps, watterson

__all__ = [
    "PROFILES",
    "SNR_BANDWIDTH",
    "ChannelEmulator",
    "Multipath",
    "Offsets",
    "Profile",
    "ProfileLike",
    "make_profile",
    "static_taps",
    "watterson",
]

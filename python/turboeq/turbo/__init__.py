# SPDX-License-Identifier: GPL-3.0-or-later
"""The turbo loop: three pure steps over one frame."""

from .frame import Frame
from .settings import RECEIVER_DEFAULTS, check_settings
from .steps import Pass, decode_step, demap_step, equalize_step, run_passes

__all__ = [
    "RECEIVER_DEFAULTS",
    "Frame",
    "Pass",
    "check_settings",
    "decode_step",
    "demap_step",
    "equalize_step",
    "run_passes",
]

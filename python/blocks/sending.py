# SPDX-License-Identifier: GPL-3.0-or-later
from .base import DEFAULT_SAMPLE_RATE
from .transmitter import transmitter

__all__ = ["DEFAULT_SAMPLE_RATE", "transmitter"]

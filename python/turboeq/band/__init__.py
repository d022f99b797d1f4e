# SPDX-License-Identifier: GPL-3.0-or-later
"""Every signal in a band at once: a search of the spectrum, and a receiver for each channel.

docs/band.md explains it.
"""

from .overload import Overload
from .receiver import BandEvent, BandReceiver, receive_all

__all__ = ["BandEvent", "BandReceiver", "Overload", "receive_all"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimation of a fading channel from known and soft symbols, at two samples a symbol.

Over one frame the channel is a few fixed impulse responses, each with its own fading gain. The
responses take in the sender's pulse, the filters and the timing phase. They, their number, the
Doppler spread and the noise level all come from the frame itself.
"""

from .estimator import first_estimate, next_estimate
from .model import ChannelEstimate, Observation, SoftSymbols

__all__ = ["ChannelEstimate", "Observation", "SoftSymbols", "first_estimate", "next_estimate"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the turbo loop needs of a waveform's code."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..support.arrays import Bits, Complexes, Floats, Mask
from .settings import TurboSettings

CERTAIN = np.float32(30)
"""The LLR of a bit that is known, as when its block's CRC holds."""


@dataclass(frozen=True)
class Decoding:
    """The result of one pass of a frame's decoder."""

    priors: Floats
    """Extrinsic LLRs of the bits on the air, in their order, for the next pass."""
    finished: bool
    """Further passes would change nothing."""
    bits: Bits
    """The decisions, in whatever shape the waveform's deframer takes them."""
    good: Mask | None = None
    """Which code blocks passed their check, if the waveform has one."""
    state: Any = None
    """Whatever else the next pass or the deframer needs."""


class FrameCode(Protocol):
    """All that lies between the data symbols of one frame and its message bits."""

    @property
    def points(self) -> Complexes:
        """The constellation of the data symbols, indexed by label."""

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        """Descramble, deinterleave and decode. Changes neither itself nor its arguments.

        Args:
            llrs: Of the bits on the air, in their order.
            previous: Its result in this frame's last pass; None in the first.
            settings: Those of the receiver, for the options of an LDPC decoder.
        """

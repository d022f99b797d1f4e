# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation finds for one receiver: counts at a level, and a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

from .tally import Tally


@dataclass(frozen=True)
class Point(Tally):
    """The counts of one receiver at one level.

    Attributes:
        frames, bits: How many were sent. The bits are information bits.
        iterations: For each pass, the counts ``frame_errors``, ``bit_errors``, ``frames_run``,
            ``decoder_iterations``, ``squared_bit_errors`` and ``missing_bits``.
        receiver: Its name.
        ebn0, snr: The level, in dB.
    """

    receiver: str = ""
    ebn0: float = 0.0
    snr: float = 0.0

    @classmethod
    def of(cls, tally: Tally, receiver: str, ebn0: float, snr_minus_ebn0: float) -> "Point":
        """Say whose a tally is."""
        snr = round(ebn0 + snr_minus_ebn0, 5) + 0.0
        return cls(tally.frames, tally.bits, tally.iterations, receiver, ebn0, snr)

    @property
    def frame_errors(self) -> int:
        """The wrong frames after the last iteration."""
        return self.iterations[-1].frame_errors

    @property
    def bit_errors(self) -> int:
        """The wrong bits after the last iteration."""
        return self.iterations[-1].bit_errors


@dataclass(frozen=True)
class Threshold:
    """Where a receiver reaches a block error rate.

    Attributes:
        receiver: Its name.
        bler: The target.
        ebn0, snr: The level in dB; None if it was not found.
        ebn0_interval, snr_interval: Its 95% confidence interval.
    """

    receiver: str
    bler: float
    ebn0: float | None
    ebn0_interval: Sequence[float | None]
    snr: float | None
    snr_interval: Sequence[float | None]

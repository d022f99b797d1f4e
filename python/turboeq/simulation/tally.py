# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, and the rates and confidence intervals that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Integers
from ..support.intervals import Interval, binomial_interval


class Counts(NamedTuple):
    """Sums over frames, after one turbo iteration."""

    frame_errors: int
    bit_errors: int
    squared_bit_errors: int  # Tells how bursty the errors are.
    frames_run: int  # The others had converged, and kept their decisions.
    decoder_iterations: int
    missing_bits: int = 0  # The bit errors that lie in octets never delivered.

    @classmethod
    def of(cls, bit_errors: Integers, frames_run: int, decoder_iterations: int = 0) -> "Counts":
        """From the number of wrong bits in each frame."""
        errors = np.asarray(bit_errors, dtype=np.int64)
        wrong = int(np.count_nonzero(errors))
        return cls(wrong, int(errors.sum()), int(errors @ errors), frames_run, decoder_iterations)


@dataclass(frozen=True)
class Tally:
    """The counts of some frames. Iteration 0 is the first pass, and -1 the last."""

    frames: int = 0
    bits: int = 0
    iterations: Sequence[Counts] = ()

    def __add__(self, other: "Tally") -> "Tally":
        if not self.frames:
            return other
        sums = tuple(
            Counts(*(a + b for a, b in zip(ours, theirs, strict=True)))
            for ours, theirs in zip(self.iterations, other.iterations, strict=True)
        )
        return Tally(self.frames + other.frames, self.bits + other.bits, sums)

    def bler(self, iteration: int = -1) -> float:
        """The share of frames with a wrong bit after an `iteration`; by default the last."""
        return self.iterations[iteration].frame_errors / self.frames

    def ber(self, iteration: int = -1) -> float:
        """The share of wrong information bits after an `iteration`; by default the last."""
        return self.iterations[iteration].bit_errors / self.bits

    def bler_interval(self, iteration: int = -1) -> Interval:
        """The 95% Clopper-Pearson interval of `bler` after an `iteration`."""
        return binomial_interval(self.iterations[iteration].frame_errors, self.frames)

    def ber_interval(self, iteration: int = -1) -> Interval:
        """A 95% interval of `ber` after an `iteration`, with frames as the independent trials.

        Bit errors come in bursts, so the bits count as the number of independent trials that
        would give the spread seen between frames (Korn and Graubard's effective sample size).
        """
        counts = self.iterations[iteration]
        if not counts.bit_errors:
            return self.bler_interval(iteration)  # For all we know, a frame is lost whole.
        if self.frames == 1:
            return 0.0, 1.0
        rate = self.ber(iteration)
        spread = counts.squared_bit_errors - counts.bit_errors**2 / self.frames
        variance = spread * self.frames / (self.frames - 1) / self.bits**2
        trials = min(rate * (1 - rate) / variance, self.bits) if variance > 0 else self.frames
        return binomial_interval(rate * trials, trials)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The unit of work of the turbo loop."""

import functools
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..estimation import Observation, SoftSymbols
from ..modulation import soft_map
from ..support.arrays import Complexes, Floats, Integers, power, without_nans
from .code import FrameCode

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Frame:
    """Synchronized samples and all that is known of their symbols. It needs no other frame."""

    observations: tuple[Observation, ...]
    """One for each antenna. Across a sample slip or a retuning they repeat for each segment of
    the frame, with only that segment valid, since the channel starts anew there."""
    known: Complexes
    """The symbols as sent, and NaN where they carry data."""
    rotations: Complexes
    """What the scrambler multiplied each data symbol by; 1 at the known symbols."""
    coded: slice
    """The symbols that `code` covers. The rest only help to estimate the channel."""
    code: FrameCode
    symbol_rate: float
    antennas: int = 1

    @functools.cached_property
    def data(self) -> Integers:
        """Where the data symbols of `code` are."""
        return self.coded.start + np.flatnonzero(np.isnan(self.known[self.coded]))

    def by_segment(self, values: tuple[_T, ...]) -> list[tuple[_T, ...]]:
        """Cut what has one value for each observation into the antennas of each segment."""
        starts = range(0, len(values), self.antennas)
        return [values[start : start + self.antennas] for start in starts]

    def soft_symbols(self, llrs: Floats | None) -> SoftSymbols:
        """Every symbol of the frame, given LLRs of the coded bits or none."""
        if llrs is None:
            return self._known_only
        mean, variance = self._known_only.mean.copy(), self._known_only.variance.copy()
        data_mean, variance[self.data] = soft_map(llrs, self.code.points)
        mean[self.data] = data_mean * self.rotations[self.data]
        return SoftSymbols(mean, variance, from_probes=False)

    @functools.cached_property
    def _known_only(self) -> SoftSymbols:
        energy = np.float32(power(self.code.points).sum() / len(self.code.points))
        return SoftSymbols(without_nans(self.known), np.isnan(self.known.real) * energy)

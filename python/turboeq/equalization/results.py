# SPDX-License-Identifier: GPL-3.0-or-later
"""What an equalizer returns."""

from collections.abc import Callable
from functools import cached_property

from ..support.arrays import Complexes, Floats


class Equalized:
    """Extrinsic information about the data symbols.

    Attributes:
        mean: The unbiased estimate of each symbol.
        variance: The variance of its error; for a real constellation, of the real part.
        llrs: The LLRs of the symbols' bits, not clipped.
    """

    def __init__(self, mean: Complexes, variance: Floats, llrs: Floats | Callable[[], Floats]):
        self.mean = mean
        self.variance = variance
        self._llrs = llrs

    @cached_property
    def llrs(self) -> Floats:
        return self._llrs() if callable(self._llrs) else self._llrs

    def __repr__(self) -> str:
        return f"Equalized(symbols of the shape {self.mean.shape})"

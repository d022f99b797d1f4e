# SPDX-License-Identifier: GPL-3.0-or-later
"""What is known about a frame's symbols before it is equalized."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..modulation.checks import as_priors, llr_shape
from ..modulation.constellations import as_points, kernel_constellation
from ..support.arrays import Complexes, Floats
from .frames import known_symbols
from .results import Equalized


class Symbols:
    """The constellation, priors and known symbols of frames of `shape`, and the results' shape."""

    def __init__(
        self,
        points: ArrayLike,
        prior_llrs: ArrayLike | None,
        known: ArrayLike | None,
        shape: tuple[int, ...],
    ) -> None:
        self.tables: Any = kernel_constellation(points)
        self.points = as_points(points)
        self.known, data = known_symbols(known, *(1, *shape)[-2:])
        self.shape = (*shape[:-1], data)
        self.llr_shape = llr_shape(self.shape, self.tables.bits)
        self.priors = as_priors(prior_llrs, self.shape, self.tables.bits)

    def result(
        self, mean: Complexes, variance: Floats, llrs: Floats | None, bare_variance: Floats | None
    ) -> Equalized:
        """Wrap a kernel's output. `bare_variance` is the hybrid rule's, without decision errors."""

        def final_llrs() -> Floats:
            found = (
                _kernels.demap(self.tables, mean, variance, self.priors) if llrs is None else llrs
            )
            found = found.reshape(self.llr_shape)
            if bare_variance is not None:
                bare = _kernels.demap(self.tables, mean, bare_variance, self.priors)
                found[np.sign(found) != np.sign(bare.reshape(self.llr_shape))] = 0
            return found

        return Equalized(mean.reshape(self.shape), variance.reshape(self.shape), final_llrs)

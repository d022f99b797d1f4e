# SPDX-License-Identifier: GPL-3.0-or-later
"""All the eigenvalues of a covariance, and then as many eigenvectors as they call for."""

import numpy as np
from scipy.linalg import lapack

from ..support.arrays import Complexes, Floats


class Eigen:
    """Most of the work is the reduction to a tridiagonal matrix, which serves both."""

    def __init__(self, matrix: Complexes) -> None:
        self._reflectors, self._diagonal, self._beside, self._scales, _ = lapack.chetrd(matrix, 1)
        self.values: Floats = self._diagonal
        """Rising."""
        if len(matrix) > 1:
            self.values = lapack.ssterf(self._diagonal, self._beside)[0]

    def last_vectors(self, count: int) -> Complexes:
        """A column for each of the `count` highest values."""
        size, highest = len(self.values), self.values[-1]
        if size == 1 or not highest > 0:
            return np.eye(size, count, dtype=np.complex64)
        # Inverse iteration needs entries whose squares neither vanish nor overflow.
        scaled = (each / highest for each in (self._diagonal, self._beside, self.values[-count:]))
        found = lapack.sstein(*scaled, np.ones(size, np.int32), np.full(size, size, np.int32))[0]
        vectors = found.astype(np.complex64)
        reflectors = self._reflectors[1:, :-1], self._scales
        vectors[1:] = lapack.cunmqr("L", "N", *reflectors, vectors[1:], count)[0]
        return vectors

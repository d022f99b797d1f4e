# SPDX-License-Identifier: GPL-3.0-or-later
"""Sparse parity-check matrices, plain or quasi-cyclic, and the limits on their size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Integers
from ..support.errors import InputError, check_integer
from .code import check_binary, real_array

MAX_SIDE = 1 << 18
MAX_ONES = 1 << 21


def check_size(rows: int, columns: int, ones: int = 0) -> None:
    """Refuse a matrix beyond the limits, before anything of its size is made."""
    if not (1 <= rows <= MAX_SIDE and 1 <= columns <= MAX_SIDE):
        raise InputError(
            f"a parity-check matrix must have 1 to {MAX_SIDE} rows and columns, "
            f"not {rows} and {columns}"
        )
    if ones > MAX_ONES:
        raise InputError(f"a parity-check matrix may hold {MAX_ONES} ones, not {ones}")


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """Entries in the order of rows, then columns. Each is a shifted identity of size `lifting`."""

    height: int
    width: int
    rows: Integers
    columns: Integers
    shifts: Integers
    lifting: int = 1

    @classmethod
    def from_ones(
        cls, height: int, width: int, rows: Integers, columns: Integers
    ) -> "ParityChecks":
        """A plain matrix with ones at these places, in any order."""
        check_size(height, width, rows.size)
        if not rows.size:
            raise InputError("the parity-check matrix holds no ones")
        rows, columns = np.divmod(np.sort(rows.astype(np.int64) * width + columns), width)
        return cls(height, width, rows, columns, np.zeros_like(rows))

    @classmethod
    def from_matrix(cls, matrix: Any) -> "ParityChecks":
        """From a dense or ``scipy.sparse`` matrix of zeros and ones."""
        what = "the entries of a parity-check matrix"
        is_sparse = hasattr(matrix, "tocoo")
        matrix = matrix if is_sparse else real_array(matrix, what)
        if matrix.ndim != 2:
            raise InputError(f"a parity-check matrix has two dimensions, not shape {matrix.shape}")
        height, width = matrix.shape
        check_size(height, width, matrix.nnz if is_sparse else np.count_nonzero(matrix))
        if not is_sparse:
            return cls.from_ones(height, width, *np.nonzero(check_binary(matrix, what)))
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        ones = check_binary(real_array(entries.data, what), what) == 1
        return cls.from_ones(height, width, entries.row[ones], entries.col[ones])

    @classmethod
    def from_shifts(cls, shifts: ArrayLike, lifting: int) -> "ParityChecks":
        """From a base matrix with -1 for an empty square. Shifts count modulo `lifting`."""
        lifting = check_integer(lifting, "the lifting", 1, MAX_SIDE)
        base = real_array(shifts, "the shifts")
        if base.ndim != 2:
            raise InputError(f"a base matrix has two dimensions, not shape {base.shape}")
        height, width = base.shape
        check_size(height * lifting, width * lifting, np.count_nonzero(base != -1) * lifting)
        wrong = ~((base >= -1) & (base < 2**31) & (base == np.floor(base)))
        if wrong.any():
            raise InputError(f"a shift must be a whole number from -1 up, not {base[wrong][0]}")
        rows, columns = np.nonzero(base >= 0)
        reduced = base[rows, columns].astype(np.int64) % lifting
        return cls(height, width, rows, columns, reduced, lifting)

    def expanded(self) -> "ParityChecks":
        """The same matrix with lifting 1."""
        size = self.lifting
        within = np.arange(size)
        rows = self.rows[:, None] * size + within
        columns = self.columns[:, None] * size + (self.shifts[:, None] + within) % size
        return self.from_ones(self.height * size, self.width * size, rows.ravel(), columns.ravel())

    def sparse(self) -> Any:
        """A plain matrix as ``scipy.sparse``."""
        from scipy.sparse import csr_matrix  # Slow to import, and no receiver needs it.

        ones = np.ones(self.rows.size, np.uint8)
        return csr_matrix((ones, (self.rows, self.columns)), shape=(self.height, self.width))

    def kernel(self) -> Any:
        """The matrix as the kernels take it."""
        starts = np.searchsorted(self.rows, np.arange(self.height + 1))
        return _kernels.ParityChecks(self.lifting, self.width, starts, self.columns, self.shifts)

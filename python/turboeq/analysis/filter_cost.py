# SPDX-License-Identifier: GPL-3.0-or-later
"""Real operations that each way of finding the MMSE filter spends on one symbol.

The covariance of a window of N samples has L - 1 bands below its diagonal, and so has its
Cholesky factor. Every method makes use of that where it can.
"""

from collections.abc import Callable
from dataclasses import dataclass

PRODUCT_SUM = 8  # A complex product, added to a sum.
POWER_SUM = 4  # A squared magnitude, added to a sum.
SCALING = 2  # A complex number times a real one.
ROTATION = 20  # A plane rotation of two complex numbers.
ROTATION_SETUP = 9
HALF_ROTATION_SAVING = 12


@dataclass(frozen=True)
class Window:
    """`past` samples before the symbol's first, and `future` after, on a channel of `taps`."""

    taps: int
    past: int
    future: int

    @classmethod
    def of_paper(cls, taps: int) -> "Window":
        """N = 3 L + 2 with N_d = 2 L."""
        return cls(taps, taps + 1, 2 * taps)

    @property
    def size(self) -> int:
        """N."""
        return self.past + self.future + 1

    def below_diagonal(self, first_column: int = 0) -> list[int]:
        """How many entries of each column of the factor lie within the band."""
        return [min(self.taps, self.size - column) - 1 for column in range(first_column, self.size)]


def cholesky_update(window: Window, feedback: bool, block: int) -> float:
    """The paper's Algorithm 2, and its Algorithm 3 if there is decision feedback."""
    bands = window.taps - 1
    new_row = _triangle(bands - 1) * PRODUCT_SUM + bands * (SCALING + POWER_SUM) + 1
    total = _new_column(window) + new_row + _rank_one(window, 0) + _substitutions(window)
    if feedback:
        total += window.taps * SCALING + _rank_one(window, max(window.past - 1, 0))
    return total + _factorization(window) / block


def fresh_factorization(window: Window, feedback: bool, block: int) -> float:
    """A banded Cholesky factorization for every symbol."""
    return (1 + feedback) * _new_column(window) + _factorization(window) + _substitutions(window)


def recursive_inverse(window: Window, feedback: bool, block: int) -> float:
    """Tuechler's recursion on the inverse, of which only one triangle is kept."""
    return _inverse(window, feedback, block, _triangle)


def full_recursive_inverse(window: Window, feedback: bool, block: int) -> float:
    """The same, with no use made of the inverse being Hermitian."""
    return _inverse(window, feedback, block, lambda size: size * size)


METHODS = {
    "cholesky": cholesky_update,
    "inverse": recursive_inverse,
    "full-inverse": full_recursive_inverse,
    "fresh": fresh_factorization,
}


def filtering(window: Window, feedback: bool) -> int:
    """Cancelling the interference and applying the filter."""
    return ((1 + feedback) * window.taps + window.size) * PRODUCT_SUM + 8


def whole_block(taps: int, feedback: bool) -> int:
    """Both sweeps of the whole-block form, with the sums for G and z."""
    bands = taps - 1
    gram = _triangle(taps) + taps
    backward = _triangle(bands) + bands
    forward = bands * bands + 2 * bands + feedback * (_triangle(bands) + bands)
    return (gram + backward + forward) * PRODUCT_SUM + (3 + feedback) * bands * SCALING + 24


def _inverse(window: Window, feedback: bool, block: int, entries: Callable[[int], int]) -> float:
    size, kept = window.size, window.size - 1
    shrink_and_grow = 2 * (entries(kept) * PRODUCT_SUM + kept * SCALING)
    border = (window.taps - 1) * (kept * PRODUCT_SUM + POWER_SUM)
    times_taps = window.taps * (size * PRODUCT_SUM + POWER_SUM)
    total = _new_column(window) + shrink_and_grow + border + times_taps
    if feedback:
        total += entries(size) * PRODUCT_SUM + size * SCALING
    first_inverse = size * entries(size) * PRODUCT_SUM
    return total + first_inverse / block


def _new_column(window: Window) -> int:
    return window.taps * SCALING + _triangle(window.taps) * PRODUCT_SUM


def _rank_one(window: Window, first_column: int) -> int:
    columns = window.below_diagonal(first_column)
    # At the band's edge the vector is still zero.
    edges = columns.count(window.taps - 1) if window.taps > 1 else 0
    return sum(ROTATION_SETUP + ROTATION * rows for rows in columns) - edges * HALF_ROTATION_SAVING


def _substitutions(window: Window) -> int:
    """The forward one starts where the symbol's taps do."""
    forward, backward = window.below_diagonal(window.past), window.below_diagonal()
    columns = sum(rows * PRODUCT_SUM + SCALING for rows in forward + backward)
    return columns + len(forward) * POWER_SUM


def _factorization(window: Window) -> int:
    return sum(
        _triangle(rows) * PRODUCT_SUM + rows * SCALING + 2 for rows in window.below_diagonal()
    )


def _triangle(size: int) -> int:
    return size * (size + 1) // 2

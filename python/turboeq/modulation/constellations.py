# SPDX-License-Identifier: GPL-3.0-or-later
"""The named constellations, and the checks on a user's own."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers
from ..support.errors import InputError, match_name
from .checks import as_finite_complex

MAX_POINTS = 4096
ENERGY_RANGE = (1e-6, 1e6)


def _gray(count: int) -> Integers:
    positions = np.arange(count)
    return positions ^ (positions >> 1)


def _pam(count: int) -> Floats:
    levels = np.empty(count)
    levels[_gray(count)] = np.arange(count - 1, -count, -2)
    return levels


def _psk(count: int) -> Complexes:
    points = np.empty(count, complex)
    points[_gray(count)] = np.exp(2j * np.pi * np.arange(count) / count)
    return points


def _rectangle(columns: int, rows: int) -> Complexes:
    return (_pam(columns)[:, None] + 1j * _pam(rows)).ravel()


def _cross() -> Complexes:
    """No cross has Gray labels. This one folds the outer columns of a Gray rectangle inwards."""
    points = _rectangle(8, 4)
    folded = np.sign(points.real) * (4 - abs(points.imag)) + 5j * np.sign(points.imag)
    return np.where(abs(points.real) == 7, folded, points)


_SHAPES = {
    "bpsk": _pam(2) + 0j,
    "qpsk": _rectangle(2, 2),
    "8psk": _psk(8),
    "16qam": _rectangle(4, 4),
    "32qam": _cross(),
    "64qam": _rectangle(8, 8),
    "256qam": _rectangle(16, 16),
}
MODULATIONS = tuple(_SHAPES)


def constellation(name: str) -> Complexes:
    """The points of a modulation: Gray labels, unit mean energy, first bit most significant.

    Args:
        name: ``bpsk``, ``qpsk``, ``8psk``, ``16qam``, ``32qam``, ``64qam`` or ``256qam``.
    """
    points = _SHAPES[match_name(name, MODULATIONS, "modulation")]
    return (points / np.sqrt(np.mean(abs(points) ** 2))).astype(np.complex64)


def as_points(points: ArrayLike) -> Complexes:
    """Return a constellation, given by its points, its name or GNU Radio's object, as complex64."""
    if isinstance(points, str):
        return constellation(points)
    if hasattr(points, "pre_diff_code"):
        points = _points_of_object(points)
    array = as_finite_complex(points, "the constellation")
    if array.ndim != 1 or not 2 <= array.size <= MAX_POINTS or array.size & (array.size - 1):
        raise InputError(
            f"a constellation is a list of 2, 4, 8 ... {MAX_POINTS} points, "
            f"not an array of the shape {array.shape}"
        )
    return array


def _points_of_object(made: Any) -> Complexes:
    if made.dimensionality() != 1:
        raise InputError("a constellation must have one point for each label")
    points = np.array(made.points())
    # As in GNU Radio's own modulator, where the label is looked up in this code first.
    return points[made.pre_diff_code()] if made.apply_pre_diff_code() else points


def bits_per_symbol(points: ArrayLike) -> int:
    return as_points(points).size.bit_length() - 1


def kernel_constellation(points: ArrayLike) -> Any:
    """The kernels' tables for a constellation, with the attributes ``bits`` and ``real``."""
    return _tables(as_points(points).tobytes())


@lru_cache(maxsize=32)
def _tables(raw_points: bytes) -> Any:
    points = np.frombuffer(raw_points, np.complex64).astype(complex)
    energy = np.mean(abs(points) ** 2)
    if not ENERGY_RANGE[0] <= energy <= ENERGY_RANGE[1]:
        raise InputError(
            f"the constellation's mean energy must be {ENERGY_RANGE[0]:g} to {ENERGY_RANGE[1]:g}, "
            f"not {energy:g}"
        )
    return _kernels.Constellation(points.tolist())

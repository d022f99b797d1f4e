# SPDX-License-Identifier: GPL-3.0-or-later
"""Array type names for annotations, and small measures of arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernels

Complexes = NDArray[np.complexfloating[Any, Any]]
Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Bits = NDArray[np.uint8]
Mask = NDArray[np.bool_]


def power(values: Complexes) -> Floats:
    """The squared magnitude, without the square root of ``abs``."""
    if values.dtype == np.complex64 and values.ndim:
        return _kernels.power(values)
    return values.real**2 + values.imag**2


def peak_part(samples: Complexes | Floats) -> float:
    """The largest magnitude of a real or imaginary part, or NaN if there is one."""
    return _kernels.peak(samples.view(np.float32))


def without_nans(symbols: Complexes) -> Complexes:
    """In single precision, with zeros where NaN stands for data."""
    return _kernels.without_nans(symbols)


def clipped(values: Floats, low: float, high: float) -> Floats:
    """numpy 1.24's own clip takes five times as long."""
    return np.minimum(np.maximum(values, low), high)


def repeat_each(values: np.ndarray, count: int) -> np.ndarray:
    """Each value along the last axis so many times. numpy's repeat copies them one by one."""
    copies = np.empty((*values.shape, count), values.dtype)
    copies[:] = values[..., None]
    return copies.reshape(*values.shape[:-1], values.shape[-1] * count)


def in_blocks(values: np.ndarray, block: int) -> np.ndarray:
    """Cut the last axis into blocks, filling the last one up with zeros."""
    length = values.shape[-1]
    padded = np.zeros((*values.shape[:-1], length + -length % block), values.dtype)
    padded[..., :length] = values
    return padded.reshape(*values.shape[:-1], padded.shape[-1] // block, block)


def block_means(values: np.ndarray, block: int) -> np.ndarray:
    """The mean over each block of the last axis; the last block may be short."""
    length = values.shape[-1]
    means = np.add.reduceat(values, np.arange(0, length, block), axis=-1) / np.float32(block)
    if length % block:
        means[..., -1] *= block / (length % block)
    return means


def upper_median(values: Floats) -> float:
    """In single precision, and 0 of no values. It costs far less than numpy's median."""
    return _kernels.median(values)


def parabola_top(below: float, middle: float, above: float, *, reach: float) -> tuple[float, float]:
    """The place and height of the top of the parabola through values at -1, 0 and 1, within
    `reach` of 0. If it has no top, the highest of the three."""
    slope, curvature = (above - below) / 2, below - 2 * middle + above
    if not curvature < 0 or not math.isfinite(slope + curvature):
        return max((0.0, middle), (-1.0, below), (1.0, above), key=lambda point: point[1])
    place = min(max(-slope / curvature, -reach), reach)
    return place, middle + slope * place + curvature * place**2 / 2


def peak_place(values: Floats, peak: int) -> float:
    """Where the top lies between a peak's neighbours."""
    return peak + parabola_top(*values[peak - 1 : peak + 2].tolist(), reach=1)[0]

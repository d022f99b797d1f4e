# SPDX-License-Identifier: GPL-3.0-or-later
"""Array type names for annotations."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complexfloating[Any, Any]]
Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Bits = NDArray[np.uint8]
Mask = NDArray[np.bool_]


def power(values: Complexes) -> Floats:
    """The squared magnitude, without the square root of ``abs``."""
    return values.real**2 + values.imag**2


def in_blocks(values: np.ndarray, block: int) -> np.ndarray:
    """Cut the last axis into blocks, filling the last one up with zeros."""
    length = values.shape[-1]
    padded = np.zeros((*values.shape[:-1], length + -length % block), values.dtype)
    padded[..., :length] = values
    return padded.reshape(*values.shape[:-1], -1, block)


def block_means(values: np.ndarray, block: int) -> np.ndarray:
    """The mean over each block of the last axis; the last block may be short."""
    starts = np.arange(0, values.shape[-1], block)
    counts = np.diff(starts, append=values.shape[-1]).astype(np.float32)
    return np.add.reduceat(values, starts, axis=-1) / counts


def upper_median(values: Floats) -> float:
    """Of a vector, and 0 for an empty one. It costs far less than numpy's median."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else 0.0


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

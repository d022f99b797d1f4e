# SPDX-License-Identifier: GPL-3.0-or-later
"""Array type names for annotations."""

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


def peak_offsets(values: Floats, peaks: Integers | int) -> Floats:
    """How far from each peak, up to one place, the parabola through its neighbours has its top."""
    below, middle, above = values[peaks - 1], values[peaks], values[peaks + 1]
    return np.clip((above - below) / np.maximum(2 * (2 * middle - below - above), 1e-30), -1, 1)

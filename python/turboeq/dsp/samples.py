# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on samples and rates, and the recent past of a stream."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..support.arrays import Complexes
from ..support.errors import InputError, check_number

MAX_SAMPLE_RATE = 1e9
MAX_ANTENNAS = 8
LONGEST_GAP_SECONDS = 30.0
"""Beyond this, a gap in the samples ends whatever was being received."""


def check_rate(rate: object, what: str = "the sample rate") -> float:
    """Return a rate in Hz as a float, if it is usable."""
    return check_number(rate, what, 1e-3, MAX_SAMPLE_RATE)


def as_samples(values: ArrayLike, *, real: bool = False) -> NDArray:
    """Return a vector of numbers as complex64, or as float32 if it has to be real."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError("samples must be a vector of numbers") from error
    if array.ndim != 1 or array.dtype.kind not in "biufc":
        raise InputError(
            f"samples must be a vector of numbers, not {array.dtype} of shape {array.shape}"
        )
    if real and array.dtype.kind == "c":
        raise InputError("audio samples must be real, not complex")
    wanted = np.float32 if real else np.complex64
    if array.dtype == wanted:
        return array
    with np.errstate(over="ignore", invalid="ignore"):
        return array.astype(wanted)


def as_columns(chunk: ArrayLike, branches: int) -> NDArray:
    """Return a vector, or an array with a column for each branch, as the latter."""
    try:
        samples = np.asarray(chunk)
    except ValueError as error:
        raise InputError("samples must be an array of numbers") from error
    columns = samples[:, None] if samples.ndim == 1 else samples
    if columns.ndim != 2 or columns.shape[1] != branches:
        wanted = "a vector" if branches == 1 else f"{branches} columns, one a branch"
        raise InputError(f"samples must be {wanted}, not of shape {samples.shape}")
    return columns


class History:
    """The samples of a stream from index `start` up to `end`, in amortized constant time."""

    def __init__(self, dtype: DTypeLike = np.complex64) -> None:
        self.start = 0
        self.end = 0
        self._store = np.empty(0, dtype)
        self._store_start = 0

    @property
    def samples(self) -> Complexes:
        return self._store[self.start - self._store_start : self.end - self._store_start]

    def append(self, chunk: NDArray) -> None:
        if self.end + len(chunk) > self._store_start + len(self._store):
            kept = self.samples
            self._store = np.empty(2 * len(kept) + len(chunk), kept.dtype)
            self._store[: len(kept)] = kept
            self._store_start = self.start
        used = self.end - self._store_start
        self._store[used : used + len(chunk)] = chunk
        self.end += len(chunk)

    def forget_before(self, index: int) -> None:
        self.start = min(max(self.start, index), self.end)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Conversion of the caller's arrays to what the kernels read."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError

MAX_VALUES = 1 << 28


def as_numbers(values: ArrayLike, dtype: type[np.generic], what: str) -> NDArray[Any]:
    """Return `values` as a contiguous array of `dtype`. Numbers too large become infinite."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers") from error
    if array.size > MAX_VALUES:
        raise InputError(f"{what} has {array.size} values, and one call takes {MAX_VALUES}")
    if array.dtype == dtype:
        return np.asarray(array, order="C")
    if array.dtype.kind not in "biufc":
        raise InputError(f"{what} must be an array of numbers, not of {array.dtype}")
    if array.dtype.kind == "c" and not issubclass(dtype, np.complexfloating):
        raise InputError(f"{what} must be real, not complex")
    with np.errstate(over="ignore"):
        return array.astype(dtype, order="C")


def is_finite(array: Complexes) -> bool:
    """Like ``np.isfinite(array).all()`` for complex64, but several times faster."""
    return math.isfinite(_kernels.peak(array.ravel().view(np.float32)))


def as_finite_complex(values: ArrayLike, what: str) -> Complexes:
    array = as_numbers(values, np.complex64, what)
    if not is_finite(array):
        raise InputError(f"{what} holds NaN, infinity or a number too large for single precision")
    return array


def as_llrs(values: ArrayLike, what: str) -> Floats:
    """Return LLRs as float32. An infinite one is a certain bit."""
    array = as_numbers(values, np.float32, what)
    if np.isnan(array).any():
        raise InputError(f"{what} holds NaN")
    return array


def as_priors(values: ArrayLike | None, symbols: tuple[int, ...], bits: int) -> Floats | None:
    """Return the prior LLRs of an array of symbols with the shape `symbols`."""
    if values is None:
        return None
    priors = as_llrs(values, "prior_llrs")
    expected = llr_shape(symbols, bits)
    if priors.shape not in (expected, (*symbols, bits)):
        raise InputError(
            f"prior_llrs has the shape {priors.shape}, but needs {expected}: "
            f"{bits} for each data symbol"
        )
    return priors


def llr_shape(symbols: tuple[int, ...], bits: int) -> tuple[int, ...]:
    return (*symbols[:-1], symbols[-1] * bits) if symbols else (bits,)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Mapper, soft mapper and demapper. The last axis is time; any axes before it are a batch."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError
from .checks import as_finite_complex, as_llrs, as_numbers, as_priors, llr_shape
from .constellations import as_points, bits_per_symbol, kernel_constellation


def map_bits(bits: ArrayLike, points: ArrayLike) -> Complexes:
    """Return the `points` that carry `bits`; a symbol's first bit is its label's highest."""
    width = bits_per_symbol(points)
    if not (isinstance(bits, np.ndarray) and bits.dtype == np.uint8):
        values = as_numbers(bits, np.float64, "bits")
        bits = np.where((values == 0) | (values == 1), values, 2).astype(np.uint8)
    if bits.max(initial=0) > 1:
        raise InputError("bits must be 0 or 1")
    labels = np.zeros(_symbol_shape(bits.shape, width, "bits"), np.uint16)
    for position in range(width):
        labels <<= 1
        labels |= bits[..., position::width]
    return as_points(points).take(labels)


def soft_map(llrs: ArrayLike, points: ArrayLike) -> tuple[Complexes, Floats]:
    """Return the mean and the variance of each symbol from `points`, given its bits' `llrs`."""
    tables = kernel_constellation(points)
    values = as_llrs(llrs, "llrs")
    shape = _symbol_shape(values.shape, tables.bits, "LLRs")
    mean, variance = _kernels.soft_map(tables, values)
    return mean.reshape(shape), variance.reshape(shape)


def demap(
    mean: ArrayLike, variance: ArrayLike, points: ArrayLike, prior_llrs: ArrayLike | None = None
) -> Floats:
    """Return the exact extrinsic LLRs of symbols seen as `mean` in Gaussian noise of `variance`.

    For a real constellation `variance` is that of the real part alone, as `equalize` gives it.
    An infinite variance erases the symbol.

    Args:
        points: The constellation, indexed by label.
        prior_llrs: The decoder's LLRs of the symbols' bits, if there are any.
    """
    tables = kernel_constellation(points)
    means = as_finite_complex(mean, "mean")
    variances = as_numbers(variance, np.float32, "variance")
    if not variances.min(initial=0) >= 0:
        raise InputError("variance must not be negative or NaN")
    try:
        variances = np.broadcast_to(variances, means.shape)
    except ValueError:
        raise InputError(
            f"variance has the shape {variances.shape}, which does not fit mean's {means.shape}"
        ) from None
    priors = as_priors(prior_llrs, means.shape, tables.bits)
    llrs = _kernels.demap(tables, means, variances, priors)
    return llrs.reshape(llr_shape(means.shape, tables.bits))


def _symbol_shape(shape: tuple[int, ...], width: int, what: str) -> tuple[int, ...]:
    if not shape or shape[-1] % width:
        raise InputError(f"{what} of the shape {shape} do not fill symbols of {width} bits")
    return (*shape[:-1], shape[-1] // width)


def estimated_information(llrs: Floats) -> float:
    """In bits for each LLR, judged by their magnitudes alone."""
    sizes = np.minimum(np.abs(llrs), 80)
    odds = np.exp(-sizes)
    return 1 - float(np.mean(np.log1p(odds) + sizes * odds / (1 + odds)) / np.log(2))

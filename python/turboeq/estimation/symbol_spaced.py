# SPDX-License-Identifier: GPL-3.0-or-later
"""The taps of a frame at one sample a symbol, for frames that come from no synchronizer.

Weighted least squares on known and soft symbols. Each tap is a sum of the first few cosines over
the frame: one for a static channel, and as many more as are worth their error.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..support.arrays import Complexes
from .model import SoftSymbols

_ORDERS = (1, 2, 3, 5, 8, 12, 18)
_MAX_UNKNOWNS = 256
_MAX_REGRESSOR_VALUES = 1 << 23
_ROUNDS = 4
# So many orders in a row that are no better end the search.
_PATIENCE = 2
# Of the samples' power.
_NOISE_FLOOR = 1e-6
# Of the information: a prior weaker than this is lost in rounding, and leaves it singular.
_RIDGE = 1e-13


class TapEstimate(NamedTuple):
    taps: Complexes
    """(L,) for a static channel, or a row for each sample."""
    noise_variance: float
    """With the error of the taps."""


class _Fit(NamedTuple):
    taps: NDArray
    noise: float
    error: float
    cost: float
    """Minus the logarithm of the evidence, but for a constant."""


def estimate_taps(samples: Complexes, symbols: SoftSymbols, noise: float | None) -> TapEstimate:
    """From the K + L - 1 `samples` of K `symbols`. The `noise` variance is found if it is None."""
    length = len(samples) - len(symbols.mean) + 1
    means, variances = (
        sliding_window_view(np.pad(each, length - 1), length)[:, ::-1]
        for each in (symbols.mean.astype(complex), symbols.variance.astype(float))
    )
    most = max(min(_MAX_UNKNOWNS, _MAX_REGRESSOR_VALUES // len(samples)) // length, 1)
    fits: list[_Fit] = []
    for order in (order for order in _ORDERS if order <= most):
        fits.append(_fit(samples, means, variances, noise, order))
        best = min(fits, key=lambda fit: fit.cost)
        if any(fit is best for fit in fits[:-_PATIENCE]):
            break
    taps = best.taps[0] if best is fits[0] else best.taps
    return TapEstimate(taps.astype(np.complex64), best.noise + best.error)


def _fit(
    samples: Complexes, means: NDArray, variances: NDArray, noise: float | None, order: int
) -> _Fit:
    count, length = means.shape
    basis = np.cos(np.pi * np.outer((np.arange(count) + 0.5) / count, np.arange(order)))
    regressors = (basis[:, :, None] * means[:, None, :]).reshape(count, -1)
    level = float(np.mean(np.abs(samples.astype(complex)) ** 2)) + 1e-20
    energy = float(np.mean(np.abs(means) ** 2 + variances))
    prior = level / (energy * length * order)
    tap_powers = np.full(means.shape, prior * order)
    found = 0.01 * level if noise is None else noise
    for _ in range(_ROUNDS):
        # What is not known of the symbols disturbs a sample as noise does.
        leak = (variances * tap_powers).sum(axis=1)
        weights = 1 / (found + leak)
        weighted = regressors.conj().T * weights
        information = weighted @ regressors
        information += np.eye(order * length) * max(1 / prior, _RIDGE * information.trace().real)
        covariance = np.linalg.inv(information)
        solution = covariance @ (weighted @ samples)
        taps = basis @ solution.reshape(order, length)
        tap_powers, left = np.abs(taps) ** 2, np.abs(samples - regressors @ solution) ** 2
        if noise is None:
            fitted = ((regressors @ covariance) * regressors.conj()).real.sum(axis=1)
            excess = left + fitted - (variances * tap_powers).sum(axis=1)
            found = max(np.average(excess, weights=weights**2), found / 10, _NOISE_FLOOR * level)
    errors = covariance.diagonal().real.reshape(order, length).sum(axis=1)
    error = energy * float(np.mean(basis**2, axis=0) @ errors)
    cost = left @ weights - np.log(weights).sum() + np.sum(np.abs(solution) ** 2) / prior
    return _Fit(taps, float(found), error, cost + np.linalg.slogdet(prior * information)[1])

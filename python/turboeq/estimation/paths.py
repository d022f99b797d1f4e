# SPDX-License-Identifier: GPL-3.0-or-later
"""The propagation paths in a channel estimate. Times are in symbols.

A response may hold several paths, and a path may be spread over several responses. So pulses are
fitted to the responses, and each path's figures are then measured on its own gain.
"""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .. import _kernels
from ..dsp import root_raised_cosine
from ..support.arrays import Complexes, Floats, power, upper_median
from .fading import pace
from .model import ChannelEstimate

MAX_PATHS = 8
#: Of the strongest path's power. Below it lies what a radio's filters do to the pulse.
WEAKEST_PATH = 0.02

# Near enough to every sender's pulse.
_ROLLOFF = 0.3
_DELAYS_PER_TAP = 8
_TAIL = 0.005
_READINGS_PER_CYCLE = 32
_MAX_STEP = 64
# In median squared slopes: three sigma. What is steeper is no fading, but the signal's end.
_STEEPEST = 20


class Path(NamedTuple):
    delay: float
    """From the start of the window."""
    power: float
    """The energy of a symbol through it."""
    shift: float
    """In cycles a symbol, from the estimate's `frequency`."""
    spread: float
    """Two sigma, in cycles a symbol."""
    covariances: Complexes
    """Of its gain with that of each path of the same estimate."""


def find_paths(estimate: ChannelEstimate) -> list[Path]:
    """The paths over the valid samples; none if there are too few of those."""
    fading, valid = estimate.fading, estimate.observation.valid
    cycle = 1 / pace(fading.dopplers, estimate.powers)
    step = min(max(int(cycle / _READINGS_PER_CYCLE), 1), _MAX_STEP)
    pairs = np.flatnonzero(valid[:-step:step] & valid[step::step]) * step
    if not len(pairs) or not estimate.responses.any():
        return []
    before, after = (fading.gains.take(each, axis=1) for each in (pairs, pairs + step))
    variances = fading.variances.take(pairs // fading.block, axis=0).sum(axis=0) / len(pairs)

    pulses = _pulses(len(estimate.taps))
    responses = np.sqrt(power(before).sum(axis=1, keepdims=True)) * estimate.responses
    parts = np.concatenate([responses.real, responses.imag])
    places = _kernels.fit_pulses(parts, pulses, WEAKEST_PATH / 2, MAX_PATHS)
    chosen = pulses[:, places]
    mixes: Complexes = lapack.sposv(chosen.T @ chosen, chosen.T)[1] @ estimate.responses.T
    # The mere tail of a path with another shift would beat with this one, and widen its spread.
    mixes[power(mixes) < _TAIL * power(mixes).max(axis=0)] = 0
    delays = estimate.taps.start + np.array(places) / (2 * _DELAYS_PER_TAP)
    before, after, errors = mixes @ before, mixes @ after, power(mixes) @ variances
    covariances = before @ before.conj().T / len(pairs)
    figures = map(functools.partial(_measure, step=step), before, after, errors)
    return [
        Path(float(delay), energy, shift, spread, row)
        for delay, (energy, shift, spread), row in zip(delays, figures, covariances, strict=True)
    ]


def _measure(
    before: Complexes, after: Complexes, error: float, step: int
) -> tuple[float, float, float]:
    """Power, shift and spread, from a gain now and `step` later, and the variance of its error.

    The spread comes from how fast the magnitude changes, which no frequency offset or drift can
    alter: for Rayleigh fading its slope has the mean square (pi spread)^2 power / 2.
    """
    found = float(np.vdot(before, before).real) / len(before) + 1e-30
    shift = cmath.phase(np.vdot(before, after)) / (2 * math.pi * step)
    changes = (np.abs(after) - np.abs(before)) ** 2
    changes = np.minimum(changes, _STEEPEST * upper_median(changes))
    slope = math.sqrt(2 * changes.sum() / len(changes) / found) / step
    narrowing = float(np.interp(error / (found + error), *_narrowing()))
    return found + error, shift, slope / math.pi / narrowing


@functools.cache
def _narrowing() -> tuple[Floats, Floats]:
    """Errors of a Wiener smoother, and the part of a Gaussian spectrum's width that it keeps."""
    sigmas = np.linspace(0, 7, 100)
    spectrum = np.exp(-(sigmas**2) / 2)
    signal = np.logspace(6, -1, 50)[:, None] * spectrum
    kept = spectrum * signal / (1 + signal)
    weights = np.where(sigmas == 0, 0.5, 1)
    errors = 1 - kept @ weights / (spectrum @ weights)
    return errors, np.sqrt(kept @ sigmas**2 / (kept @ weights))


@functools.lru_cache(maxsize=8)
def _pulses(span: int) -> Floats:
    """Pulses of unit energy over `span` symbols, one column for each delay."""
    delays = np.arange(2 * span * _DELAYS_PER_TAP)
    shape = root_raised_cosine(delays / (2 * _DELAYS_PER_TAP), _ROLLOFF).astype(np.float32)
    pulses = shape[np.abs(delays[::_DELAYS_PER_TAP, None] - delays)]
    return pulses / np.linalg.norm(pulses, axis=0)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts strong pulses out of a residual, without making a click in the carriers under them."""

import math

import numpy as np
from scipy import fft, ndimage

from ..support.arrays import Complexes, Floats, Mask, in_blocks, power
from .pulses import measure_pulses, pair_powers

_PULSE_RATIO = 2.0
_TINY = 1e-6
# Each round leaves about as much of the hole as the hole is of a window.
_ROUNDS = 3
# A carrier is above the noise, and above the splatter that the holes make of the strongest one.
_OVER_MEDIAN, _OF_PEAK = 20.0, 0.02


def outstanding(samples: Complexes, stretch: int, uncertain: Floats | float = 0.0) -> Mask:
    """The samples in and beside pulses that are stronger than all else within `stretch` pairs.

    `uncertain` is the power of the unknown symbols in each pair: among long probes, no pulse.
    """
    measured = pair_powers(samples)
    medians = np.sort(in_blocks(measured, stretch))[:, stretch // 2]
    usual = ndimage.maximum_filter1d(medians, 3).repeat(stretch)[: len(measured)] / math.log(2)
    usual = np.maximum(usual, np.maximum(uncertain, _TINY))
    found = measure_pulses(measured, usual, measured > 0).variances > _PULSE_RATIO * usual
    return ndimage.maximum_filter1d(found, 3).repeat(2)


def bridged(samples: Complexes, holes: Mask, hop: int) -> Complexes:
    """With nothing in the holes but the strongest lines of the spectrum around them.

    This is the Papoulis-Gerchberg iteration, on Hann windows of two hops.
    """
    halves = np.pad(in_blocks(samples * ~holes, hop), ((1, 1), (0, 0)))
    gaps = np.pad(in_blocks(holes, hop), ((1, 1), (0, 0)))
    struck = gaps.any(axis=1)
    starts = np.flatnonzero(struck[:-1] | struck[1:])
    taper = (np.sin(np.pi * np.arange(2 * hop) / (2 * hop)) ** 2).astype(np.float32)
    for _ in range(_ROUNDS):
        spectra = fft.fft(np.hstack([halves[starts], halves[starts + 1]]) * taper)
        strengths = power(spectra)
        ordered = np.sort(strengths[:, np.arange(-hop // 2, hop // 2)])
        limits = np.maximum(_OVER_MEDIAN * ordered[:, hop // 2], _OF_PEAK * strengths.max(axis=1))
        lines = fft.ifft(spectra * (strengths > limits[:, None]))
        filling = np.zeros_like(halves)
        filling[starts] += lines[:, :hop]
        filling[starts + 1] += lines[:, hop:]
        halves[gaps] = filling[gaps]
    return halves[1:].ravel()[: len(samples)]

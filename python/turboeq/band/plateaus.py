# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a spectrum has the shape of a signal of a given symbol rate: a plateau with two edges.

Levels are natural logarithms of power, so that a strong neighbour counts for little in a mean.
Widths are in cells of the spectrum, and the constants in symbol rates from a signal's centre.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..support.arrays import Floats, Integers

_TOP = 0.44
# Beside a signal lies noise or, where channels are packed, at least a dip or a stronger signal.
_NOISE, _DIP, _NEIGHBOUR = (0.6, 1.05), (0.57, 0.68), (0.62, 0.85)
_SKIRT = (0.3, 0.72)
# In sigma: the lesser of the two edges, and their mean. At 2400 Bd and an Es/N0 of -9 dB, two
# seconds reach them. In noise they are passed about once in a minute and 100 kHz.
_EACH_EDGE, _MEAN_EDGE = 2.8, 4.2
# In sigma. A dip is narrow, and the lowest place of the floor is lower than the floor.
_DIP_DOUBT, _FLOOR_DOUBT, _RISE = 1.5, 3.5, 4.0
# A dip or a rise between two channels is 6 dB, or half the signal's height over the floor. Few of
# those that paths make within one signal are.
_CLEAR, _CLEAR_SHARE = 1.4, 0.5
# Of the variance of noise.
_ROUGH = 2.0
# The noise of a real band is no flatter than this, however long it is measured.
_LEAST_HEIGHT = 0.1
# Of its height: every stretch of a plateau keeps this much in a selective fade.
_FILLED = 0.25
# A skirt is measured from this far below the top, at most 17 dB, to this part of the way up.
_SKIRT_DEPTH, _SKIRT_TOP = 4.0, 0.8


class Plateaus(NamedTuple):
    centres: Floats
    widths: Floats
    """Between the half-power points. Beside a stronger signal, the width that was looked for."""
    levels: Floats
    heights: Floats
    """Of the lesser edge."""


class Levels:
    """A spectrum whose cells scatter by `sigma` in noise. No signal is wider than `widest`."""

    def __init__(self, powers: Floats, sigma: float, narrowest: float, widest: float) -> None:
        # Carriers and other narrow signals go; dips and edges stay.
        levels = ndimage.grey_opening(np.log(powers), 3)
        span = max(round(narrowest / 2), 1)
        self._span = span
        # Upper bounds of the level in each stretch, and in the quietest one around.
        self._doubt = np.float32(_FLOOR_DOUBT * sigma / span**0.5)
        self._stretches = ndimage.uniform_filter1d(levels, span) + self._doubt
        self._floor = ndimage.minimum_filter1d(self._stretches, round(2 * widest))
        self._sigma, self._count, self._pad = sigma, len(levels), round(_NOISE[1] * widest) + 2
        self._levels = np.pad(levels, self._pad, constant_values=self._floor[[0, -1]])
        self._sums = np.cumsum(self._levels, dtype=np.float64)
        self._square_sums = np.cumsum(self._levels.astype(np.float64) ** 2)

    def plateaus(self, width: float, rolloff: float) -> Plateaus:
        sides, top_sigma = self._sides(width, (0, _TOP))
        top, top_sigma = (sides[0] + sides[1]) / 2, top_sigma / 2**0.5
        noise, noise_sigma = self._sides(width, _NOISE)
        sigma = np.hypot(top_sigma, noise_sigma)
        least = max(_EACH_EDGE * sigma, _LEAST_HEIGHT)
        # Most of a band is empty, and is not looked at any further.
        inner = max(round(2 * _TOP * width) - self._span, 0) | 1
        lowest = ndimage.minimum_filter1d(self._stretches, inner)
        quiet = np.minimum(np.minimum(*noise), self._floor)
        places = np.flatnonzero((top - quiet > least) & (lowest - quiet > least + self._doubt / 2))
        if not len(places):
            return Plateaus(*np.zeros((4, 0)))
        top, lowest, sides, noise = top[places], lowest[places], sides[:, places], noise[:, places]

        dips, dip_sigma = self._sides(width, _DIP, places)
        floor = self._floor[places]
        clear = np.minimum(_CLEAR, _CLEAR_SHARE * (top - floor))
        # What is rougher than noise is a fading signal, and may be this one.
        squares, _ = self._sides(width, _NOISE, places, self._square_sums)
        noise += np.sqrt(np.maximum(squares - noise**2 - _ROUGH * self._sigma**2, 0))
        feet = np.where(top - dips > clear, np.minimum(noise, dips + _DIP_DOUBT * dip_sigma), noise)
        neighbours, neighbour_sigma = self._sides(width, _NEIGHBOUR, places)
        rises = neighbours - top
        is_hidden = (rises > np.maximum(_RISE * neighbour_sigma, clear)) & (
            top - feet < _MEAN_EDGE * sigma
        )
        feet = np.where(is_hidden, floor, feet)
        heights = top - feet

        is_found = (heights.min(axis=0) > least) & (heights.mean(axis=0) > _MEAN_EDGE * sigma)
        is_found &= lowest - feet.max(axis=0) > _FILLED * heights.min(axis=0)
        # The skirt of a wide signal also rises on one side and falls on the other.
        steps = np.where(is_hidden, rises, heights).min(axis=0)
        is_found &= ~is_hidden.any(axis=0) | (np.abs(sides[0] - sides[1]) < steps / 2)

        scores = np.zeros(self._count)
        scores[places] = is_found * (np.abs(top - neighbours).sum(axis=0) + heights.sum(axis=0))
        best = ndimage.maximum_filter1d(scores, round(width * 0.6) | 1)[places]
        peaks = np.flatnonzero(is_found & (scores[places] == best))
        places, is_hidden = places[peaks], is_hidden[:, peaks]
        edges = self._edges(places, width, rolloff, sides[:, peaks], feet[:, peaks])
        edges = np.where(is_hidden, width - edges[::-1], edges)
        edges[:, is_hidden.all(axis=0)] = width / 2
        centres = places + (edges[1] - edges[0]) / 2
        return Plateaus(centres, edges.sum(axis=0), top[peaks], heights.min(axis=0)[peaks])

    def _sides(
        self,
        width: float,
        span: tuple[float, float],
        places: Integers | None = None,
        totals: Floats | None = None,
    ) -> tuple[Floats, float]:
        """The mean level in `span` below and above each place, and its scatter."""
        near = round(span[0] * width)
        count = max(round(span[1] * width) - near, 1)

        def sums(offset: int) -> Floats:
            shifted = (self._sums if totals is None else totals)[self._pad + offset :][
                : self._count
            ]
            return shifted if places is None else shifted[places]

        below, above = sums(-near) - sums(-near - count), sums(near + count - 1) - sums(near - 1)
        return np.array([below, above]) / count, self._sigma / count**0.5

    def _edges(
        self, places: Integers, width: float, rolloff: float, tops: Floats, feet: Floats
    ) -> Floats:
        """How far below and above each place the power has halved, by the area under the skirt."""
        offsets = np.arange(round(_SKIRT[0] * width), round(_SKIRT[1] * width) + 1)
        skirts = self._levels[self._pad + places[:, None] + np.array([[-offsets], [offsets]])]
        heights = np.maximum(tops - feet, 1e-3)
        depths = np.minimum(heights, _SKIRT_DEPTH)
        filled = (skirts - (tops - depths)[..., None]) / (_SKIRT_TOP * depths[..., None])
        crossings = offsets[0] - 0.5 + np.clip(filled, 0, 1).sum(axis=-1)
        # That is where the level crosses the middle of its range, further down a raised cosine.
        left = np.expm1(heights - (1 - _SKIRT_TOP / 2) * depths) / np.expm1(heights)
        return crossings - width * rolloff / np.pi * np.arcsin(1 - 2 * left)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a spectrum has the shape of a signal of a given symbol rate: a plateau with two edges.

Levels are natural logarithms of power, so that a strong neighbour counts for little in a mean.
Widths are in cells of the spectrum, and the constants in symbol rates from a signal's centre.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..support.arrays import Floats, Integers, Mask

_TOP = 0.44
# Beside a signal lies noise or, where channels are packed, at least a dip or a stronger signal.
_NOISE, _DIP, _NEIGHBOUR = (0.6, 1.05), (0.57, 0.68), (0.62, 0.85)
_SKIRT = (0.3, 0.72)
# Within so wide a span, only the best place is given.
_APART = 0.6
# In sigma: the lesser of the two edges, and their mean. At 2400 Bd and an Es/N0 of -9 dB, two
# seconds reach them. In noise they are passed about ten times a minute in 100 kHz.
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

_EVERYWHERE = slice(None)


class Plateaus(NamedTuple):
    centres: Floats
    widths: Floats
    """Between the half-power points. Beside a stronger signal, the width that was looked for."""
    levels: Floats
    heights: Floats
    """Of the lesser edge."""


class _Shapes(NamedTuple):
    """The spectrum about some places, with a row for the side below and one for that above."""

    places: Integers
    tops: Floats
    feet: Floats
    """The level that each edge falls to."""
    rises: Floats
    """From the top to whatever lies in the next channel."""
    is_hidden: Mask
    """The edge lies under a stronger neighbour, and its foot is taken to be the floor."""

    @property
    def heights(self) -> Floats:
        return self.tops.mean(axis=0) - self.feet

    def chosen(self, which: Mask) -> "_Shapes":
        return _Shapes(*(each[..., which] for each in self))  # type: ignore[arg-type]


class Levels:
    """A spectrum whose cells scatter by `sigma` in noise. No signal is wider than `widest`."""

    def __init__(self, powers: Floats, sigma: float, narrowest: float, widest: float) -> None:
        # Carriers and other narrow signals go; dips and edges stay.
        levels = ndimage.grey_opening(np.log(powers), 3)
        self._sigma, self._count, self._pad = sigma, len(levels), round(_NOISE[1] * widest) + 2
        self._stretch = max(round(narrowest / 2), 1)
        # Upper bounds of the level in each stretch, and in the quietest one around.
        self._doubt = np.float32(_FLOOR_DOUBT * self._scatter(self._stretch))
        self._stretches = ndimage.uniform_filter1d(levels, self._stretch) + self._doubt
        self._floor = ndimage.minimum_filter1d(self._stretches, round(2 * widest))
        self._levels = np.pad(levels, self._pad, constant_values=self._floor[[0, -1]])
        self._sums = np.cumsum(self._levels, dtype=np.float64)
        self._square_sums = np.cumsum(self._levels.astype(np.float64) ** 2)

    def plateaus(self, width: float, rolloff: float) -> Plateaus:
        sigma = np.hypot(self._scatter(2 * _TOP * width), self._scatter(np.ptp(_NOISE) * width))
        least = max(_EACH_EDGE * sigma, _LEAST_HEIGHT)
        inner = max(round(2 * _TOP * width) - self._stretch, 0) | 1
        lowest = ndimage.minimum_filter1d(self._stretches, inner)
        # Most of a band is empty, and is not looked at any further.
        quiet = np.minimum(self._means(width, _NOISE).min(axis=0), self._floor)
        places = np.flatnonzero(lowest - quiet > least + self._doubt / 2)
        if not len(places):
            return Plateaus(*np.zeros((4, 0)))

        shapes = self._shapes(places, width, _MEAN_EDGE * sigma)
        heights, lesser = shapes.heights, shapes.heights.min(axis=0)
        is_found = (lesser > least) & (heights.mean(axis=0) > _MEAN_EDGE * sigma)
        is_found &= lowest[places] - shapes.feet.max(axis=0) > _FILLED * lesser
        # The skirt of a wide signal also rises on one side and falls on the other, but is not flat.
        steps = np.where(shapes.is_hidden, shapes.rises, heights).min(axis=0)
        is_found &= ~shapes.is_hidden.any(axis=0) | (np.ptp(shapes.tops, axis=0) < steps / 2)

        scores = np.zeros(self._count)
        scores[places] = is_found * (np.abs(shapes.rises) + heights).sum(axis=0)
        best = ndimage.maximum_filter1d(scores, round(_APART * width) | 1)
        peaks = shapes.chosen(is_found & (scores == best)[places])
        below, above = self._edges(peaks, width, rolloff)
        centres, levels = peaks.places + (above - below) / 2, peaks.tops.mean(axis=0)
        return Plateaus(centres, below + above, levels, peaks.heights.min(axis=0))

    def _shapes(self, places: Integers, width: float, sure_height: float) -> _Shapes:
        tops, noise, dips, beyond = (
            self._means(width, span, places) for span in ((0, _TOP), _NOISE, _DIP, _NEIGHBOUR)
        )
        top, floor = tops.mean(axis=0), self._floor[places]
        clear = np.minimum(_CLEAR, _CLEAR_SHARE * (top - floor))
        # What is rougher than noise is a fading signal, and may be this one.
        variances = self._means(width, _NOISE, places, self._square_sums) - noise**2
        noise += np.sqrt(np.maximum(variances - _ROUGH * self._sigma**2, 0))
        doubted_dips = dips + _DIP_DOUBT * self._scatter(np.ptp(_DIP) * width)
        feet = np.where(top - dips > clear, np.minimum(noise, doubted_dips), noise)
        least_rise = np.maximum(_RISE * self._scatter(np.ptp(_NEIGHBOUR) * width), clear)
        is_hidden = (beyond - top > least_rise) & (top - feet < sure_height)
        return _Shapes(places, tops, np.where(is_hidden, floor, feet), beyond - top, is_hidden)

    def _edges(self, shapes: _Shapes, width: float, rolloff: float) -> Floats:
        """How far below and above each place the power has halved, by the area under the skirt."""
        offsets = np.arange(round(_SKIRT[0] * width), round(_SKIRT[1] * width) + 1)
        cells = self._pad + shapes.places[:, None] + np.array([[-offsets], [offsets]])
        heights = np.maximum(shapes.tops - shapes.feet, 1e-3)
        depths = np.minimum(heights, _SKIRT_DEPTH)
        skirts = self._levels[cells] - (shapes.tops - depths)[..., None]
        filled = np.clip(skirts / (_SKIRT_TOP * depths[..., None]), 0, 1)
        crossings = offsets[0] - 0.5 + filled.sum(axis=-1)
        # That is where the level crosses the middle of its range, further down a raised cosine.
        left = np.expm1(heights - (1 - _SKIRT_TOP / 2) * depths) / np.expm1(heights)
        edges = crossings - width * rolloff / np.pi * np.arcsin(1 - 2 * left)
        edges = np.where(shapes.is_hidden, width - edges[::-1], edges)
        return np.where(shapes.is_hidden.all(axis=0), width / 2, edges)

    def _means(
        self,
        width: float,
        span: tuple[float, float],
        places: Integers | slice = _EVERYWHERE,
        sums: Floats | None = None,
    ) -> Floats:
        """Of the levels in `span` below and above each place, or of what `sums` adds up."""
        near = round(span[0] * width)
        far = max(round(span[1] * width), near + 1)
        totals = self._sums if sums is None else sums

        def up_to(offset: int) -> Floats:
            first = self._pad + offset
            return totals[first : first + self._count][places]

        sides = up_to(-near) - up_to(-far), up_to(far - 1) - up_to(near - 1)
        return np.array(sides) / (far - near)

    def _scatter(self, cells: float) -> float:
        """Of a mean in noise."""
        return self._sigma / max(cells, 1) ** 0.5

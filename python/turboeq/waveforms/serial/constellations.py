# SPDX-License-Identifier: GPL-3.0-or-later
"""The QAM constellations, indexed by label. Their peak is 1, like that of the known symbols."""

import numpy as np

from ...support.arrays import Complexes

_FIRST_QUADRANT_32 = (
    (0.866380, 0.499386),
    (0.984849, 0.173415),
    (0.499386, 0.866380),
    (0.173415, 0.984849),
    (0.520246, 0.520246),
    (0.520246, 0.173415),
    (0.173415, 0.520246),
    (0.173415, 0.173415),
)
_FIRST_QUADRANT_64 = (
    (1.000000, 0.000000),
    (0.822878, 0.568218),
    (0.821137, 0.152996),
    (0.932897, 0.360142),
    (0.568218, 0.822878),
    (0.588429, 0.588429),
    (0.588429, 0.117686),
    (0.588429, 0.353057),
    (0.152996, 0.821137),
    (0.117686, 0.588429),
    (0.117686, 0.117686),
    (0.117686, 0.353057),
    (0.360142, 0.932897),
    (0.353057, 0.588429),
    (0.353057, 0.117686),
    (0.353057, 0.353057),
)


def _qam16() -> Complexes:
    """Twelve points on the unit circle, and four within."""
    degrees = [30, 60, 0, 45, 120, 90, 150, 135, 300, 270, 330, 315, 210, 240, 180, 225]
    radii = np.tile([1, 1, 1, 0.258819 * np.sqrt(2)], 4)
    return radii * np.exp(1j * np.radians(degrees))


def _qam32() -> Complexes:
    quadrant = np.array(_FIRST_QUADRANT_32) @ [1, 1j]
    return np.concatenate([quadrant, -quadrant.conj(), quadrant.conj(), -quadrant])


def _qam64() -> Complexes:
    points = _mirrored((np.array(_FIRST_QUADRANT_64) @ [1, 1j]).reshape(4, 4))
    points[[0, 4, 32, 36]] = 1, -1j, 1j, -1
    return points


def _qam256() -> Complexes:
    """A Gray-labelled square, with the six points of each corner moved out beside the axes."""
    levels = np.array([15, 13, 9, 11, 1, 3, 7, 5])
    quadrant = levels[:, None] + 1j * levels
    quadrant[0, [0, 1, 3]] = 17 + 1j, 17 + 3j, 17 + 5j
    quadrant[[1, 3], 0] = 3 + 17j, 5 + 17j
    quadrant *= 1 / abs(17 + 5j)
    quadrant[1, 1] = 0.056433 + 0.998304j
    return _mirrored(quadrant)


def _mirrored(quadrant: Complexes) -> Complexes:
    """The first bit of a label is the real part's sign, and its middle bit the imaginary part's."""
    right = np.hstack([quadrant, quadrant.conj()]).ravel()
    return np.concatenate([right, -right.conj()])


QAM16, QAM32, QAM64, QAM256 = (
    make().astype(np.complex64) for make in (_qam16, _qam32, _qam64, _qam256)
)

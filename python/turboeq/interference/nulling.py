# SPDX-License-Identifier: GPL-3.0-or-later
"""Power inversion: turns down one direction of arrival that drowns all others across the band.

Blind, that may as well be the wanted signal. So it is left a little stronger than the rest, and
whichever of the two holds the signal can be detected.
"""

import numpy as np

from ..support.arrays import Complexes

# Over the next strongest direction. Below this, the detector copes without help.
_DOMINANT = 12.0
_LEFT_OVER = 1.5
#: In amplitude.
DEEPEST_NULL = 0.03


def power_inverted(samples: Complexes) -> Complexes | None:
    """The samples, one row an antenna, with the null; or None if no direction dominates."""
    if len(samples) == 1:
        return None
    wide = samples.astype(np.complex128)
    covariance = np.einsum("an,bn->ab", wide, wide.conj())
    scales = np.sqrt(covariance.diagonal().real)
    if np.count_nonzero(scales) < 2:
        return None
    scales[scales == 0] = 1
    strengths, directions = np.linalg.eigh(covariance / np.outer(scales, scales))
    if strengths[-1] < _DOMINANT * strengths[-2]:
        return None
    gain = max(np.sqrt(_LEFT_OVER * max(strengths[-2], 0) / strengths[-1]), DEEPEST_NULL)
    along = np.einsum("a,an->n", directions[:, -1].conj() / scales, wide)
    return (wide - (1 - gain) * np.outer(directions[:, -1] * scales, along)).astype(np.complex64)

# SPDX-License-Identifier: GPL-3.0-or-later
"""When the passes over a frame that has no CRC can stop early."""

import numpy as np

from ..coding import Code, Decoded, LdpcCode
from ..support.arrays import Mask

#: A convolutional code cannot check a frame. It is left when every bit is this sure, twice running.
SURE_LLR = 12.0


def is_sure(code: Code, decoded: Decoded) -> Mask:
    """For each frame. One may stop if it has converged, or was sure in its last pass too."""
    if isinstance(code, LdpcCode):
        return decoded.converged
    return np.abs(decoded.info_llrs).min(axis=-1) >= SURE_LLR

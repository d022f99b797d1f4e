# SPDX-License-Identifier: GPL-3.0-or-later
"""The runners-up of a Viterbi decoder, among which a CRC may find the right one."""

from collections.abc import Sequence

import numpy as np

from .. import _kernels
from ..support.arrays import Bits, Floats

# In constraint lengths. LLRs further from the listed bits no longer change their order.
_MARGIN = 12
_CERTAIN = np.float32(1e4)


def likeliest_bits(
    generators: Sequence[int], llrs: Floats, wanted: range, count: int, reach: float
) -> Bits:
    """Rows of the `wanted` information bits, the likeliest first.

    `llrs` are those of a feed-forward code that starts at zero. There are up to `count` rows, and
    none is more than `reach` nats less likely than the first.
    """
    length, outputs = max(generators).bit_length(), len(generators)
    first = max(wanted.start - _MARGIN * length, 0)
    near = llrs[outputs * first : outputs * (wanted.stop + _MARGIN * length)]
    if not first:
        first, near = -length, np.concatenate([np.full(outputs * length, _CERTAIN), near])
    places = wanted.start - first, wanted.stop - first
    return _kernels.list_viterbi(length - 1, generators, near, *places, count, reach)

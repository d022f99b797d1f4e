# SPDX-License-Identifier: GPL-3.0-or-later
"""Narrows a channel's passband on a side where it has a neighbour, as an operator would.

The receiver could take the neighbour out by itself, but at several times the work. The passband
ends only where the neighbour outweighs the signal, so it may move from one step to the next.
"""

import numpy as np
from scipy import ndimage

from ..support.arrays import Floats

# In symbol rates from the channel's middle: where its passband may end, and where no signal of its
# own reaches.
_ENDS, _BEYOND = (0.55, 0.95), 0.7
_SMOOTHING, _SLOPE = 1 / 24, 0.05
# Ratios of power: a neighbour over the quietest place of the channel, and over the dip before it.
_NEIGHBOUR, _RISE = 3.0, 2.0


def neighbour_filter(powers: Floats, symbol_rate: float) -> Floats:
    """A gain for each bin of a channel's mean spectrum. `symbol_rate` is in bins."""
    levels = ndimage.uniform_filter1d(powers, max(round(_SMOOTHING * symbol_rate), 1))
    first, beyond, last = (round(each * symbol_rate) for each in (_ENDS[0], _BEYOND, _ENDS[1]))
    gains, middle = np.ones(len(powers), np.float32), len(powers) // 2
    quietest = levels[powers > 0].min(initial=np.inf)
    for outward in slice(middle, None), slice(middle, None, -1):
        side = levels[outward]
        if beyond < last and side[beyond:last].mean() > _NEIGHBOUR * quietest:
            end = first + _end(side[first:last])
            ramp = (end - np.arange(len(side))) / (_SLOPE * symbol_rate)
            gains[outward] *= np.sin(np.pi / 2 * np.clip(ramp, 0, 1)) ** 2
    return gains


def _end(levels: Floats) -> int:
    """Where the neighbour rises or, if it is too weak for that, where the signal sinks into it."""
    rises = np.flatnonzero(levels > _RISE * np.minimum.accumulate(levels))
    return int(rises[0] if len(rises) else np.argmax(levels <= _RISE * levels.min()))

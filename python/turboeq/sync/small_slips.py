# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds slips of less than a symbol, by a jump in the pilots' timing.

The pilots are still heard after one, but so they are while paths too close to tell apart fade
against each other. Fading moves the timing gradually, and a slip at once.
"""

import numpy as np

from ..support.arrays import Floats
from .breaks import Break
from .pilots import Pilots, timing_error
from .track import Track
from .tracker import MIN_JUMP, Tracker

# On either side of the jump, to know how much the timing scatters.
_MIN_GROUPS = 4
# Against that scatter. A steady drift that is cut in two reaches 3.5.
_ABRUPT = 3.6
# Against how the timing has scattered from one interval to the next on this channel.
_UNUSUAL = 4.0
# In nats, for a jump against a drift.
_JUMP_EVIDENCE = 12.0


def find_small_slip(before: Tracker, track: Track, pilots: Pilots) -> list[Break]:
    """The one slip that the timing of these pilots shows, if it shows any."""
    usual, lags = before.usual_shares, before.usual_lags
    clear = np.flatnonzero(pilots.evidence(lags, usual[lags]) > 0)
    count = len(clear)
    if count < 2 * _MIN_GROUPS:
        return []
    excess = pilots.powers[clear] - pilots.energies[clear, None]
    errors, weights = np.transpose([timing_error(each, usual) for each in excess])
    weights += 1e-9
    splits = np.arange(_MIN_GROUPS, count - _MIN_GROUPS + 1)
    is_after = np.arange(count) >= splits[:, None]
    earlier, later = (_mean(errors, weights * part) for part in (~is_after, is_after))
    fitted = np.where(is_after, later[:, None], earlier[:, None])
    misfits = _mean((errors - fitted) ** 2, weights)
    best = int(np.argmin(misfits))
    jump, scatter = float(later[best] - earlier[best]), float(misfits[best]) ** 0.5 + 1e-6
    times = pilots.starts[clear] - pilots.starts.mean()
    drift = np.polyval(np.polyfit(times, errors, 1, w=np.sqrt(weights)), times)
    evidence = count * (_mean((errors - drift) ** 2, weights) / scatter**2 - 1) / 2
    least = max(MIN_JUMP, _ABRUPT * scatter, _UNUSUAL * before.timing_scatter)
    if abs(jump) < least or evidence < _JUMP_EVIDENCE:
        return []
    last, first = clear[splits[best] - 1 : splits[best] + 1]
    stop, start = int(pilots.starts[last]), int(pilots.stops[first])
    if first - last > 2 or pilots.fades_within(range(stop, start)):
        return []
    return [Break(stop, start, jump, 0.0, track.moved(jump), float(evidence))]


def _mean(values: Floats, weights: Floats) -> Floats:
    return (values * weights).sum(axis=-1) / (weights.sum(axis=-1) + 1e-30)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The power of a recorded signal while it is on."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import power

_FRAME_SECONDS = 0.005
# Frames this far below the signal's usual level are silence.
_SILENCE_DB = 20
# Frames are tallied by their level in whole dB, which float32 samples keep within this range.
_LOWEST_DB, _HIGHEST_DB = -900, 800


def active_power(read: Callable[[], Iterable[NDArray]], sample_rate: float) -> float:
    """The mean square of the chunks that `read` gives, leaving out DC and silence.

    It reads twice, in constant memory. A signal that is silent throughout gives zero.
    """
    total, count = 0j, 0
    for chunk in read():
        total += chunk.sum(dtype=complex)
        count += len(chunk)
    if not count:
        return 0.0
    offset = total / count
    size = min(max(1, round(_FRAME_SECONDS * sample_rate)), count)
    energy, frames = np.zeros((2, _HIGHEST_DB - _LOWEST_DB))
    waiting = np.empty(0)
    for chunk in read():
        waiting = np.concatenate([waiting, power(chunk.astype(complex) - offset)])
        whole = len(waiting) - len(waiting) % size
        powers, waiting = waiting[:whole].reshape(-1, size).mean(axis=1), waiting[whole:]
        levels = 10 * np.log10(powers + 1e-300) - _LOWEST_DB
        tally = np.clip(levels, 0, len(energy) - 1).astype(int)
        energy += np.bincount(tally, powers, len(energy))
        frames += np.bincount(tally, minlength=len(energy))
    usual = int(np.searchsorted(np.cumsum(energy), energy.sum() / 2))
    active = slice(max(0, usual - _SILENCE_DB), None)
    return float(energy[active].sum() / frames[active].sum())

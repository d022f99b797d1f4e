# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a burst by its preamble, and reads its mode."""

import functools

import numpy as np
from scipy import special

from ...support.arrays import Complexes, power
from ..description import SignalView, SyncWord
from .layout import ANNOUNCEMENT, DATA_START, OPENING, PERIOD, burst_layout
from .modes import MODES, Mode

# Probes are summed coherently over 0.1 s, and those of 1.2 s confirm a burst.
_BLOCK, _BLOCKS = 4 * PERIOD, 12
_HEADER = DATA_START + _BLOCKS * _BLOCK
# For each lag, of which a false sync word has about three.
_FALSE_PATH_RATE = 1e-4
# In units of the noise, on one path. The sync word alone also matches the probes within a burst.
_MIN_PREAMBLE_POWER = 19.0


@functools.cache
def _pilots() -> Complexes:
    """A row for each mode, with zeros for data."""
    return np.nan_to_num([burst_layout(mode).known[:_HEADER] for mode in MODES.values()])


def _common_preamble() -> Complexes:
    symbols = _pilots()[0, :DATA_START].copy()
    symbols[ANNOUNCEMENT] = 0
    return symbols


SYNC_WORD = SyncWord(_common_preamble(), -(-DATA_START // 2), _HEADER)


def read_mode(view: SignalView) -> Mode | None:
    """The probes show where the paths are, even if the preamble was in a fade."""
    probes = power(view.correlate(DATA_START, _pilots()[:1, DATA_START:], _BLOCK))[0]
    is_path = probes.sum(axis=0) > special.gammainccinv(_BLOCKS, _FALSE_PATH_RATE)
    opening = power(view.correlate(0, OPENING[None], len(OPENING)))[0, 0] * is_path
    announcements = _pilots()[:, ANNOUNCEMENT]
    announced = power(view.correlate(ANNOUNCEMENT.start, announcements, len(ANNOUNCEMENT)))[:, 0]
    best = int(np.argmax(announced @ opening))
    if (opening + announced[best] * is_path).max() < _MIN_PREAMBLE_POWER:
        return None
    return list(MODES.values())[best]

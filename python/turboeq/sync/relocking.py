# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for every kind of break that leaves its trace in the pilots."""

from .breaks import Break
from .buffer import Waiting
from .retuning import find_steps
from .slips import find_slips
from .small_slips import find_small_slip
from .tracker import Tracker


def find_breaks(before: Tracker, recent: range) -> Waiting[list[Break]]:
    """The breaks that could lie in these symbols, given a tracker from before them.

    They exclude each other, and the likeliest is first.
    """
    if not before.usual_shares.any():
        return []
    end, stop = before.transmission.end, recent.stop + before.baseband.grid.interval
    symbols = range(recent.start, stop if end is None else min(stop, end))
    track = before.track(symbols)
    pilots = yield from before.pilots(track, symbols)
    if not len(pilots.energies):
        return []
    slips = yield from find_slips(before, track, pilots, recent.stop)
    steps = find_steps(before, track, pilots)
    likelier = max(slips, steps, key=lambda breaks: breaks[0].evidence if breaks else 0.0)
    return likelier or find_small_slip(before, track, pilots)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where the pilots went when samples were dropped or inserted, and when that happened."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from .. import _kernels
from ..support.arrays import Floats, in_blocks, peak_place, power
from .breaks import Break, change_point
from .buffer import Waiting
from .pilots import CELLS_PER_GROUP, Pilots, Profile, known_symbols
from .track import Track
from .tracker import Tracker

MAX_SLIP_SECONDS = 0.55

# In sigma, and high: noise has long tails over a few groups, and there are thousands of delays.
_SLIP_SCORE = 9.0
# Delays that score this much of the best are the pilots' own repeats.
_REPEAT = 0.7
# In samples. A smaller slip leaves the paths overlapping their old places: see `small_slips`.
_MIN_SLIP = 1.5
# In samples: paths this close overlap, and the stronger one can change at once in a fade.
_CLOSE_PATHS = 4.0
# In nats, against a channel that only fades.
_SLIP_EVIDENCE = 15.0
# Within the window, one path that fades as another rises looks much the same. It takes more, and
# far more in the first intervals, when a path may not have been heard yet.
_NEAR_EVIDENCE, _YOUNG_EVIDENCE, _YOUNG = 30.0, 100.0, 4
_ROUGH_STRETCH = 1000e-6
# A lag that a path has left keeps at most this part of its power, where a fade keeps more.
_VACATED = 0.06
# Paths change little within this time, on all but the worst channels.
_NEAR_SECONDS = 0.25
# Samples that were sent twice are the same, noise and all. Pilots alone repeat by half at most.
_REPEATED = 0.75


def find_slips(before: Tracker, track: Track, old: Pilots, now: int) -> Waiting[list[Break]]:
    """The slips that fit the pilots `old` along `track`, and what is heard just before `now`."""
    latest = range(max(now - before.baseband.grid.interval, old.symbols.start), now)
    delays = _likely_delays(before, track, latest)
    return (yield from _slips(before, track, old, delays)) if delays else []


def _likely_delays(before: Tracker, track: Track, symbols: range) -> list[float]:
    """How many samples later than `track` says the usual channel is heard now, the best first."""
    grid = before.baseband.grid
    reach, group = grid.symbols(MAX_SLIP_SECONDS) + grid.window, CELLS_PER_GROUP * grid.cell
    samples = before.baseband.matched(track, symbols, before.inverted)
    groups = in_blocks(np.concatenate([samples[:, ::2], samples[:, 1::2]]), group)
    groups /= np.sqrt(power(groups).mean(axis=2, keepdims=True) + np.float32(1e-9))
    count = groups.shape[1]
    around = range(symbols.start - reach, symbols.start + count * group + reach)
    known = known_symbols(before.transmission, around)

    # Group g meets the known symbols from g * group + shift on, which is a delay of reach - shift.
    lags = 2 * reach + 1
    sums = (_kernels.correlate_blocks(row.ravel(), known, group, 1, lags) for row in groups)
    powers = np.array([power(each).sum(axis=0)[::-1] for each in sums])
    powers = powers.reshape(2, -1, lags).mean(axis=1)
    before_each = np.pad(power(known), (1, 0)).cumsum()
    pilots = sliding_window_view(before_each[group:] - before_each[:-group], lags)[::group]
    energies = pilots[groups.any(axis=(0, 2)), ::-1]
    sigmas = (powers - energies.sum(axis=0)) / np.sqrt(np.maximum((energies**2).sum(axis=0), 1))

    profile = before.usual_shares / np.linalg.norm(before.usual_shares)
    scores = np.correlate(sigmas.T.ravel() - np.median(sigmas), profile, "valid")
    is_peak = scores == ndimage.maximum_filter1d(scores, 2 * grid.window + 1)
    # Where the pilots were is always an answer, however soon they repeat.
    near = 2 * reach - grid.window + np.arange(-grid.window // 2, grid.window // 2)
    best = near[np.argmax(scores[near])]
    is_peak[best] |= near[0] < best < near[-1]
    is_peak[[0, -1]] = False
    peaks = np.flatnonzero(is_peak & (scores > max(_SLIP_SCORE, _REPEAT * scores.max())))
    peaks = peaks[np.argsort(-scores[peaks])]
    places = np.array([peak_place(scores, peak) for peak in peaks])
    delays = (places + grid.window - 2 * reach) * (1 + track.stretch)
    return delays.tolist() if np.all(np.abs(delays) >= _MIN_SLIP) else []


def _slips(before: Tracker, track: Track, old: Pilots, delays: list[float]) -> Waiting[list[Break]]:
    """The slip by each of these delays, if the pilots did move."""
    grid, usual, delay = before.baseband.grid, before.usual_shares, min(delays, key=abs)
    moved, late = track.moved(delay), round(delay / 2)
    symbols = range(old.symbols.start - late, old.symbols.stop - late + grid.interval)
    new = yield from before.pilots(moved, symbols)
    lags = np.flatnonzero(usual > _VACATED * usual.max())
    heard_old, heard_new = (each.evidence(lags, usual[lags]) for each in (old, new))
    heard_new[new.starts + late >= old.symbols.stop] = 0
    stop, start, evidence = change_point(old, heard_old, new, heard_new, late)
    if evidence < _SLIP_EVIDENCE:
        return []
    is_before, is_after = old.stops <= stop, new.starts >= start - late
    if abs(delay) < 2 * grid.window:
        is_young = before.intervals < _YOUNG
        # A large clock error is only roughly known by then, and moves the paths off their places.
        if is_young and abs(track.stretch) > _ROUGH_STRETCH:
            return []
        if evidence < (_YOUNG_EVIDENCE if is_young else _NEAR_EVIDENCE):
            return []
        has_left = _is_vacated(usual, new.profile(is_after), delay)
        if not (has_left and _is_vacated(usual, old.profile(is_before), -delay)):
            return []
    # While one path is faded, the other could be either. Those just before the break say which.
    near = grid.symbols(_NEAR_SECONDS)
    was = old.profile(is_before & (old.stops > stop - near)).shares
    now = new.profile(is_after & (new.starts < start - late + near)).shares
    correction = _best_lag(usual + was, new.profile(is_after).shares + now)
    delays = [each + correction for each in delays]
    is_close = abs(delay + correction) < _CLOSE_PATHS
    if abs(delay + correction) < _MIN_SLIP or (is_close and old.fades_within(range(stop, start))):
        return []
    if stop == old.symbols.start:
        stop = min(stop, before.heard_until)

    # Samples were inserted only if they left a gap, or repeat those before them.
    delays = [
        each
        for each in delays
        if each < 2 * (start - stop + grid.window)
        or _is_repeat(before, track, range(stop, start), each)
    ]

    def misfit(delay: float) -> float:
        """Short slips are the commonest, and inserted samples leave a gap as long."""
        return abs(delay) / 2 + abs(2 * (start - stop) - max(delay, 0))

    return [
        Break(stop, max(start - round(each / 2), stop), each, 0.0, track.moved(each), evidence)
        for each in sorted(delays, key=misfit)
    ]


def _best_lag(reference: Floats, profile: Floats) -> float:
    """How much later `profile` lies."""
    scores = np.correlate(profile, reference, "same")
    peak = min(max(int(scores.argmax()), 1), len(scores) - 2)
    return peak_place(scores, peak) - len(scores) // 2


def _is_vacated(usual: Floats, profile: Profile, delay: float) -> bool:
    """Whether a profile is empty where the usual paths would be, `delay` samples earlier."""
    lags = np.arange(len(usual))
    other = np.interp(lags + delay, lags, usual, 0, 0)
    left = (other > other.max() / 4) & (usual < other / 3)
    noise = 3 * profile.scatter * left.sum() ** 0.5
    allowed = _VACATED * other[left].sum() + 2 * usual[left].sum() + noise
    return bool(profile.shares[left].sum() <= allowed)


def _is_repeat(before: Tracker, track: Track, around: range, delay: float) -> bool:
    """Whether, somewhere around these symbols, `delay` samples come a second time."""
    length = max(round(delay / 2), 1)
    symbols = range(around.start - length, around.stop + length)
    first, second = (
        before.baseband.matched(each, symbols) for each in (track.moved(-delay), track)
    )
    products, energies = (
        np.cumsum(np.pad(each.sum(axis=0), (1, 0)))
        for each in (first * second.conj(), np.abs(first) * np.abs(second))
    )
    sums, totals = (each[2 * length :] - each[: -2 * length] for each in (products, energies))
    return bool((np.abs(sums) > _REPEATED * totals).any())

# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where the pilots went after a sample slip or a retuning, and when that happened.

Pilots that repeat leave several answers open, which `follower` lets the decoder choose between.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..support.arrays import Floats, in_blocks, power
from .buffer import Waiting
from .pilots import CELLS_PER_GROUP, Pilots, known_symbols
from .track import Track
from .tracker import MIN_STEP_HZ, Tracker

MAX_SLIP_SECONDS = 0.55
MAX_STEP_HZ = 64.0

# In sigma, and high: noise has long tails over a few groups, and there are thousands of delays.
_SLIP_SCORE = 9.0
# Delays that score this much of the best are the pilots' own repeats.
_REPEAT = 0.7
# In samples. The channel estimate takes up a smaller slip, which leaves the symbol count alone.
_MIN_SLIP = 1.5
# In nats, against a channel that only fades.
_SLIP_EVIDENCE = 15.0
_STEP_EVIDENCE = 6.0
# A time counts as before or after the break if the other is less likely by this, in nats.
_CERTAINTY = 3.0
# A lag that a path has left keeps at most this part of its power, where a fade keeps more.
_VACATED = 0.06
# Paths change little within this time, on all but the worst channels.
_NEAR_SECONDS = 0.25
# Lines of the pilots' comb this close to the strongest may be the true carrier.
_RIVAL_LINE = 0.9
_MAX_LINES = 3
# In Hz: the width of an ordinary path's Doppler spectrum.
_LINE_WIDTH = 1.0


@dataclass(frozen=True)
class Break:
    """One account of what happened. The old track ends at symbol `stop`; the new begins at
    `start`, `delay` samples later and `step` higher, in cycles a symbol."""

    stop: int
    start: int
    delay: float
    step: float
    track: Track
    evidence: float


def find_breaks(before: Tracker, recent: range) -> Waiting[list[Break]]:
    """The breaks that could lie in these symbols, given a tracker from before them.

    They exclude each other, and the likeliest is first.
    """
    if not before.usual_shares.any():
        return []
    grid, end = before.baseband.grid, before.transmission.end
    now, stop = recent.stop, recent.stop + grid.interval
    symbols = range(recent.start, stop if end is None else min(stop, end))
    track = before.track(symbols)
    old = yield from before.pilots(track, symbols)
    if not len(old.energies):
        return []
    delays = _likely_delays(before, track, range(max(now - grid.interval, symbols.start), now))
    slips = (yield from _slips(before, track, old, delays)) if delays else []
    steps = _steps(before, track, old)
    return max(slips, steps, key=lambda breaks: breaks[0].evidence if breaks else 0.0)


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
    size = fft.next_fast_len(2 * reach + group)
    places = group * np.arange(count)[:, None] + np.arange(2 * reach + group)
    spectra = fft.fft(known[places], size) * fft.fft(groups, size).conj()
    powers = power(fft.ifft(spectra, overwrite_x=True)[..., 2 * reach :: -1]).sum(axis=1)
    powers = powers.reshape(2, -1, 2 * reach + 1).mean(axis=1)
    sums = np.cumsum(np.pad(power(known), (1, 0)))
    firsts = places[:, 2 * reach :: -1]
    energies = (sums[firsts + group] - sums[firsts]) * groups.any(axis=(0, 2))[:, None]
    sigmas = (powers - energies.sum(axis=0)) / np.sqrt(np.maximum((energies**2).sum(axis=0), 1))

    profile = before.usual_shares / np.linalg.norm(before.usual_shares)
    scores = np.correlate(sigmas.T.ravel() - np.median(sigmas), profile, "valid")
    is_peak = scores == ndimage.maximum_filter1d(scores, 4 * grid.window + 1)
    is_peak[[0, -1]] = False
    peaks = np.flatnonzero(is_peak & (scores > max(_SLIP_SCORE, _REPEAT * scores.max())))
    peaks = peaks[np.argsort(-scores[peaks])]
    delays = (peaks + _vertex(scores, peaks) + grid.window - 2 * reach) * (1 + track.stretch)
    return delays.tolist() if np.all(np.abs(delays) >= _MIN_SLIP) else []


def _slips(before: Tracker, track: Track, old: Pilots, delays: list[float]) -> Waiting[list[Break]]:
    """The slip by each of these delays, if the pilots did move."""
    grid, usual, delay = before.baseband.grid, before.usual_shares, min(delays, key=abs)
    moved, late = track.moved(delay), round(delay / 2)
    symbols = range(old.symbols.start - late, old.symbols.stop - late + grid.interval)
    new = yield from before.pilots(moved, symbols)
    lags = np.flatnonzero(usual > _VACATED * usual.max())
    heard_old, heard_new = (each.evidence(each.powers[:, lags], usual[lags]) for each in (old, new))
    heard_new[new.starts + late >= old.symbols.stop] = 0
    stop, start, evidence = _change_point(old, heard_old, new, heard_new, late)
    if evidence < _SLIP_EVIDENCE:
        return []
    is_before, is_after = old.stops <= stop, new.starts >= start - late
    if abs(delay) < 2 * grid.window:
        has_left = _is_vacated(usual, *new.shares(is_after), delay)
        if not (has_left and _is_vacated(usual, *old.shares(is_before), -delay)):
            return []
    # While one path is faded, the other could be either. Those just before the break say which.
    near = grid.symbols(_NEAR_SECONDS)
    was = old.shares(is_before & (old.stops > stop - near))[0]
    now = new.shares(is_after & (new.starts < start - late + near))[0]
    correction = _best_lag(usual + was, new.shares(is_after)[0] + now)
    delays = [each + correction for each in delays]
    if abs(delay + correction) < _MIN_SLIP:
        return []
    if stop == old.symbols.start:
        stop = min(stop, before.heard_until)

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
    peak = np.clip(np.argmax(scores, keepdims=True), 1, len(scores) - 2)
    return float((peak + np.clip(_vertex(scores, peak), -1, 1))[0] - len(scores) // 2)


def _is_vacated(usual: Floats, shares: Floats, scatter: float, delay: float) -> bool:
    """Whether a profile is empty where the usual paths would be, `delay` samples earlier."""
    lags = np.arange(len(usual))
    other = np.interp(lags + delay, lags, usual, 0, 0)
    left = (other > other.max() / 4) & (usual < other / 4)
    allowed = _VACATED * other[left].sum() + 2 * usual[left].sum() + 3 * scatter * left.sum() ** 0.5
    return bool(shares[left].sum() <= allowed)


def _steps(before: Tracker, track: Track, pilots: Pilots) -> list[Break]:
    """The retuning to each frequency that the pilots allow, if they moved to one."""
    rate, lags = before.baseband.grid.symbol_rate, before.usual_lags
    steps = np.arange(-MAX_STEP_HZ, MAX_STEP_HZ + 1, MIN_STEP_HZ) / rate
    heard = pilots.evidence(pilots.powers_at(steps, lags), before.usual_shares[lags])
    unmoved = heard[len(steps) // 2]
    gains = np.cumsum((heard - np.maximum(unmoved, 0))[:, ::-1], axis=1).max(axis=1)
    best = int(np.argmax(gains))
    stop, start, evidence = _change_point(pilots, unmoved, pilots, heard[best], 0)
    if evidence < _STEP_EVIDENCE:
        return []

    cells = pilots.cells[:, (start - pilots.symbols.start) // pilots.cell :, lags]
    size = fft.next_fast_len(4 * pilots.cells.shape[1])
    spectrum = (power(fft.fft(cells, size, axis=1)) @ before.usual_shares[lags]).sum(axis=0)
    frequencies = fft.fftfreq(size, pilots.cell)
    width = _LINE_WIDTH / rate / frequencies[1]
    spectrum = ndimage.gaussian_filter1d(spectrum, width, mode="wrap")
    spectrum[np.abs(frequencies) > steps[-1]] = 0
    is_line = spectrum == ndimage.maximum_filter1d(spectrum, 2 * round(2 * width) + 1, mode="wrap")
    lines = np.flatnonzero(is_line & (spectrum > _RIVAL_LINE * spectrum.max()))
    lines = lines[np.argsort(-spectrum[lines])][:_MAX_LINES]
    found = frequencies[lines] * (-1 if before.inverted else 1)
    return [
        Break(stop, start, 0.0, step, track.moved(0, step), evidence)
        for step in found.tolist()
        if abs(step) * rate >= MIN_STEP_HZ
    ]


def _change_point(
    old: Pilots, heard_old: Floats, new: Pilots, heard_new: Floats, late: int
) -> tuple[int, int, float]:
    """Up to where the old track surely holds, from where the new one does, and the evidence.

    Both places are in the old track's symbols, in which the new ones come `late`.
    """
    stops = np.append(old.symbols.start, old.stops)
    starts = np.append(new.starts + late, old.symbols.stop)
    until = np.append(0, np.cumsum(heard_old))
    onward = np.append(np.cumsum(heard_new[::-1])[::-1], 0)
    # A group may be cut by the break, and be heard on both tracks.
    totals = np.where(stops[:, None] <= starts, until[:, None] + onward, -np.inf)
    rows, columns = np.nonzero(totals >= totals.max() - _CERTAINTY)
    row = int(np.argmax(totals.max(axis=1)))
    unbroken = until[row] + np.maximum(heard_old[row:], 0).sum()
    # The first and the last group that were heard may each be cut short.
    stop = np.append(old.symbols.start, old.starts)[rows.min()]
    start = np.append(new.stops + late, old.symbols.stop)[columns.max()]
    return int(stop), int(start), float(totals.max() - unbroken)


def _vertex(values: Floats, peaks: np.ndarray) -> Floats:
    """How far from each peak the parabola through it and its neighbours has its top."""
    below, middle, above = values[peaks - 1], values[peaks], values[peaks + 1]
    return (above - below) / np.maximum(2 * (2 * middle - below - above), 1e-30)

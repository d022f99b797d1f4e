# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where the carrier went when a radio was retuned, and when that happened."""

import numpy as np
from scipy import fft, ndimage

from ..support.arrays import Floats, Integers, power
from .breaks import Break, change_point
from .pilots import Pilots
from .track import Track
from .tracker import MIN_STEP_HZ, Tracker

MAX_STEP_HZ = 64.0

# In nats. The decoder has the last word, so this only keeps its work rare.
_STEP_EVIDENCE = 6.0
# Lines of the pilots' comb this close to the strongest may be the true carrier.
_RIVAL_LINE = 0.9
_MAX_LINES = 3
# In Hz: the width of an ordinary path's Doppler spectrum.
_LINE_WIDTH = 1.0
# A carrier is a line if it keeps its phase this well for this long: a Doppler spread under 4 Hz,
# and no paths with shifts of their own. Otherwise its peak wanders, and only a larger step counts.
_COHERENT, _COHERENCE_SECONDS = 0.7, 0.05
_BEYOND_SPREAD_HZ = 24.0
# In nats: what the phase from one probe to the next can say, given that fading turns it too.
_PHASE_EVIDENCE = 3.0


def find_steps(before: Tracker, track: Track, pilots: Pilots) -> list[Break]:
    """The retuning to each frequency that the pilots along `track` allow, if they moved to one."""
    rate, lags = before.baseband.grid.symbol_rate, before.usual_lags
    shares = before.usual_shares[lags]
    steps = np.arange(-MAX_STEP_HZ, MAX_STEP_HZ + 1, MIN_STEP_HZ) / rate
    heard = pilots.evidence_at(steps, lags, shares)
    unmoved = heard[len(steps) // 2]
    gains = np.cumsum((heard - np.maximum(unmoved, 0))[:, ::-1], axis=1).max(axis=1)
    rough = steps[np.argmax(gains)]
    _, start, evidence = change_point(pilots, unmoved, pilots, heard[np.argmax(gains)])
    if evidence < _STEP_EVIDENCE:
        return []

    lines = _lines(pilots, start, lags, shares, rate)
    if len(lines) and _coherence(pilots, start, lines[0], lags, rate) < _COHERENT:
        lines = np.array([rough] if abs(rough) * rate >= _BEYOND_SPREAD_HZ else [])
    lines = lines[np.abs(lines) * rate >= MIN_STEP_HZ]
    if not len(lines):
        return []
    both = np.array([0, lines[0]])
    # Within its own path's power, a probe's phase is about twice as sure as `evidence` takes it.
    old, new = 2 * pilots.evidence_at(both, lags, shares) + _turns(pilots, both, lags)
    stop, start, _ = change_point(pilots, old, pilots, new)
    return [
        Break(stop, start, 0.0, step, track.moved(0, step), evidence)
        for step in (-lines if before.inverted else lines).tolist()
    ]


def _lines(pilots: Pilots, start: int, lags: Integers, shares: Floats, rate: float) -> Floats:
    """The frequencies at which the pilots from `start` on add up best, the strongest first."""
    first = (start - pilots.symbols.start) // pilots.cell
    if first >= pilots.length:
        return np.zeros(0)
    size = fft.next_fast_len(4 * pilots.length)
    cells = np.zeros((len(pilots.cells), size, len(lags)), np.complex64)
    cells[:, pilots.places] = pilots.cells[..., lags]
    cells[:, :first] = 0
    spectrum = (power(fft.fft(cells, axis=1)) @ shares).sum(axis=0)
    frequencies = fft.fftfreq(size, pilots.cell)
    width = _LINE_WIDTH / rate / frequencies[1]
    spectrum = ndimage.gaussian_filter1d(spectrum, width, mode="wrap")
    spectrum[np.abs(frequencies) * rate > MAX_STEP_HZ] = 0
    is_line = spectrum == ndimage.maximum_filter1d(spectrum, 2 * round(2 * width) + 1, mode="wrap")
    lines = np.flatnonzero(is_line & (spectrum > _RIVAL_LINE * spectrum.max()))
    return frequencies[lines[np.argsort(-spectrum[lines])][:_MAX_LINES]]


def _coherence(pilots: Pilots, start: int, frequency: float, lags: Integers, rate: float) -> float:
    """How well the groups from `start` on keep their phase on this frequency, from 0 to 1."""
    is_after = pilots.starts >= start
    sums, times = (
        pilots.sums_at(np.array([frequency]), lags)[0][:, is_after],
        pilots.starts[is_after],
    )
    later = np.searchsorted(times, times + _COHERENCE_SECONDS * rate)
    has_pair = later < len(times)
    turns = (sums[:, later[has_pair]] * sums[:, has_pair].conj()).sum(axis=0)
    return float(turns.real.sum() / (np.abs(turns).sum() + 1e-30))


def _turns(pilots: Pilots, frequencies: Floats, lags: Integers) -> Floats:
    """[frequency, group]: how well each group keeps the phase of the one before, in nats."""
    sums = pilots.sums_at(frequencies, lags)
    turns = (sums[:, :, 1:] * sums[:, :, :-1].conj()).sum(axis=(1, 3))
    clear = np.maximum(np.abs(turns), len(lags) * pilots.energies[1:])
    return _PHASE_EVIDENCE * np.pad(turns.real / clear, ((0, 0), (1, 0)))

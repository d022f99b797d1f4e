# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds slips by a whole number of the pilots' periods, which leave the pilots where they were.

Such a slip shows only in the *marks*: the few pilots that differ from those a period before and
after, as at the end of a 110A interleaver block.
"""

import numpy as np
from scipy import fft

from .. import _kernels
from ..support.arrays import Complexes, Integers, power
from ..waveforms.description import Transmission
from .breaks import Break
from .buffer import Waiting
from .grid import Grid
from .pilots import CELLS_PER_GROUP, known_symbols
from .slips import MAX_SLIP_SECONDS
from .tracker import Tracker

# Of the pilots. Marks are fewer than the rest of this.
_REPEATING = 0.9
# In units of the noise's power: a mark is heard if it stands this far above the plain pilots.
_HEARD = 8.0
# The pilots do not show when the slip happened, so this much is erased around each guess.
_GUESS_SECONDS = 0.6


class MarkWatch:
    """Checks each mark of one transmission as the tracker passes it."""

    def __init__(self, transmission: Transmission, grid: Grid) -> None:
        self.transmission, self._grid = transmission, grid
        self._reach = grid.symbols(MAX_SLIP_SECONDS)
        first = transmission.frame_span(0)
        self._period = 0
        self._last_mark = self._listed = first.start if first else 0
        if first and transmission.end is None:
            self._period = _period(known_symbols(transmission, first), self._reach)
        self._marks: Integers = np.zeros(0, np.intp)

    def slips(self, tracker: Tracker) -> Waiting[list[Break]]:
        """If a mark just passed is elsewhere, the slip at each time that it may have happened."""
        group = CELLS_PER_GROUP * self._grid.cell
        while marks := self._next_marks(tracker.assessed, 2 * group):
            since, self._last_mark = self._last_mark, marks.stop
            if (here := (yield from self._heard(tracker, marks, 0))) > _HEARD / 2:
                continue
            most = self._reach // self._period
            shifts = sorted((k * self._period for k in range(-most, most + 1) if k), key=abs)
            scores = []
            for shift in shifts:
                scores.append((yield from self._heard(tracker, marks, shift)))
            # Where the marks repeat too, the shortest slip is the likeliest.
            best = int(np.argmax(np.array(scores) > max(scores) / 2))
            if scores[best] > _HEARD + max(here, -_HEARD / 2) + _HEARD / 2:
                return self._guesses(tracker, range(since, marks.start), shifts[best], scores[best])
        return []

    def _next_marks(self, now: int, length: int) -> range | None:
        """The next run of marks, no longer than `length`, if the tracker has passed its start."""
        period = self._period
        if period and self._listed < now + length:
            symbols = range(self._listed, now + 8 * self._grid.interval)
            around = range(symbols.start - period, symbols.stop + period)
            known = known_symbols(self.transmission, around)
            steps = power(known[period:] - known[:-period]) > 0.1
            differs = steps[:-period] & steps[period:]
            self._marks = np.append(self._marks, symbols.start + np.flatnonzero(differs))
            self._listed = symbols.stop
        if not len(self._marks) or self._marks[0] >= now:
            return None
        count = self._marks.searchsorted(self._marks[0] + length)
        run, self._marks = self._marks[:count], self._marks[count:]
        return range(int(run[0]), int(run[-1]) + 1)

    def _heard(self, tracker: Tracker, marks: range, shift: int) -> Waiting[float]:
        """How much better than plain pilots the marks fit, `shift` symbols after their place."""
        grid, track = self._grid, tracker.line
        group = CELLS_PER_GROUP * grid.cell
        symbols = range(marks.start - group // 4, marks.stop + group // 4)
        seen = range(
            symbols.start + shift - grid.window // 2, symbols.stop + shift + grid.window // 2
        )
        yield from tracker.baseband.wait_for(track.position(seen.stop))
        samples = tracker.baseband.matched(track, seen, tracker.inverted)
        levels = power(samples).sum(axis=1) / samples.shape[1] + 1e-12
        usual = tracker.usual_shares / (tracker.usual_shares.max() + 1e-30)
        fits = []
        for back in (0, self._period):
            word = known_symbols(
                self.transmission, range(symbols.start - back, symbols.stop - back)
            )
            sums = [_kernels.correlate_blocks(word, row, group, 2, len(usual)) for row in samples]
            heard = (power(np.array(sums)) @ usual).sum(axis=1) / levels
            fits.append(heard.sum() / len(heard) * len(sums[0]) / power(word).sum())
        return float(fits[0] - fits[1])

    def _guesses(
        self, tracker: Tracker, symbols: range, shift: int, evidence: float
    ) -> list[Break]:
        step, track = self._grid.symbols(_GUESS_SECONDS), tracker.track(symbols)
        delay = track.position(shift) - track.position(0)
        return [
            Break(stop, stop + step + max(-shift, 0), delay, 0.0, track.moved(delay), evidence)
            for stop in range(symbols.start, symbols.stop, step)
        ]


def _period(known: Complexes, longest: int) -> int:
    """The shortest shift at which nearly all of these pilots repeat, or 0."""
    sums = fft.ifft(power(fft.fft(known, fft.next_fast_len(len(known) + longest)))).real
    shifts = np.arange(1, min(longest, len(known) // 2))
    repeats = sums[shifts] > _REPEATING * sums[0] * (1 - shifts / len(known))
    return int(shifts[repeats][0]) if repeats.any() else 0

# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows one transmission by its pilots, half a second at a time."""

import copy
import functools
import itertools
from dataclasses import replace

import numpy as np
from scipy import special

from .. import _kernels
from ..support.arrays import Complexes, Floats, Integers
from .baseband import Baseband
from .buffer import Waiting
from .carrier import CarrierTracker
from .clock import Clock
from .pilots import Patterned, Pilots, Profile, correlate_pilots, timing_error
from .track import Track

# For each lag and interval: noise passes for the signal about once an hour.
_FALSE_PRESENCE_RATE = 1e-6
# Two paths, each three samples wide.
_STRONGEST_LAGS = 6
# The end of a signal is where its pilots fall below this part of their recent strength.
_FADED = 0.2
# A slip in the middle of an interval moves half of its power, and leaves half where it was.
_MOSTLY_NEW, _MOSTLY_GONE = 0.3, 0.55
# In sigma: noise stays below this at every lag.
_CLEAR = 5.0
# Below this many pilots, an interval at the end of a burst says nothing.
_MIN_PILOTS = 60
# In Hz: the carrier's search follows smaller steps. Larger ones may look like a small one, as the
# pilots repeat, and show only in how the phase runs within each probe.
MIN_STEP_HZ = 4.0
_TRIED_STEPS_HZ = MIN_STEP_HZ * np.array([0, -2, 2])
# In nats, and low: an alarm costs only a closer look.
_STEP_EVIDENCE = 2.0
# In samples: one sample of audio at 12 kHz. Fading alone moves the timing by a tenth.
MIN_JUMP = 0.3
# From one interval to the next, so that the timing's scatter is that of the last half minute.
_MEMORY = 0.98


class Tracker:
    """Finds the clock, the carrier, and whether the signal is still there, from symbol `start`."""

    def __init__(
        self,
        baseband: Baseband,
        transmission: Patterned,
        inverted: bool,
        track: Track,
        start: int,
    ) -> None:
        self.baseband, self.transmission, self.inverted = baseband, transmission, inverted
        grid = self._grid = baseband.grid
        self._origin, self._line = track.origin, track
        self.assessed = start
        """The symbols before this one have been looked at."""
        self.intervals = 0
        """How many have been taken in, over all segments."""
        self.heard_until = start
        """Where the pilots were last heard."""
        self.is_steady = True
        """Whether the last interval sounded like those before it."""
        self.has_shifted = False
        """Whether its frequency or its timing may have jumped a little."""
        self.usual_shares: Floats = np.zeros(2 * grid.window, np.float32)
        """The channel's long-term delay profile."""
        # A clock error smears a profile the sooner, the higher the symbol rate is.
        self._parts = min(2 * grid.multiple, 8)
        self._clock = Clock.start(2 * grid.window, grid.interval / self._parts)
        self._carrier = CarrierTracker(grid, start, track.frequency(start))
        self._lags, self._shares = np.array([grid.window]), np.zeros(1)
        self._doubt = 0.0
        self._timing_errors = 0.0, 0.0

    def copy(self) -> "Tracker":
        twin = copy.copy(self)
        twin._carrier = self._carrier.copy()
        return twin

    def resumed(self, start: int, delay: float, frequency: float) -> "Tracker":
        """A tracker for the same channel from `start` on, `delay` samples later."""
        twin = copy.copy(self)
        twin._origin, twin._line = self._origin + delay, self._line.moved(delay)
        twin._clock = self._clock.skipped(start - self.assessed)
        twin._carrier = CarrierTracker(self._grid, start, frequency)
        twin.assessed = twin.heard_until = start
        twin.is_steady, twin.has_shifted, twin._doubt = True, False, 0.0
        return twin

    @property
    def line(self) -> Track:
        """The latest timing and frequency."""
        return self._line.tuned(self._carrier.expected())

    @property
    def timing_scatter(self) -> float:
        """In samples: the RMS error of recent intervals."""
        count, squares = self._timing_errors
        return (squares / max(count, 1)) ** 0.5

    @property
    def usual_lags(self) -> Integers:
        """The strongest of the usual channel."""
        return _strongest(self.usual_shares)

    def position(self, symbol: float) -> float:
        return self._line.position(symbol)

    def track(self, symbols: range) -> Track:
        """The best track for these symbols, by all that has been heard."""
        knots, frequencies = self._carrier.course(symbols)
        return replace(self._line, knots=knots, frequencies=frequencies)

    def pilots(self, track: Track, symbols: range) -> Waiting[Pilots]:
        yield from self.baseband.wait_for(track.position(symbols.stop + self._grid.window))
        return correlate_pilots(self.baseband, self.transmission, self.inverted, track, symbols)

    def advance(self) -> Waiting[None]:
        """Take in one more interval, or what is left of the transmission."""
        end, stop = self.transmission.end, self.assessed + self._grid.interval
        symbols = range(self.assessed, stop if end is None else min(stop, end))
        pilots = yield from self.pilots(self.line, symbols)
        profile = pilots.profile()
        confidence = self._confidence(profile)
        knows_channel = bool(np.count_nonzero(self.usual_shares))
        has_moved, has_faded = self._changes(profile) if knows_channel else (False, False)
        is_present = confidence > 1 and not has_moved
        is_stub = symbols.stop < stop and profile.pilots < _MIN_PILOTS
        self.is_steady = is_stub or (is_present and not has_faded)
        has_jumped = confidence == 2 and knows_channel and self._follow_timing(profile)
        self.has_shifted = not is_stub and (has_jumped or self._shows_step(pilots))
        if is_present:
            # A signal that ends within the interval is stronger than its mean shows.
            heard = (pilots.profile(_clearest_start(pilots)) if has_faded else profile).shares
            self._lags, self._doubt = _strongest(heard), 0.0
            self._shares = np.maximum(heard[self._lags], 0)
        self._locate_end(pilots, is_present)
        paths = self._levelled_paths(pilots, profile)
        self._carrier.add(paths, max(confidence - 0.5, 0) / 1.5)
        self._follow_clock(pilots)
        self.assessed, self.intervals = symbols.stop, self.intervals + 1

    def _follow_timing(self, profile: Profile) -> bool:
        """Take note of this profile's timing error, and say whether it is unusually large."""
        error, usual = timing_error(profile.shares, self.usual_shares)[0], self.timing_scatter
        count, squares = self._timing_errors
        self._timing_errors = _MEMORY * count + 1, _MEMORY * squares + error**2
        return abs(error) > max(MIN_JUMP, 2 * usual)

    def _levelled_paths(self, pilots: Pilots, profile: Profile) -> Complexes:
        """The cells of each path at its usual strength, so that the carrier does not go over to
        another's Doppler shift whenever one fades."""
        cells = pilots.cells, pilots.places, pilots.length
        shares = profile.shares, self.usual_shares
        paths = _kernels.levelled_paths(*cells, *shares, profile.scatter, _STRONGEST_LAGS)
        return paths.conj() if self.inverted else paths

    def _confidence(self, profile: Profile) -> float:
        """The strongest lag over the threshold of presence, up to 2."""
        shares, scatter, floor, pilots = profile
        freedom = max((pilots * scatter) ** 2, 1) * self.baseband.antennas
        excess = float(shares[shares.argmax()]) / scatter**2
        return min(max(excess / max(floor, 1.0) / _least_excess(round(freedom, 2)), 0), 2)

    def _changes(self, profile: Profile) -> tuple[bool, bool]:
        """Whether the pilots come by other paths than usual, and whether the usual ones are weak.

        Paths fade one at a time, and what one loses of the received power the others gain. A slip
        or a new sender takes them all away at once.
        """
        clear = _CLEAR * profile.scatter
        elsewhere, kept = _kernels.profile_change(profile.shares, self.usual_shares, clear)
        return elsewhere > _MOSTLY_NEW, kept < _MOSTLY_GONE

    def _shows_step(self, pilots: Pilots) -> bool:
        lags, steps = self.usual_lags, _TRIED_STEPS_HZ / self._grid.symbol_rate
        evidence = pilots.evidence_at(steps, lags, self.usual_shares[lags])
        unmoved, *moved = map(sum, evidence.tolist())
        return max(moved) > unmoved + _STEP_EVIDENCE

    def _locate_end(self, pilots: Pilots, is_present: bool) -> None:
        """Move `heard_until` to the likeliest point where pilots give way to noise."""
        if not len(pilots.energies):
            return
        heard = pilots.evidence(self._lags, _FADED * self._shares).tolist()
        evidence = [2 * each for each in itertools.accumulate(heard)]
        best = max(range(len(evidence)), key=evidence.__getitem__)
        if is_present or evidence[best] > self._doubt:
            self.heard_until, self._doubt = pilots.stop_of(best), evidence[best]
        self._doubt -= evidence[-1]

    def _slip(self, symbol: float) -> float:
        """How many samples later than nominal the watched delays now lie."""
        return self.position(symbol) - self._origin - 2 * symbol

    def _follow_clock(self, pilots: Pilots) -> None:
        clock, first = self._clock, pilots.symbols.start
        profiles, weights = pilots.part_profiles(self._parts, clock.step)
        times = [first + clock.step * (part + 0.5) for part in range(self._parts)]
        slips, middle = [self._slip(time) for time in times], times[-1]
        self._clock = clock = clock.added(profiles, weights, slips).narrowed()
        (slip, self.usual_shares), stretch = clock.centred(slips[-1]), clock.stretch
        self._line = Track(self._origin + slip - 2 * stretch * middle, stretch)


@functools.lru_cache(maxsize=256)
def _least_excess(freedom: float) -> float:
    """Over the noise's mean, for a lag that is summed over so many groups and antennas."""
    return float(special.gammainccinv(freedom, _FALSE_PRESENCE_RATE)) / freedom - 1


def _strongest(shares: Floats) -> Integers:
    return _kernels.strongest_lags(shares, _STRONGEST_LAGS)


def _clearest_start(pilots: Pilots) -> slice:
    """The first groups, as many as show a path most clearly."""
    excess = np.cumsum(pilots.powers - pilots.energies[:, None], axis=0).max(axis=1)
    return slice(int(np.argmax(excess / np.sqrt(np.cumsum(pilots.energies**2)))) + 1)

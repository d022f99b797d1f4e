# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the channel estimates of a reception's frames into one sounding.

The synchronizer gives each frame its own timing and carrier phase. Neighbouring frames estimate a
little of the same signal, by which they are brought into line again.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..channel.sounding import MAX_DELAYS, MAX_VALUES, Sounding
from ..estimation import ChannelEstimate
from ..support.arrays import Complexes, power
from ..support.terminal import notes
from ..sync import FrameJob, Lock
from ..turbo import Pass
from ..waveforms.registry import find_waveform
from .alignment import best_shift, shift_of_profile
from .decisions import coded_times

INTERVAL = 0.01

# In responses, on either side of a frame.
_OVERLAP = 5
# In taps, for a pulse's tails when it is moved.
_GUARD = 8
# Two estimates of one channel that match less well than this are not joined.
_SAME_CHANNEL = 0.7
# Delays at either end with less than this part of the highest power are dropped.
_FAINTEST = 1e-5


@dataclass(frozen=True)
class _Patch:
    """Some responses: from the time `row` and the delay `column` on."""

    row: int
    column: int
    values: NDArray
    """Complex gains; or in a profile, one row of powers."""

    @property
    def rows(self) -> range:
        return range(self.row, self.row + len(self.values))

    @property
    def columns(self) -> range:
        return range(self.column, self.column + self.values.shape[1])

    def within(self, rows: range) -> Complexes:
        return self.values[rows.start - self.row : rows.stop - self.row]

    def moved(self, taps: float, phase: float = 0.0) -> "_Patch":
        whole, frequencies = round(taps), np.fft.fftfreq(self.values.shape[1], 1.0)
        turns = np.exp(1j * (phase - 2 * np.pi * frequencies * (taps - whole)))
        values = np.fft.ifft(np.fft.fft(self.values) * turns).astype(np.complex64)
        return _Patch(self.row, self.column + whole, values)


class Sounder:
    """Takes the first antenna's estimates, at the symbol rate of the first frame."""

    def __init__(self) -> None:
        self._first: Lock | None = None
        self._lock: Lock | None = None
        self._stretches: list[list[_Patch]] = []
        self._values = 0

    def add(self, job: FrameJob, last: Pass) -> None:
        self._first = first = self._first or job.lock
        if job.lock.symbol_rate != first.symbol_rate:
            notes.warning("the sounding leaves out the signals not at %g Bd", first.symbol_rate)
            return
        for channel, *_ in last.frame.by_segment(last.channels):
            patch = _measured(job, channel)
            if patch is None:
                continue
            self._values += patch.values.size
            if self._values > MAX_VALUES // 2:
                notes.warning("the sounding is full, and leaves out the rest of the signal")
                return
            if job.lock is self._lock and (joined := _in_line(self._stretches[-1][-1], patch)):
                self._stretches[-1].append(joined)
            else:
                self._stretches.append([patch])
            self._lock = job.lock

    def finish(self) -> Sounding | None:
        """None if no channel was estimated."""
        if self._first is None or not self._stretches:
            return None
        aligned: list[_Patch] = []
        seen = _Patch(0, 0, np.zeros((1, 0), np.float32))
        for stretch in map(_blended, self._stretches):
            if aligned:
                shift = shift_of_profile(seen.values[0], _profile(stretch).values[0])
                stretch = _after(aligned[-1], stretch.moved(shift + seen.column - stretch.column))
            if len(stretch.values) > 1:
                aligned.append(stretch)
                seen = _summed(seen, _profile(stretch))
        if not aligned or not seen.values.any():
            return None
        used = seen.column + np.flatnonzero(seen.values[0] > _FAINTEST * seen.values.max())
        columns = range(used[0], min(used[-1] + 1, used[0] + MAX_DELAYS))
        responses = np.concatenate([_over(each, columns) for each in aligned])
        return Sounding(
            symbol_rate=self._first.symbol_rate,
            rolloff=find_waveform(self._first.transmission.waveform).rolloff,
            interval=INTERVAL,
            times=INTERVAL * np.concatenate([np.array(each.rows) for each in aligned]),
            responses=responses / np.float32(math.sqrt(seen.values.sum() / len(responses))),
        )


def _measured(job: FrameJob, channel: ChannelEstimate) -> _Patch | None:
    """The responses where the frame's own symbols were heard, and a little beyond."""
    seen, rate, (start, stop) = channel.observation, job.lock.symbol_rate, coded_times(job)
    heard = np.flatnonzero(seen.valid if seen.received is None else seen.received)
    if not len(heard):
        return None
    earliest, latest = (job.start + heard[[0, -1]] / rate) / INTERVAL
    first = math.ceil(max(start / INTERVAL - _OVERLAP, earliest))
    rows = np.arange(first, math.floor(min(stop / INTERVAL + _OVERLAP, latest)) + 1)
    if len(rows) < 2:
        return None
    pairs = np.rint((rows * INTERVAL - job.start) * rate).astype(int)
    values = channel.fading.gains[:, pairs].T @ channel.responses / np.float32(seen.scale)
    values = values.conj() if job.lock.inverted else values
    return _Patch(first, 2 * channel.taps.start - _GUARD, np.pad(values, ((0, 0), (_GUARD,) * 2)))


def _in_line(before: _Patch, patch: _Patch) -> _Patch | None:
    shared = range(max(before.row, patch.row), min(before.rows.stop, patch.rows.stop))
    if not shared:
        return None
    shift, match = best_shift(before.within(shared), patch.within(shared))
    if abs(match) < _SAME_CHANNEL:
        return None
    return patch.moved(shift + before.column - patch.column, float(np.angle(match)))


def _blended(patches: list[_Patch]) -> _Patch:
    """Where two overlap, one fades into the other."""
    first, stop = min(each.row for each in patches), max(each.rows.stop for each in patches)
    columns = _spanning(patches)
    values = np.zeros((stop - first, len(columns)), np.complex64)
    weights = np.zeros((stop - first, 1), np.float32)
    for patch in patches:
        rising = np.arange(1, len(patch.values) + 1, dtype=np.float32)[:, None]
        weight = np.minimum(rising, rising[::-1])
        place = slice(patch.row - first, patch.rows.stop - first)
        values[place] += weight * _over(patch, columns)
        weights[place] += weight
    return _Patch(first, columns.start, values / weights)


def _after(before: _Patch, patch: _Patch) -> _Patch:
    """Without its first rows, if they would leave no gap to show that the phase starts anew."""
    dropped = max(before.rows.stop + 1 - patch.row, 0)
    return replace(patch, row=patch.row + dropped, values=patch.values[dropped:])


def _profile(patch: _Patch) -> _Patch:
    return _Patch(0, patch.column, power(patch.values).sum(axis=0, keepdims=True, dtype=float))


def _summed(one: _Patch, other: _Patch) -> _Patch:
    columns = _spanning([each for each in (one, other) if each.columns])
    return _Patch(0, columns.start, _over(one, columns) + _over(other, columns))


def _spanning(patches: list[_Patch]) -> range:
    return range(min(each.column for each in patches), max(each.columns.stop for each in patches))


def _over(patch: _Patch, columns: range) -> NDArray:
    """Its values at these delays, cut off or filled up with zeros."""
    before, after = max(patch.column - columns.start, 0), max(columns.stop - patch.columns.stop, 0)
    start = columns.start - patch.column + before
    return np.pad(patch.values, ((0, 0), (before, after)))[:, start : start + len(columns)]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the channel estimates of a reception's frames into one sounding.

The synchronizer gives each frame its own timing and carrier, which follows the strongest path. The
carrier's course is put back. Neighbouring frames estimate a little of the same signal, by which
they are brought into line in delay and phase.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..channel.sounding import MAX_DELAYS, MAX_VALUES, Sounding
from ..estimation import ChannelEstimate
from ..support.arrays import Complexes, Floats, power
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
# In Hz. A carrier that moves further is another station's, or has been retuned.
_SAME_CARRIER = 15.0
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
        self._carriers: list[list[list[_Patch]]] = []
        """The stretches on each carrier in turn."""
        self._frequency = math.inf
        self._values = 0

    def add(self, job: FrameJob, last: Pass) -> None:
        self._first = first = self._first or job.lock
        if job.lock.symbol_rate != first.symbol_rate:
            notes.warning("the sounding leaves out the signals not at %g Bd", first.symbol_rate)
            return
        for channel, *_ in last.frame.by_segment(last.channels):
            carrier = _carrier(job, channel)
            if abs(carrier.mean() - self._frequency) > _SAME_CARRIER:
                self._frequency, self._lock = float(carrier.mean()), None
                self._carriers.append([])
            patch = _measured(job, channel, carrier - self._frequency)
            if patch is None:
                continue
            self._values += patch.values.size
            if self._values > MAX_VALUES // 2:
                notes.warning("the sounding is full, and leaves out the rest of the signal")
                return
            stretches = self._carriers[-1]
            if job.lock is self._lock and (joined := _in_line(stretches[-1][-1], patch)):
                stretches[-1].append(joined)
            else:
                stretches.append([patch])
            self._lock = job.lock

    def finish(self) -> Sounding | None:
        """None if no channel was estimated."""
        if self._first is None:
            return None
        aligned: list[_Patch] = []
        seen = _Patch(0, 0, np.zeros((1, 0), np.float32))
        for stretch in (each for carrier in self._carriers for each in _centred(carrier)):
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


def _carrier(job: FrameJob, channel: ChannelEstimate) -> Floats:
    """The frequency in Hz that was taken out of each pair of samples."""
    frame, seen, track = job.frame, channel.observation, job.track
    cycles = np.full(
        len(seen.valid), -channel.frequency if job.lock.inverted else channel.frequency
    )
    if track is not None:
        first = job.span.start - frame.coded.start
        symbols = first + seen.window / 2 + np.arange(len(seen.valid))
        middle = track.frequency(first + len(frame.known) / 2)
        cycles += np.interp(symbols, track.knots, track.frequencies) - middle
    return job.lock.centre + job.frequency_offset + cycles * frame.symbol_rate


def _measured(job: FrameJob, channel: ChannelEstimate, shifts: Floats) -> _Patch | None:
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
    turns = np.exp(2j * np.pi / rate * shifts.cumsum()[pairs, None]).astype(np.complex64)
    values = turns * (values.conj() if job.lock.inverted else values)
    return _Patch(first, 2 * channel.taps.start - _GUARD, np.pad(values, ((0, 0), (_GUARD,) * 2)))


def _in_line(before: _Patch, patch: _Patch) -> _Patch | None:
    shared = range(max(before.row, patch.row), min(before.rows.stop, patch.rows.stop))
    if not shared:
        return None
    shift, match = best_shift(before.within(shared), patch.within(shared))
    if abs(match) < _SAME_CHANNEL:
        return None
    return patch.moved(shift + before.column - patch.column, float(np.angle(match)))


def _centred(carrier: list[list[_Patch]]) -> Iterator[_Patch]:
    """Its stretches, with no mean Doppler shift."""
    patches = (patch.values.astype(complex) for stretch in carrier for patch in stretch)
    step = np.angle(sum(np.vdot(values[:-1], values[1:]) for values in patches))
    for stretch in map(_blended, carrier):
        back = np.exp(-1j * step * np.arange(len(stretch.values))).astype(np.complex64)
        yield replace(stretch, values=stretch.values * back[:, None])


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

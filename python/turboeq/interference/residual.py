# SPDX-License-Identifier: GPL-3.0-or-later
"""What the channel estimates and the soft symbols leave of the raw samples of one segment."""

from dataclasses import dataclass

import numpy as np

from ..dsp.conversion import rotate
from ..equalization.frames import MAX_TAPS
from ..estimation import ChannelEstimate, Observation, SoftSymbols
from ..support.arrays import Complexes, Floats, Mask

# Frames have unit power. Single precision holds the sums of samples up to 80 dB above that.
_LARGEST_SAMPLE = 1e4


@dataclass(frozen=True)
class RawSegment:
    """The samples before the suppressor, one row an antenna, over the pairs that are in use."""

    pairs: slice
    samples: Complexes
    received: Mask

    @classmethod
    def of(cls, observations: tuple[Observation, ...]) -> "RawSegment":
        samples = np.array(
            [seen.samples + (0 if seen.removed is None else seen.removed) for seen in observations]
        )
        received = np.array(
            [seen.valid if seen.received is None else seen.received for seen in observations]
        )
        sane = np.abs(samples) < _LARGEST_SAMPLE
        received &= sane[:, ::2] & sane[:, 1::2]
        used = np.flatnonzero(received.any(axis=0))
        start, stop = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
        received, samples = received[:, start:stop], samples[:, 2 * start : 2 * stop]
        samples = np.where(received.repeat(2, axis=1), samples, np.complex64(0))
        return cls(slice(start, stop), samples, received)


@dataclass(frozen=True)
class JointChannel:
    """The channels of all antennas on common taps, as they act on the raw samples."""

    taps: range
    window: int
    responses: Complexes
    """Those of one antenna after those of another."""
    antenna_of: np.ndarray
    gains: Complexes
    errors: Floats
    """The variance of each gain's error."""

    @classmethod
    def of(
        cls,
        channels: tuple[ChannelEstimate, ...],
        raw: RawSegment,
        *,
        leave_out: bool = False,
        spare: int = 0,
    ) -> "JointChannel":
        """It leaves room for `spare` more taps within what an equalizer takes."""
        start = min(channel.taps.start for channel in channels)
        taps = range(start, max(channel.taps.stop for channel in channels))[: MAX_TAPS - spare]
        gains, errors = [], []
        for channel, received in zip(channels, raw.received, strict=True):
            own, error = channel.gains_and_errors(raw.pairs, leave_out=leave_out)
            gains.append(own * (carrier(channel, raw.pairs)[::2] * received))
            errors.append(error)
        return cls(
            taps,
            channels[0].observation.window,
            np.concatenate([channel.responses_over(taps) for channel in channels]),
            np.repeat(range(len(channels)), [len(channel.responses) for channel in channels]),
            np.concatenate(gains),
            np.concatenate(errors),
        )

    def first_symbol(self, pair: int) -> int:
        """The earliest symbol that this pair of the frame sees."""
        return pair + self.window - self.taps.stop


def carrier(channel: ChannelEstimate, pairs: slice) -> Complexes:
    """At each sample, what the estimator took out of the frame as a frequency offset."""
    turns = np.arange(2 * pairs.start, 2 * pairs.stop) * (channel.frequency / 2)
    return rotate(np.ones(len(turns), np.complex64), turns)


def expected_samples(
    channels: tuple[ChannelEstimate, ...], symbols: SoftSymbols, raw: RawSegment
) -> Complexes:
    """The symbols' means through each antenna's channel; zero where nothing was received."""
    samples = slice(2 * raw.pairs.start, 2 * raw.pairs.stop)
    rows = [
        (channel.observation.samples - channel.residual(symbols))[samples]
        * carrier(channel, raw.pairs)
        for channel in channels
    ]
    return np.array(rows) * raw.received.repeat(2, axis=1)

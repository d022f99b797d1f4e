# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up the interference that the turbo loop measured in a burst's frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ..interference.disturbance import Disturbance, block_length
from ..interference.excess import local_mean
from ..support.arrays import Floats, power
from ..sync import FrameJob
from ..turbo import Pass
from ..turbo.segments import Segment

_MOST_BANDS = 4
# In bins of 19 Hz: enough to join the two tones of RTTY, or the harmonics of a voice.
_JOINED_BINS = 13
# Two bands are told apart if the spectrum rises this many times from the valley between them.
_VALLEY = 4.0
_OCCUPIED_SHARE = 0.98
# What is weaker than this part of the peak may belong to something else.
_SKIRT = 0.01
# In symbol rates. Further from the centre than this, nothing overlaps the signal.
_REACH = 0.75
# Something is on while it is this many times the noise, and this part of its own mean.
_ON_OVER_NOISE, _ON_OF_MEAN = 4.0, 0.25
# Against the signal; and for pulses against the bands too, whose keying makes clicks.
_WEAKEST = 0.01
_PERIODIC_SHARE = 0.5
_BRIEF = 0.05
# In Hz. A slower line may be a harmonic of one too slow to be seen.
_SLOWEST_RATE = 7.0


@dataclass(frozen=True, kw_only=True)
class InterferenceReport:
    """Something that was found beside the wanted signal, and removed.

    Attributes:
        kind: ``band`` for another signal, ``pulses`` for a periodic train, or ``crashes`` for
            whatever else covers the whole band now and then.
        level_db: Its mean power during the burst, pauses included, over the signal's.
        time_share: The part of the burst in which it was on.
        low, high: The edges of a band, in Hz from the signal's centre. They hold 98% of its power,
            and are never less than about 80 Hz apart.
        pulse_rate: Pulses a second.
        blanked_share: The part of the samples that was blanked before detection.
    """

    kind: str
    level_db: float
    time_share: float
    low: float | None = None
    high: float | None = None
    pulse_rate: float | None = None
    blanked_share: float | None = None


def describe_interference(found: InterferenceReport) -> str:
    """In words, on one line."""
    if found.kind == "band":
        what = f"interferer from {found.low:+z.0f} to {found.high:+z.0f} Hz"
    else:
        what = "crashes" if found.pulse_rate is None else f"{found.pulse_rate:.1f} pulses a second"
    blanked = f" ({found.blanked_share:.1%} blanked)" if found.blanked_share else ""
    return f"{what} at {found.level_db:+z.0f} dB for {found.time_share:.0%} of the time{blanked}"


class InterferenceMeter:
    """Keeps sums over the pairs of samples only, so a long broadcast takes no more memory."""

    def __init__(self) -> None:
        self._symbol_rate = 0.0
        self._pairs = self._signal = self._noise = 0.0
        self._density: Floats = np.zeros(1)
        self._on: Floats = np.zeros(1)
        self._pulse_energy = self._pulse_pairs = self._blanked = 0.0
        # The pulses' energy by their rate in whole Hz, and that energy times their exact rate.
        self._trains: dict[int, Floats] = {}

    def add(self, job: FrameJob, last: Pass) -> None:
        """Count in the last pass of a frame."""
        frame = last.frame
        self._symbol_rate = frame.symbol_rate
        energy = float(power(frame.code.points).mean())
        groups = frame.by_segment(frame.observations)
        for segment, (seen, *_) in zip(last.segments, groups, strict=False):
            # Frames overlap, but their coded symbols do not.
            own = np.zeros(len(seen.valid), bool)
            own[
                max(frame.coded.start - seen.window // 2, 0) : frame.coded.stop - seen.window // 2
            ] = 1
            own &= seen.valid if seen.received is None else seen.received
            if not own.any():
                continue
            pairs = np.count_nonzero(own)
            self._pairs += pairs
            self._signal += pairs * energy * _signal_power(segment, np.flatnonzero(own))
            self._noise += pairs * fmean(each.noise.level for each in segment.channels)
            self._blanked += np.count_nonzero(own & ~seen.valid)
            if found := segment.disturbance:
                self._add_bands(found, own[found.raw.pairs], job.lock.inverted)
                self._add_pulses(found, own[found.raw.pairs])

    def report(self) -> tuple[InterferenceReport, ...]:
        """What stood out, the strongest first."""
        if not self._signal:
            return ()
        found = list(self._pulses())
        # A sweep that counts as a crash leaves a trace in the spectrum as well.
        found += [band for band in self._bands() if not any(_covers(it, band) for it in found)]
        return tuple(sorted(found, key=lambda each: -each.level_db))

    def _add_bands(self, found: Disturbance, own: np.ndarray, inverted: bool) -> None:
        starts = np.arange(0, len(own), block_length(self._symbol_rate))
        pairs = np.add.reduceat(own, starts, dtype=np.float32)
        density = np.roll(found.density[:, ::-1], 1, axis=1) if inverted else found.density
        joined = local_mean(density, (1, _JOINED_BINS))
        mean = pairs @ joined / pairs.sum()
        on = joined > np.maximum(_ON_OVER_NOISE * found.levels.mean(), _ON_OF_MEAN * mean)
        self._density = self._density + pairs @ density
        self._on = self._on + pairs @ on

    def _add_pulses(self, found: Disturbance, own: np.ndarray) -> None:
        powers = power(found.whitener.apply(found.residual))
        share = 1 / len(found.pulses)
        for pulses, row, level in zip(found.pulses, powers, found.levels, strict=True):
            struck = own & (pulses.variances > _ON_OVER_NOISE * level)
            energy = share * float(np.sum((row[::2] + row[1::2])[struck] / 2 - level))
            self._pulse_energy += energy
            on = pulses.variances[struck]
            self._pulse_pairs += share * np.count_nonzero(len(on) * on > _ON_OF_MEAN * on.sum())
            if (rate := (pulses.rate or 0) * self._symbol_rate) > _SLOWEST_RATE and energy > 0:
                periodic = energy * pulses.periodic_share
                near = min(self._trains, key=lambda key: abs(key - rate), default=math.inf)
                key = round(near if abs(near - rate) < 1 else rate)
                self._trains[key] = self._trains.get(key, 0) + periodic * np.array([1, rate])

    def _bands(self) -> Iterator[InterferenceReport]:
        size = len(self._density)
        step = 2 * self._symbol_rate / size
        edges = (np.arange(size + 1) - size // 2 - 0.5) * step
        density = self._density * (np.abs(edges[1:]) < _REACH * self._symbol_rate)
        joined = local_mean(density, _JOINED_BINS).clip(0) + self._noise
        for _ in range(_MOST_BANDS):
            peak = int(np.argmax(joined))
            if joined[peak] < 2 * self._noise:
                return
            band = slice(peak - _slope(joined[peak::-1]), peak + _slope(joined[peak:]) + 1)
            core = density[band] * (joined[band] > _SKIRT * joined[peak])
            sums = np.append(0, np.cumsum(core))
            if (level := sums[-1] / size / self._signal) > _WEAKEST:
                shares = (1 - _OCCUPIED_SHARE) / 2, (1 + _OCCUPIED_SHARE) / 2
                low, high = np.interp(shares, sums / sums[-1], edges[band.start : band.stop + 1])
                yield InterferenceReport(
                    kind="band",
                    level_db=10 * math.log10(level),
                    time_share=float(self._on[band].max() / self._pairs),
                    low=float(low),
                    high=float(high),
                )
            joined[band], density[band] = self._noise, 0

    def _pulses(self) -> Iterator[InterferenceReport]:
        if self._pulse_energy <= _WEAKEST * max(self._signal, float(self._density.mean())):
            return
        energy, moment = max(self._trains.values(), key=lambda sums: sums[0], default=np.zeros(2))
        is_periodic = energy > _PERIODIC_SHARE * self._pulse_energy
        yield InterferenceReport(
            kind="pulses" if is_periodic else "crashes",
            level_db=10 * math.log10(self._pulse_energy / self._signal),
            time_share=self._pulse_pairs / self._pairs,
            pulse_rate=float(moment / energy) if is_periodic else None,
            blanked_share=self._blanked / self._pairs,
        )


def _covers(pulses: InterferenceReport, band: InterferenceReport) -> bool:
    return band.level_db < pulses.level_db and band.time_share < 2 * min(pulses.time_share, _BRIEF)


def _signal_power(segment: Segment, pairs: np.ndarray) -> float:
    """In each sample, for symbols of unit energy; a mean over the antennas."""
    return fmean(each.energy_at(pairs[::64]) for each in segment.channels) / 2


def _slope(values: Floats) -> int:
    """How far it is from a peak to the bottom of the first real valley."""
    rises = np.flatnonzero(values > _VALLEY * np.minimum.accumulate(values))
    return int(np.argmin(values[: rises[0] if len(rises) else None]))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up a burst's propagation paths from the estimates of its frames."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ..estimation import ChannelEstimate
from ..estimation.paths import MAX_PATHS, WEAKEST_PATH, Path, find_paths
from ..support.arrays import Floats

# Within this many symbols, a frame's path is one that is known already.
_SAME_DELAY = 0.7
# In paths of full power that must match better, for the window to be taken to have jumped.
_JUMP_COST = 0.6
# In symbols, and the squared correlation of two gains.
_SMEAR = 3.0
_COHERENT = 0.8
_KEPT = 2 * MAX_PATHS


@dataclass(frozen=True, kw_only=True)
class PathReport:
    """One propagation path, averaged over a transmission.

    Attributes:
        delay_ms: After the earliest path.
        power_db: Its share of the power of all the paths.
        doppler_shift: In Hz, from the paths' mean by power.
        doppler_spread: Two sigma, in Hz.
    """

    delay_ms: float
    power_db: float
    doppler_shift: float
    doppler_spread: float


class PathMeter:
    """Keeps sums for a few paths, so a broadcast of any length takes no more memory.

    The synchronizer's timing and carrier move all paths alike, so only the differences between
    paths are measured: each frame's paths are first brought into line with those so far.
    """

    def __init__(self, symbol_rate: float, inverted: bool = False) -> None:
        self._rate, self._sign = symbol_rate, -1 if inverted else 1
        self._delay_offset = 0.0
        # For each path: its energy, and that times its delay, its shift and its squared spread.
        self._sums = np.zeros((0, 4))
        self._covariances = np.zeros((0, 0), complex)

    def add(self, channel: ChannelEstimate) -> None:
        """Take the estimate of one antenna over one segment of a frame."""
        weight = np.count_nonzero(channel.observation.valid) / channel.noise.level
        self.add_paths(find_paths(channel), weight)

    def add_paths(self, paths: Sequence[Path], weight: float) -> None:
        if not paths:
            return
        known = (self._sums[:, 1:3] / self._sums[:, :1]).tolist()
        self._delay_offset = self._likeliest_offset(paths, [delay for delay, _ in known])
        rows = [self._row_of(path, known) for path in paths]
        moves = [
            (path.delay - known[row][0], path.shift - known[row][1], path.power)
            for path, row in zip(paths, rows, strict=True)
            if row is not None
        ]
        shift_offset = 0.0
        if moves:
            delays, shifts, powers = zip(*moves, strict=True)
            self._delay_offset, shift_offset = fmean(delays, powers), fmean(shifts, powers)
        values = [
            (1, path.delay - self._delay_offset, path.shift - shift_offset, path.spread**2)
            for path in paths
        ]

        count, spare = len(known), itertools.count(len(known))
        into = np.zeros((count + rows.count(None), len(paths)))
        into[[next(spare) if row is None else row for row in rows], range(len(paths))] = 1
        sums = (into * [weight * path.power for path in paths]) @ values
        products = weight * into @ np.array([path.covariances for path in paths], complex) @ into.T
        sums[:count] += self._sums
        products[:count, :count] += self._covariances
        kept = (-sums[:, 0]).argsort()[:_KEPT]
        self._sums, self._covariances = sums[kept], products[kept][:, kept]

    def report(self) -> tuple[PathReport, ...]:
        """By their delay."""
        if not len(self._sums):
            return ()
        sums = self._merged()
        sums = sums[sums[:, 0] >= WEAKEST_PATH * sums[:, 0].max()][:MAX_PATHS]
        shares, means = sums[:, 0] / sums[:, 0].sum(), sums[:, 1:] / sums[:, :1]
        earliest, centre = means[:, 0].min(), shares @ means[:, 1]
        reports = (
            PathReport(
                delay_ms=float(1e3 * (delay - earliest) / self._rate),
                power_db=10 * math.log10(share),
                doppler_shift=float(self._sign * (shift - centre) * self._rate),
                doppler_spread=math.sqrt(squared_spread) * self._rate,
            )
            for share, (delay, shift, squared_spread) in zip(shares, means, strict=True)
        )
        return tuple(sorted(reports, key=lambda path: path.delay_ms))

    def doppler_spread(self) -> float | None:
        """The paths' spreads in Hz, averaged by power. Their shifts do not add to it."""
        paths = self.report()
        shares = [10 ** (path.power_db / 10) for path in paths]
        return float(np.dot(shares, [path.doppler_spread for path in paths])) if paths else None

    def _merged(self) -> Floats:
        """The sums, with what fades along with a stronger path nearby counted as part of it.

        A radio's filters smear each path over about a millisecond.
        """
        sums, energies = self._sums.copy(), self._covariances.diagonal().real
        delays = sums[:, 1] / sums[:, 0]
        distances = np.abs(delays[:, None] - delays)
        coherent = np.abs(self._covariances) ** 2 > _COHERENT * energies[:, None] * energies
        same = (distances < _SAME_DELAY) | coherent & (distances < _SMEAR)
        for row in range(len(sums)):
            parts = row + 1 + np.flatnonzero(same[row, row + 1 :] & (sums[row, 0] > 0))
            sums[row] += sums[parts].sum(axis=0)
            sums[parts] = 0
        return sums

    def _row_of(self, path: Path, known: Sequence[Sequence[float]]) -> int | None:
        """The known path that it is, if it is one."""
        distances = [abs(path.delay - self._delay_offset - delay) for delay, _ in known]
        nearest = min(distances, default=math.inf)
        return distances.index(nearest) if nearest < _SAME_DELAY else None

    def _likeliest_offset(self, paths: Sequence[Path], known: Sequence[float]) -> float:
        """How far they lie from the known delays: as far as last time, unless they jumped."""
        if not known:
            return 0.0
        energies, total = self._sums[:, 0].tolist(), sum(path.power for path in paths)
        least = WEAKEST_PATH * energies[0]
        strong = [delay for delay, energy in zip(known, energies, strict=True) if energy >= least]

        def score(offset: float) -> float:
            jump, match = abs(offset - self._delay_offset), 0.0
            for path in paths:
                miss = min(abs(path.delay - offset - delay) for delay in strong)
                match += (path.power / total) ** 0.25 * math.exp(-((miss / _SAME_DELAY) ** 2))
            return match - _JUMP_COST * jump / (jump + 1)

        offsets = (path.delay - delay for path in paths for delay in strong)
        return max([self._delay_offset, *offsets], key=score)


def describe_paths(paths: Sequence[PathReport]) -> str:
    each = (
        f"{path.delay_ms:.1f} ms {path.power_db:z.0f} dB "
        f"shift {path.doppler_shift:+z.1f} Hz spread {path.doppler_spread:.1f} Hz"
        for path in paths
    )
    return f"{len(paths)} path{'s' * (len(paths) != 1)} ({'; '.join(each)})"

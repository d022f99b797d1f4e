# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up a burst's channel from the estimates of its frames."""

import math

import numpy as np

from ..channel import SNR_BANDWIDTH
from ..estimation import ChannelEstimate
from ..support.arrays import power
from ..support.threads import one_blas_thread
from ..sync import BurstEnd, FrameJob, Lock
from ..turbo import Pass
from .events import BurstReport
from .interference import InterferenceMeter
from .paths import PathMeter

# Below this part of the strongest tap lie pulse tails and estimation noise.
_PATH_FLOOR = 0.04
# What the pulse alone then adds to the variance of the delays, in symbols squared.
_PULSE_VARIANCE = 0.11


class BurstMeter:
    """Keeps sums only, so a broadcast of any length takes no more memory."""

    def __init__(self, lock: Lock) -> None:
        self._frames = self._passes = self._max_passes = 0
        self._sums = np.zeros(4)
        self._paths = PathMeter(lock.symbol_rate, lock.inverted)
        self._interference = InterferenceMeter()

    @one_blas_thread()
    def add(self, job: FrameJob, last: Pass) -> None:
        self._interference.add(job, last)
        self._frames += 1
        self._passes += last.iteration + 1
        self._max_passes = max(self._max_passes, last.iteration + 1)
        rate, sent = job.lock.symbol_rate, last.frame.soft_symbols(None)
        symbol_power = float(np.vdot(sent.mean, sent.mean).real + sent.variance.sum()) / len(
            sent.mean
        )
        for channel in last.channels:
            valid = channel.observation.valid
            if not valid.any():
                continue
            self._paths.add(channel)
            # A symbol's energy is spread over two samples, and the noise over twice the rate.
            energy = symbol_power * channel.energy_at(valid.nonzero()[0][::16])
            snr = energy / channel.noise.level * rate / SNR_BANDWIDTH
            frequency = channel.frequency * rate * (-1 if job.lock.inverted else 1)
            values = (
                1.0,
                snr,
                job.frequency_offset + frequency,
                _delay_variance(channel) / rate**2,
            )
            self._sums += np.count_nonzero(valid) * np.array(values)

    def report(self, end: BurstEnd, blocks: int, lost_blocks: int) -> BurstReport:
        lock, measured = end.lock, self._sums[0] > 0
        _, snr, frequency, delay_variance = (self._sums / max(self._sums[0], 1)).tolist()
        offset = frequency if measured else end.frequency_offset
        return BurstReport(
            waveform=lock.transmission.waveform,
            mode=lock.transmission.mode,
            symbol_rate=lock.symbol_rate,
            start=max(lock.start, 0.0),
            duration=end.stop - lock.start,
            inverted=lock.inverted,
            frequency=lock.centre + offset,
            frequency_offset=offset,
            clock_ppm=end.clock_ppm,
            snr_db=10 * math.log10(max(snr, 1e-9)) if measured else None,
            delay_spread_ms=2e3 * math.sqrt(delay_variance) if measured else None,
            doppler_spread=(self._paths.doppler_spread() or 0.0) if measured else None,
            passes=self._passes / self._frames if self._frames else None,
            max_passes=self._max_passes,
            blocks=blocks,
            lost_blocks=lost_blocks,
            fault=lock.transmission.fault or end.fault,
            discontinuities=end.discontinuities,
            interference=self._interference.report(),
            paths=self._paths.report(),
        )


def _delay_variance(channel: ChannelEstimate) -> float:
    profile = power(channel.responses).sum(axis=0)
    profile = profile * (profile >= _PATH_FLOOR * profile.max()) + 1e-30
    delays = np.arange(len(profile)) / 2
    delays -= delays @ profile / profile.sum()
    return max(float(delays**2 @ profile / profile.sum()) - _PULSE_VARIANCE, 0.0)

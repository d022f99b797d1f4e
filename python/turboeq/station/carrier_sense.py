# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells from the power in a channel whether anybody is sending there."""

from collections import deque

import numpy as np
from numpy.typing import NDArray
from scipy import fft

_BLOCK_SECONDS = 0.04
# The median of these is the level, so a static crash in one of them counts for nothing.
_LEVEL_BLOCKS = 3
# The floor is this quantile of the last seconds. So whatever stays that long, such as a carrier or
# a rise of the noise, does not silence the station for good.
_FLOOR_QUANTILE = 0.1
_FLOOR_SECONDS = 30.0


class CarrierSense:
    """The channel is busy while the power in its band lies `margin_db` above the noise floor."""

    def __init__(
        self, sample_rate: float, centre: float, bandwidth: float, margin_db: float
    ) -> None:
        size = fft.next_fast_len(round(_BLOCK_SECONDS * sample_rate))
        self._window = np.hanning(size).astype(np.float32)
        self._band = np.abs(fft.fftfreq(size, 1 / sample_rate) - centre) <= bandwidth / 2
        self._margin = 10 ** (margin_db / 10)
        self._rest: NDArray = np.zeros(0, np.float32)
        self._recent: deque[float] = deque(maxlen=_LEVEL_BLOCKS)
        self._history: deque[float] = deque(maxlen=round(_FLOOR_SECONDS / _BLOCK_SECONDS))
        self.is_busy = False

    def add(self, samples: NDArray, *, is_signal: bool = False) -> None:
        """Samples that are known to be a signal are kept out of the floor."""
        samples, size = np.concatenate([self._rest, samples]), len(self._window)
        count = len(samples) // size
        self._rest = samples[count * size :]
        if not count:
            return
        with np.errstate(all="ignore"):
            spectra = fft.fft(samples[: count * size].reshape(count, size) * self._window)
            powers = np.sum(np.abs(spectra[:, self._band]) ** 2, axis=1)
        self._recent.extend(finite := powers[np.isfinite(powers)].tolist())
        if not is_signal:
            self._history.extend(finite)
        if self._history:
            floor = sorted(self._history)[int(_FLOOR_QUANTILE * len(self._history))]
            self.is_busy = sorted(self._recent)[len(self._recent) // 2] > self._margin * floor

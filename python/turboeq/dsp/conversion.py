# SPDX-License-Identifier: GPL-3.0-or-later
"""Between complex baseband and real audio, or IQ with the signal off centre."""

import math

from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..support.arrays import Complexes, Floats
from ..support.errors import check_number
from .resampling import PASSBAND, STOPBAND, Resampler, check_rates
from .samples import as_samples

AUDIO_CARRIER = 1800.0

# Audio is flat from this many Hz up. A 2400 Bd signal on 1800 Hz reaches down to 180 Hz.
AUDIO_EDGE = 150.0
_ROOT_TWO = math.sqrt(2)


def rotate(samples: Complexes, turns: Floats) -> Complexes:
    """``samples * exp(2j * pi * turns)``, accurate for any number of turns."""
    return _kernels.rotate(samples, turns)


def multiply(samples: Complexes, gains: Complexes) -> Complexes:
    """``samples * gains``. numpy may round a product differently at the end of an array."""
    return _kernels.multiply(samples, gains)


class Mixer:
    """Shifts a stream up in frequency, with phase zero at the sample whose `index` is zero."""

    def __init__(self, cycles_per_sample: float, gain: float = 1.0) -> None:
        self.index = 0
        self._step, self._gain = cycles_per_sample, gain

    def process(self, samples: NDArray) -> NDArray:
        first = self.index
        self.index += len(samples)
        if self._step == 0 and self._gain == 1:
            return samples
        return _kernels.mix(samples, first, self._step, self._gain)


def check_centre(centre: object, sample_rate: float, audio: bool) -> float:
    """Return the signal's centre frequency as a float, if the sample rate can hold it."""
    what = f"at {sample_rate:g} samples a second, the centre frequency in Hz"
    return check_number(centre, what, 0 if audio else -sample_rate / 2, sample_rate / 2)


class Downconverter:
    """Brings the signal around `centre` Hz to complex baseband, keeping its power and timing.

    With `audio` the input is real. Its mirror image and DC are then 80 dB down, and the passband
    ends `edge` Hz short of zero and of half the input rate. Otherwise it is that of `Resampler`.
    """

    def __init__(
        self,
        rate_in: float,
        rate_out: float,
        centre: float,
        *,
        audio: bool,
        edge: float = AUDIO_EDGE,
    ) -> None:
        rate_in, rate_out = check_rates(rate_in, rate_out)
        middle = centre = check_centre(centre, rate_in, audio)
        self._audio = audio
        if audio:
            # The band is lopsided about the carrier, so the filter works about the band's middle.
            low = max(0.0, centre - STOPBAND * rate_out)
            high = min(rate_in / 2, centre + STOPBAND * rate_out)
            middle, half = (low + high) / 2, (high - low) / 2
            edge = min(edge, (STOPBAND - PASSBAND) * rate_out, half / 2)
            self._filter = Resampler(rate_in, rate_out, band=(half - edge, half))
        else:
            self._filter = Resampler(rate_in, rate_out)
        self._before = Mixer(-middle / rate_in)
        self._after = Mixer((middle - centre) / rate_out, _ROOT_TWO if audio else 1.0)

    def process(self, chunk: ArrayLike) -> Complexes:
        """Take more input, and return the output that is now complete."""
        shifted = self._before.process(as_samples(chunk, real=self._audio))
        return self._after.process(self._filter.process(shifted))

    def flush(self) -> Complexes:
        """Return the rest of the output, and start a new stream."""
        rest = self._after.process(self._filter.flush())
        self._before.index = self._after.index = 0
        return rest


class Upconverter:
    """Puts complex baseband on `centre` Hz, keeping its power and timing.

    With `audio` the output is real: ``sqrt(2) * Re(s(t) * exp(2j * pi * centre * t))``.
    """

    def __init__(self, rate_in: float, rate_out: float, centre: float, *, audio: bool) -> None:
        self._resampler = Resampler(rate_in, rate_out)
        self._mixer = Mixer(check_centre(centre, rate_out, audio) / rate_out)
        self._audio = audio

    def process(self, chunk: ArrayLike) -> NDArray:
        """Take more input, and return the output that is now complete."""
        return self._shift(self._resampler.process(chunk))

    def flush(self) -> NDArray:
        """Return the rest of the output, and start a new stream."""
        rest = self._shift(self._resampler.flush())
        self._mixer.index = 0
        return rest

    def _shift(self, baseband: Complexes) -> NDArray:
        shifted = self._mixer.process(baseband)
        return shifted.real * _ROOT_TWO if self._audio else shifted

# SPDX-License-Identifier: GPL-3.0-or-later
"""Passes a stream through multipath, frequency and clock offset, and noise."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dsp.conversion import AUDIO_CARRIER, AUDIO_EDGE, Mixer, check_centre, multiply, rotate
from ..dsp.filters import interpolator, lowpass
from ..dsp.resampling import StreamFilter
from ..dsp.samples import History, as_samples, check_rate
from ..support.arrays import Complexes, Floats
from ..support.errors import check_number
from .fading import Multipath, Seed, check_seed, random_stream
from .interferers import Band, InterfererStream
from .offsets import Offsets
from .profiles import MAX_DELAY, ProfileLike
from .station import AgcStage, RadioFilterStage, SlipStage, add_noise, compress
from .troubles import (
    Agc,
    AnyInterferer,
    Compression,
    RadioFilter,
    Retune,
    Slip,
    Trouble,
    check_troubles,
)

SNR_BANDWIDTH = 3000.0

# Work on this many samples stays within the processor's cache.
_PIECE = 8192


class ChannelEmulator:
    """A Watterson channel for complex baseband or, with `audio`, for real audio.

    With s the input's complex envelope about `centre` Hz, and `sample_rate` samples a
    second, the output's at ``t = n / sample_rate`` is, before interferers and noise::

        exp(1j * phase(t)) * sum(gains(t)[p] * s(sender_time(t) - delays[p]) for each path p)

    The emulator adds no delay of its own. It only holds `latency` samples back until more input or
    `flush` comes. The output depends on the seed, and not on how the input is cut.

    `snr_db` compares `signal_power`, the mean square of the input while the signal is on, with the
    noise in `bandwidth` Hz; None means no noise. `snr_db`, `signal_power`, `profile` and `troubles`
    may be assigned between calls. `symbol_rate` spaces static taps. See `Offsets` for
    `frequency_offset`, `drift`, `sweep` and `clock_ppm`.

    `troubles` lists interferers and station faults. The formula covers `Retune`; `Compression`
    comes before it; interferers and noise, `RadioFilter`, `Agc` and `Slip` follow in that order.
    For several antennas, give each its own `seed`, and all the first one's as `interferer_seed`:
    they then hear the same interferers, each with its own gain and phase.
    """

    def __init__(
        self,
        sample_rate: float,
        profile: ProfileLike = "awgn",
        *,
        snr_db: float | None = None,
        signal_power: float = 1.0,
        bandwidth: float = SNR_BANDWIDTH,
        frequency_offset: float = 0.0,
        drift: float = 0.0,
        sweep: float = 0.0,
        clock_ppm: float = 0.0,
        symbol_rate: float = 2400.0,
        audio: bool = False,
        centre: float | None = None,
        seed: Seed = 0,
        troubles: Trouble | Iterable[Trouble] = (),
        interferer_seed: Seed | None = None,
    ) -> None:
        self.sample_rate = rate = check_rate(sample_rate)
        self.audio = audio
        default_centre = AUDIO_CARRIER if audio else 0.0
        self.centre = check_centre(default_centre if centre is None else centre, rate, audio)
        self.bandwidth = check_rate(bandwidth, "the bandwidth of the SNR")
        self.offsets = Offsets(frequency_offset, drift, sweep, clock_ppm)
        check_number(frequency_offset, "the frequency offset in Hz", -rate / 2, rate / 2)
        self._seed = check_seed(seed)
        self._symbol_rate = symbol_rate
        self.profile = profile
        self.snr_db = snr_db
        self.signal_power = signal_power

        # Paths are delayed about the middle of the sampled band, where interpolation is exact.
        self._middle = rate / 4 if audio else 0.0
        self._mixer = Mixer(-self._middle / rate)
        self._half_band = _half_band(rate) if audio else None
        self._history = History()
        self._produced = 0
        self._flushed_at = 0
        self._noise = random_stream(self._seed)
        self._interferer_seed = check_seed(seed if interferer_seed is None else interferer_seed)
        self.troubles = troubles

    @property
    def troubles(self) -> tuple[Trouble, ...]:
        """The interferers and station faults. Assigning starts all of them afresh."""
        return self._troubles

    @troubles.setter
    def troubles(self, troubles: Trouble | Iterable[Trouble]) -> None:
        listed = check_troubles(troubles)
        band, first = Band(self.sample_rate, self.audio, self.centre), self._produced
        interferers = [
            InterfererStream(
                interferer,
                band,
                first,
                random_stream(self._interferer_seed, n, 0),
                random_stream(self._seed, n, 1),
                self._seed == self._interferer_seed,
            )
            for n, interferer in enumerate(t for t in listed if isinstance(t, AnyInterferer))
        ]
        # This is the last step that can refuse, so a bad list changes nothing.
        self._filters = [RadioFilterStage(t, band) for t in listed if isinstance(t, RadioFilter)]
        self._troubles, self._interferers = listed, interferers
        self._compressions = [t for t in listed if isinstance(t, Compression)]
        self._agcs = [AgcStage(t, band) for t in listed if isinstance(t, Agc)]
        slips = [t for t in listed if isinstance(t, Slip)]
        self._slips = SlipStage(slips, band, first, random_stream(self._seed, 0))
        steps = tuple((t.at, t.step) for t in listed if isinstance(t, Retune))
        self.offsets = dataclasses.replace(self.offsets, steps=steps)

    @property
    def profile(self) -> ProfileLike:
        """The paths. Assigning takes effect at the next output sample."""
        return self.multipath.profile

    @profile.setter
    def profile(self, profile: ProfileLike) -> None:
        multipath = Multipath(profile, seed=self._seed, symbol_rate=self._symbol_rate)
        check_number(multipath.delays.max(), "the longest delay in seconds", 0, MAX_DELAY)
        self.multipath = multipath

    @property
    def snr_db(self) -> float | None:
        """The SNR in dB in `bandwidth` Hz, or None for no noise."""
        return self._snr_db

    @snr_db.setter
    def snr_db(self, snr_db: float | None) -> None:
        noiseless = snr_db is None or snr_db == math.inf
        self._snr_db = None if noiseless else check_number(snr_db, "the SNR in dB", -100, 300)

    @property
    def signal_power(self) -> float:
        """The mean square that the noise and the troubles are set against."""
        return self._signal_power

    @signal_power.setter
    def signal_power(self, power: float) -> None:
        self._signal_power = check_number(power, "the signal power", 0, 1e40)

    @property
    def noise_variance(self) -> float:
        """The variance of the noise in one output sample, complex or real."""
        snr_db = self._snr_db
        if snr_db is None:
            return 0.0
        sampled_band = self.sample_rate / 2 if self.audio else self.sample_rate
        return self.signal_power * 10 ** (-snr_db / 10) * sampled_band / self.bandwidth

    @property
    def latency(self) -> int:
        """How many input samples `process` holds back."""
        return interpolator().reach + 1 + (self._half_band.lookahead if self._half_band else 0)

    @property
    def delays(self) -> Floats:
        """The delay of each path of the present profile, in seconds."""
        return self.multipath.delays

    def gains(self, times: ArrayLike) -> Complexes:
        """``gains[..., p]`` of each path at any output `times` in seconds, past or future."""
        return self.multipath.gains(times)

    def sender_time(self, times: ArrayLike) -> Floats:
        """The input times that arrive at these output `times` over a path with no delay."""
        return np.asarray(times, np.float64) * self.offsets.clock_ratio

    def phase(self, times: ArrayLike) -> Floats:
        """Radians at these `times` from the frequency offset, and the clock acting on `centre`."""
        slip = self.sender_time(times) - np.asarray(times, np.float64)
        return 2 * np.pi * (self.offsets.turns(times) + self.centre * slip)

    def output_before(self, ahead: int) -> int:
        """How many output samples are yet to come before the input that lies `ahead` samples on."""
        return self._slips.output_before(
            math.floor((self._mixer.index + ahead) / self.offsets.clock_ratio)
        )

    def process(self, chunk: ArrayLike) -> NDArray:
        """Take a `chunk` of input, and return the output that is now complete."""
        samples = self._mixer.process(as_samples(chunk, real=self.audio))
        self._send(self._half_band.process(samples) if self._half_band else samples)
        return self._produce(self._history.end - interpolator().reach - 1)

    def flush(self) -> NDArray:
        """Return the rest, up to the end of the last echo. Later input follows on in time."""
        if self._half_band:
            self._send(self._half_band.flush())
        if self._history.end > self._flushed_at:
            echo = math.ceil(round(self.delays.max() * self.sample_rate, 6))
            self._history.append(np.zeros(echo, np.complex64))
        self._mixer.index = self._flushed_at = self._history.end
        return self._produce(self._history.end)

    def _send(self, envelope: Complexes) -> None:
        for compression in self._compressions:
            # The envelope of audio has twice its power.
            envelope = compress(envelope, compression, self.signal_power * (2 if self.audio else 1))
        self._history.append(envelope)

    def _produce(self, end_position: int) -> NDArray:
        ratio = self.offsets.clock_ratio
        stop = max(self._produced, math.ceil(end_position / ratio))
        out = np.empty(stop - self._produced, np.float32 if self.audio else np.complex64)
        for first in range(self._produced, stop, _PIECE):
            signal = self._propagate(np.arange(first, min(first + _PIECE, stop), dtype=np.float64))
            out[first - self._produced :][:_PIECE] = signal.real if self.audio else signal
        for interferer in self._interferers:
            interferer.add_to(out, self._produced, self.signal_power)
        self._produced = stop
        # Enough for any profile that may be assigned later.
        self._history.forget_before(int(stop * ratio - MAX_DELAY * self.sample_rate) - self.latency)
        add_noise(out, self.noise_variance, self._noise)
        for radio_filter in self._filters:
            out = radio_filter.process(out)
        for agc in self._agcs:
            out = agc.process(out, self.signal_power)
        return self._slips.process(out, self.noise_variance)

    def _propagate(self, indices: Floats) -> Complexes:
        multipath, history = self.multipath, self._history
        times = indices / self.sample_rate
        positions = indices * self.offsets.clock_ratio
        total = np.zeros(len(indices), np.complex64)
        for path, delay in enumerate(multipath.delays):
            delayed = positions - delay * self.sample_rate
            echo = interpolator().at(history.samples, delayed, history.start)
            if turn := (self.centre - self._middle) * delay:
                echo = multiply(echo, np.full_like(echo, np.exp(2j * np.pi * turn)))
            total += multiply(echo, multipath.path_gain(path, times))
        turns = self.offsets.turns(times)
        if self.audio:
            turns += positions * (self._middle / self.sample_rate)
        return rotate(total, turns)


def _half_band(sample_rate: float) -> StreamFilter:
    """Keeps the positive frequencies of audio, once they are shifted to lie about zero."""
    edge = min(AUDIO_EDGE / sample_rate, 0.05)
    return StreamFilter(lowpass(0.25 - edge, 0.25 + edge, 2.0), sample_rate, sample_rate)

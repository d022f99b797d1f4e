# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveforms of interferers: endless complex baseband with a mean power of one."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..support.arrays import Complexes, Floats, power
from ..support.errors import InputError, check_number

#: Of the root-raised cosine that brings a source to the emulator's sample rate.
ROLLOFF = 0.1

_MAX_PERIOD_SAMPLES = 1 << 24
_SAMPLES_PER_PIECE = 8192
_SYMBOLS_PER_PIECE = 64
_MORSE_LETTERS = (
    ".- -... -.-. -.. . ..-. --. .... .. .--- -.- .-.. -- -. --- .--. --.- .-. ... - ..- ...- .-- "
    "-..- -.-- --.."
)
_MORSE_WORD = 5
_FT8_COSTAS = (3, 1, 4, 0, 6, 5, 2)
_FT8_SYMBOLS, _FT8_SLOT_SYMBOLS = 79, 93.75
# The ranges of a speaker's pitch and first three formants, in Hz above the suppressed carrier.
_PITCH = (90.0, 220.0)
_FORMANTS = ((300.0, 800.0), (900.0, 2200.0), (2300.0, 2900.0))
_FORMANT_WIDTH = 120.0
_LOWEST_SPEECH = 300.0

Pieces = Iterator[Complexes]


@dataclass(frozen=True)
class Source:
    """A kind of interferer with its settings. A setting that is None does not apply to it."""

    generate: Callable[["Source", Generator], Pieces]
    #: Its usual place, in Hz from the wanted signal's centre.
    offset: float
    bandwidth: float | None = None
    rate: float | None = None
    pulse: float | None = None
    #: A keyed carrier is generated with this many samples a symbol. Other kinds fill their band.
    oversampling: int | None = None

    def changed(
        self, name: str, bandwidth: float | None, rate: float | None, pulse: float | None
    ) -> "Source":
        """With the settings that are not None, once they are checked."""
        settings = {
            "bandwidth": (bandwidth, 10, 1e5),
            "rate": (rate, 0.002, 1e4),
            "pulse": (pulse, 1e-5, 100),
        }
        changes = {}
        for setting, (value, lowest, highest) in settings.items():
            if value is None:
                continue
            if getattr(self, setting) is None:
                raise InputError(f"the interferer {name} has no {setting} to set")
            changes[setting] = check_number(value, f"the {setting} of {name}", lowest, highest)
        source = dataclasses.replace(self, **changes)  # type: ignore[arg-type]
        if source.rate and source.pulse and source.rate * source.pulse > 1:
            raise InputError(
                f"{name} cannot have {source.rate:g} pulses of {source.pulse:g} s a second"
            )
        if (
            not 1
            <= source.period
            <= _MAX_PERIOD_SAMPLES / (_SYMBOLS_PER_PIECE if source.oversampling else 1)
        ):
            raise InputError(f"a rate of {source.rate:g} does not suit the bandwidth of {name}")
        return source

    @property
    def period(self) -> int:
        """The samples in a symbol, or from one pulse to the next."""
        rate, bandwidth = self.rate or 1.0, self.bandwidth or 0.0
        if self.oversampling:
            return self.oversampling + math.ceil(4 * bandwidth / rate)
        return math.floor(bandwidth / (1 + ROLLOFF) / rate)

    @property
    def sample_rate(self) -> float:
        return self.period * (self.rate or 1.0)

    @property
    def pulse_samples(self) -> int:
        return max(1, round((self.pulse or 0.0) * self.sample_rate))


def _noise(rng: Generator, count: int) -> Complexes:
    return rng.standard_normal(2 * count).view(complex) * math.sqrt(0.5)


def _unit_power(samples: Complexes) -> Complexes:
    return samples / math.sqrt(power(samples).mean())


def _smoothed(values: Floats, length: int) -> Floats:
    window = np.hanning(length + 2)
    return np.convolve(values, window / window.sum(), "same")


def _carrier(source: Source, rng: Generator) -> Pieces:
    while True:
        yield np.ones(source.period, complex)


def _rtty(source: Source, rng: Generator) -> Pieces:
    """Continuous-phase FSK: a start bit, five data bits and one and a half stop bits."""
    lengths = [source.period] * 6 + [3 * source.period // 2]
    step = (source.bandwidth or 0.0) / source.sample_rate
    turns = 0.0
    while True:
        bits = rng.integers(0, 2, (8, 7))
        bits[:, 0], bits[:, -1] = 1, 0
        phase = turns + np.cumsum(np.repeat(bits - 0.5, lengths, axis=1) * step)
        turns = phase[-1] % 1
        yield np.exp(2j * np.pi * phase)


def _morse(source: Source, rng: Generator) -> Pieces:
    """Groups of five letters. The key's edges last a twelfth of a dot."""
    letters = [
        [int(unit) for unit in code.replace(".", "10").replace("-", "1110") + "00"]
        for code in _MORSE_LETTERS.split()
    ]
    space = [0, 0]
    marks = _MORSE_WORD * np.mean([sum(letter) for letter in letters])
    units = _MORSE_WORD * np.mean([len(letter) for letter in letters]) + 2 * len(space)
    while True:
        word = [unit for n in rng.integers(0, len(letters), _MORSE_WORD) for unit in letters[n]]
        keyed = np.repeat([*space, *word, *space], source.period).astype(float)
        yield _smoothed(keyed, source.period // 12) * complex(math.sqrt(units / marks))


def _psk31(source: Source, rng: Generator) -> Pieces:
    """BPSK whose amplitude follows a cosine through each reversal."""
    blend = (1 + np.cos(np.pi * np.arange(source.period) / source.period)) / 2
    signs = np.ones(1)
    while True:
        signs = np.append(signs[-1], rng.choice([-1.0, 1.0], _SYMBOLS_PER_PIECE))
        shaped = np.outer(signs[:-1], blend) + np.outer(signs[1:], 1 - blend)
        yield shaped.ravel() * complex(math.sqrt(4 / 3))


def _ft8(source: Source, rng: Generator) -> Pieces:
    """Smoothed 8-FSK with three Costas arrays, for 12.64 s of every 15."""
    pause = round((_FT8_SLOT_SYMBOLS - _FT8_SYMBOLS) * source.period)
    while True:
        tones = rng.integers(0, 8, _FT8_SYMBOLS)
        tones[:7] = tones[36:43] = tones[72:] = _FT8_COSTAS
        steps = _smoothed(np.repeat(tones - 3.5, source.period), source.period // 3)
        keyed = _smoothed(np.ones(len(steps)), source.period // 4)
        burst = keyed * np.exp(2j * np.pi * np.cumsum(steps) / source.period)
        yield _unit_power(np.append(burst, np.zeros(pause)))


def _voice(source: Source, rng: Generator) -> Pieces:
    """Upper-sideband speech: phrases of syllables, and pauses for breath."""
    pitch = rng.uniform(*_PITCH)
    while True:
        lengths = np.ceil(source.period * rng.uniform(0.5, 1.5, rng.integers(4, 12))).astype(int)
        syllables = [_syllable(source, rng, pitch, length) for length in lengths]
        pause = np.zeros(round(source.period * rng.uniform(1, 3)))
        yield _unit_power(np.concatenate([*syllables, pause]))


def _syllable(source: Source, rng: Generator, pitch: float, length: int) -> Complexes:
    """The harmonics of a gliding pitch, or now and then a hiss, through three formants."""
    rate = source.sample_rate
    middle = _LOWEST_SPEECH + rate / 2
    excitation = _noise(rng, length)
    is_voiced = rng.random() < 0.8
    harmonics = np.arange(math.ceil(_LOWEST_SPEECH / pitch), (_LOWEST_SPEECH + rate) / pitch / 1.15)
    if is_voiced and len(harmonics):
        first, last = rng.uniform(0.85, 1.15, 2)
        turns = np.cumsum(pitch * np.linspace(first, last, length)) / rate
        carrier = middle * np.arange(length) / rate
        excitation = sum(np.exp(2j * np.pi * (n * turns - carrier)) for n in harmonics)  # type: ignore[assignment]
    frequencies = middle + np.fft.fftfreq(length, 1 / rate)
    tract = sum(
        0.5**n / (1 + 2j * (frequencies - rng.uniform(*limits)) / _FORMANT_WIDTH)
        for n, limits in enumerate(_FORMANTS)
    )
    sound = _unit_power(np.fft.ifft(np.fft.fft(excitation) * tract))
    loudness = rng.uniform(0.4, 1.0) if is_voiced else 0.2
    return sound * loudness * np.sin(np.pi * (np.arange(length) + 0.5) / length)


def _neighbour(source: Source, rng: Generator) -> Pieces:
    while True:
        yield _noise(rng, _SAMPLES_PER_PIECE)


def _pulse_train(source: Source, pulses: Callable[[int], Complexes]) -> Pieces:
    """`pulses` gives that many rows of unit power, of which one starts each period."""
    count, length = math.ceil(_SAMPLES_PER_PIECE / source.period), source.pulse_samples
    while True:
        periods = np.zeros((count, source.period), complex)
        periods[:, :length] = pulses(count) * math.sqrt(source.period / length)
        yield periods.ravel()


def _sweeps(source: Source, rng: Generator) -> Pieces:
    """Linear sweeps up through the band: a sounder's slow ones, or a radar's short pulses."""
    length = source.pulse_samples
    sweep = np.exp(1j * np.pi * (np.arange(length) - length / 2) ** 2 / length)
    return _pulse_train(source, lambda count: np.tile(sweep, (count, 1)))


def _mains(source: Source, rng: Generator) -> Pieces:
    length = source.pulse_samples
    return _pulse_train(source, lambda count: _noise(rng, count * length).reshape(count, length))


def _static(source: Source, rng: Generator) -> Pieces:
    """Bursts of noise at random times that decay, with strengths scattered by 6 dB."""
    crashes = int(np.clip(_MAX_PERIOD_SAMPLES // 16 // source.period, 1, 10))
    size = crashes * source.period
    decay = np.exp(-2 * np.arange(6 * source.pulse_samples) / source.pulse_samples)
    tail = np.zeros(len(decay))
    while True:
        variance = np.append(tail, np.zeros(size))
        strengths = 10 ** (rng.normal(0, 6, crashes) / 10)
        strengths *= size / strengths.sum() / decay.sum()
        for start, strength in zip(rng.integers(0, size, crashes), strengths, strict=True):
            variance[start : start + len(decay)] += strength * decay
        tail = variance[size:]
        yield np.sqrt(variance[:size]) * _noise(rng, size)


SOURCES = {
    "carrier": Source(_carrier, 300.0, oversampling=1000),
    "rtty": Source(_rtty, 410.0, bandwidth=170.0, rate=45.45, oversampling=29),
    "morse": Source(_morse, -1000.0, rate=50 / 3, oversampling=96),
    "psk31": Source(_psk31, -500.0, rate=31.25, oversampling=32),
    "ft8": Source(_ft8, -300.0, rate=6.25, oversampling=128),
    "voice": Source(_voice, -300.0, bandwidth=2640.0, rate=4.0),
    "neighbour": Source(_neighbour, 1200.0, bandwidth=880.0),
    "chirp": Source(_sweeps, 0.0, bandwidth=3600.0, rate=0.5, pulse=0.033),
    "radar": Source(_sweeps, 0.0, bandwidth=3600.0, rate=50.0, pulse=0.0012),
    "mains": Source(_mains, 0.0, bandwidth=3600.0, rate=100.0, pulse=0.0015),
    "static": Source(_static, 0.0, bandwidth=3600.0, rate=2.0, pulse=0.02),
}

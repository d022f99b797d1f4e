# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames built without a transmitter or a synchronizer, with the truth about each."""

from dataclasses import dataclass

import numpy as np

from turboeq.coding import ConvolutionalCode
from turboeq.dsp import root_raised_cosine
from turboeq.estimation import Observation, first_estimate
from turboeq.modulation import bits_per_symbol, constellation, map_bits
from turboeq.turbo import RECEIVER_DEFAULTS, Frame
from turboeq.waveforms.serial.coding import GENERATORS, SerialCode
from turboeq.waveforms.uw.payload import GroupCode

RATE, WINDOW = 2400.0, 48
FRANK = np.exp(2j * np.pi * np.outer(range(4), range(4)).ravel() / 4)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


@dataclass(frozen=True)
class Path:
    """In symbols and Hz. With no spread it does not fade."""

    delay: float
    spread: float = 1.0
    shift: float = 0.0
    power: float = 0.5


POOR = (Path(21.3), Path(26.1))
STEADY = (Path(23.4, spread=0, power=1),)


def doppler_spectrum(spread, length):
    """Of unit mean, over the bins of an FFT at the symbol rate."""
    spectrum = np.exp(-2 * (np.fft.fftfreq(length, 1 / RATE) / max(spread, 1e-6)) ** 2)
    return spectrum / spectrum.mean()


def path_gains(rng, path, pairs):
    """Scaled to the path's power over the frame, so that no seed falls in one long fade."""
    length = 1 << (2 * pairs).bit_length()
    spectrum = gaussian(rng, length) * np.sqrt(doppler_spectrum(path.spread, length))
    gains = np.fft.ifft(spectrum)[:pairs] * np.exp(2j * np.pi * path.shift / RATE * np.r_[:pairs])
    return gains * np.sqrt(path.power / np.mean(np.abs(gains) ** 2))


@dataclass(frozen=True)
class Channel:
    gains: np.ndarray
    pulses: np.ndarray

    @classmethod
    def of(cls, rng, paths, pairs):
        delays = np.array([path.delay for path in paths])
        pulses = root_raised_cosine(np.arange(2 * WINDOW) / 2 - delays[:, None], 0.3)
        pulses /= np.linalg.norm(pulses, axis=1, keepdims=True)
        return cls(np.array([path_gains(rng, path, pairs) for path in paths]), pulses)

    def observe(self, rng, symbols, noise):
        pairs = self.gains.shape[1]
        samples = np.sqrt(noise) * gaussian(rng, pairs, 2)
        for gains, pulse in zip(self.gains, self.pulses, strict=True):
            for phase in (0, 1):
                samples[:, phase] += gains * np.convolve(symbols, pulse[phase::2], "valid")
        return Observation(samples.ravel().astype(np.complex64), np.ones(pairs, bool), WINDOW)

    def error_of(self, estimate):
        """The mean energy of the estimate's error in the taps, away from the frame's ends."""
        pairs = np.arange(200, self.gains.shape[1] - 200, 7)
        gains = estimate.fading.gains[:, pairs] * np.exp(2j * np.pi * estimate.frequency * pairs)
        error = (
            gains.T @ estimate.responses_over(range(WINDOW)) - self.gains[:, pairs].T @ self.pulses
        )
        return np.sum(np.abs(error) ** 2, axis=1).mean()


@dataclass(frozen=True)
class Built:
    frame: Frame
    channels: tuple[Channel, ...]
    noise: float
    air_bits: np.ndarray
    bits: np.ndarray
    """What the decoder should decide."""

    def bit_errors(self, state):
        return np.count_nonzero(state.decoding.bits != self.bits)

    def signed(self, llrs):
        """LLRs of the bits on the air, positive where they are right."""
        return llrs * (1 - 2.0 * self.air_bits)

    def information(self, llrs):
        """In bits a bit. LLRs that are too sure or too timid get less."""
        return 1 - np.logaddexp(0, -self.signed(llrs)).mean() / np.log(2)


def build(rng, known, code, air_bits, bits, paths, snr_db, antennas=1):
    """A frame of the layout `known`. The SNR is Es/N0."""
    known = np.pad(known.astype(np.complex64), WINDOW, constant_values=np.nan)
    coded, data = slice(WINDOW, len(known) - WINDOW), np.isnan(known)
    symbols = np.where(data, rng.choice(code.points, len(known)), known)
    symbols[coded][data[coded]] = map_bits(air_bits, code.points)
    rotations = np.where(data, 1j ** rng.integers(4, size=len(known)), 1).astype(np.complex64)
    noise = 10 ** (-snr_db / 10)
    channels = tuple(Channel.of(rng, paths, len(known) - WINDOW + 1) for _ in range(antennas))
    seen = tuple(channel.observe(rng, symbols * rotations, noise) for channel in channels)
    frame = Frame(seen, known, rotations, coded, code, RATE, antennas)
    return Built(frame, channels, noise, air_bits, bits)


def serial_frame(
    paths, snr_db, *, seed, modulation="qpsk", data=256, probe=31, periods=18, coded=True, **options
):
    """By default like STANAG 4539 at 3200 b/s: rate 3/4, and a Frank probe every 120 ms."""
    rng, points = np.random.default_rng(seed), constellation(modulation)
    known = np.full((periods + 1, data + probe), np.nan, complex)
    known[:, data:] = (
        np.resize(FRANK, 31) if probe == 31 else rng.choice(FRANK, (periods + 1, probe))
    )
    size = periods * data * bits_per_symbol(points)
    bits = rng.integers(2, size=size * 3 // 4 if coded else size, dtype=np.uint8)
    code, puncture, order = None, (1, 1, 1, 0, 0, 1), rng.permutation(size)
    if coded:
        code = ConvolutionalCode(
            GENERATORS, len(bits), termination="tail-biting", puncture=puncture
        )
    serial = SerialCode(points=points, code=code, order=order, coded_bits=size, start=0)
    air_bits = (code.encode(bits) if code else bits)[order]
    return build(rng, known.ravel()[data:], serial, air_bits, bits, paths, snr_db, **options)


def uw_geometry(mode, octets, depth):
    # Imported here, since benchmarks/estimator.py runs the rest under release 0.1.0 too.
    from turboeq.waveforms.uw.v1.burst import MODES, Burst1
    from turboeq.waveforms.uw.v1.header import Header

    number = [each.name for each in MODES].index(mode)
    words = {"word_length": 32, "word_spacing": 128}
    header = Header(mode=number, depth=depth, length=octets, index=0, last=1, tag=0, **words)
    return Burst1(header, 1).body


def uw_frame(paths, snr_db, *, seed, mode="2400", octets=750, depth=1, **options):
    """The body of a native burst. `depth` blocks are interleaved together."""
    rng, geometry = np.random.default_rng(seed), uw_geometry(mode, octets, depth)
    code = GroupCode(geometry, geometry.groups)
    air_bits = code.encode(rng.bytes(octets))
    bits = code.decode(np.float32(9) - np.float32(18) * air_bits, None, RECEIVER_DEFAULTS).bits
    known = geometry.layout(0, geometry.length).known
    return build(rng, known, code, air_bits, bits, paths, snr_db, **options)


def pilot_estimate(built):
    """The first antenna's channel from the known symbols alone."""
    return first_estimate(built.frame.observations[0], built.frame.soft_symbols(None), 2 / RATE)

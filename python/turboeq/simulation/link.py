# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's ideal link: coded blocks at one sample a symbol, on a channel that is known."""

import functools
import hashlib
import math
import os
import pickle
from pathlib import Path
from typing import Any

import numpy as np

from ..channel import SNR_BANDWIDTH, Multipath, Profile, ProfileLike, make_profile
from ..coding import Code
from ..coding.names import as_code
from ..equalization.frames import MAX_TAPS
from ..modulation import bits_per_symbol, map_bits
from ..modulation.constellations import as_points
from ..processes.pickling import digest_of_pickle, dumps
from ..support.arrays import Bits, Complexes, Integers
from ..support.errors import InputError, check_integer, check_number
from ..support.files import PathLike
from ..turbo.settings import PLAIN, TurboSettings
from .loop import FrameBatch, count_errors
from .tally import Tally

BATCH_FRAMES = 64  # Four times the widest vector, so that lanes stay full as frames converge.
BATCH_BYTES = 1 << 27
MAX_FRAME_BYTES = 1 << 30
BYTES_PER_CODED_BIT = 48


class IdealLink:
    """Random bits, a code, a new random interleaver each frame, a constellation and a channel.

    Args:
        channel: A profile's name, taps, a tap file, or a profile. It is scaled to unit mean
            energy, and fades anew for each frame.
        modulation: A name, points indexed by label, or a constellation object of GNU Radio.
        code: A name, a matrix file, or a code.
        info_bits: In a frame; 2048 by default. A matrix file or a code sets its own.
        symbol_rate: Relates a fading profile's times, and the SNR's bandwidth, to symbols.
        bandwidth: In which the SNR counts the noise, in Hz.
    """

    default_max_frames = 10_000

    def __init__(
        self,
        *,
        channel: ProfileLike = "proakis-c",
        modulation: str | Complexes = "bpsk",
        code: PathLike | Code = "rsc-7-5",
        info_bits: int | None = None,
        symbol_rate: float = 2400.0,
        bandwidth: float = SNR_BANDWIDTH,
    ) -> None:
        self.profile = make_profile(channel)
        is_named = isinstance(modulation, str)
        self.points = as_points(modulation)
        self.code = as_code(code, info_bits)
        self.symbol_rate = check_number(symbol_rate, "the symbol rate", 1, 1e9)
        self.bandwidth = check_number(bandwidth, "the bandwidth", 1, 1e10)
        self.bits_per_symbol = bits_per_symbol(self.points)
        self.symbols = -(-self.code.coded_bits // self.bits_per_symbol)
        self._pickled_code = dumps(self.code)
        self._names = {
            "modulation": str(modulation).lower() if is_named else f"{len(self.points)} points",
            "code": Path(code).name if isinstance(code, str | os.PathLike) else type(code).__name__,
        }
        self.channel_length = check_integer(
            self._taps((0,), 1).shape[-1], "the channel's length in symbols", 1, MAX_TAPS
        )
        self.batch_frames = self._batch_frames()

    @property
    def spectral_efficiency(self) -> float:
        """Information bits a symbol."""
        return self.code.info_bits / self.symbols

    @property
    def snr_minus_ebn0(self) -> float:
        """The SNR in dB at an Eb/N0 of 0 dB."""
        return 10 * math.log10(self.spectral_efficiency * self.symbol_rate / self.bandwidth)

    def noise_variance(self, ebn0: float) -> float:
        """Of a complex sample, at an Eb/N0 in dB."""
        energy = float(np.mean(np.abs(self.points) ** 2))
        return energy / self.spectral_efficiency / 10 ** (ebn0 / 10)

    def describe(self) -> dict[str, Any]:
        """Everything that decides the counts, as JSON values."""
        return {
            **describe_profile(self.profile),
            **self._names,
            "points_digest": _digest(self.points.tobytes()),
            "code_digest": digest_of_pickle(self._pickled_code),
            "info_bits": self.code.info_bits,
            "coded_bits": self.code.coded_bits,
            "symbol_rate": self.symbol_rate,
            "bandwidth": self.bandwidth,
        }

    def default_receiver(self) -> TurboSettings:
        """The paper's DFE-IC EP, on the whole block."""
        return PLAIN

    def run(self, receiver: TurboSettings, ebn0: float, seed: int, frames: range) -> Tally:
        """Send and receive the numbered frames."""
        return count_errors(self.send(self.noise_variance(ebn0), seed, frames), receiver)

    def send(self, noise_variance: float, seed: int, frames: range) -> FrameBatch:
        """The numbered frames as they arrive. Only the noise's size depends on its variance."""
        draws = [self._draw(seed, frame) for frame in frames]
        bits, order, noise = (np.array(part) for part in zip(*draws, strict=True))
        info, padding = np.split(bits, [self.code.info_bits], axis=1)
        coded = np.concatenate([self.code.encode(info), padding], axis=1)
        sent = np.array([word.take(places) for word, places in zip(coded, order, strict=True)])
        symbols = map_bits(sent, self.points)
        if self.profile.is_static:
            taps = self._taps((0,), self.symbols)
        else:
            taps = np.array([self._taps((seed, frame), self.symbols) for frame in frames])
        noise *= np.float32(math.sqrt(noise_variance / 2))
        samples = _convolve(symbols, taps, noise.copy())
        truth = (info, sent, symbols, noise)
        return FrameBatch(self.code, self.points, noise_variance, taps, order, samples, *truth)

    def _draw(self, seed: int, frame: int) -> tuple[Bits, Integers, Complexes]:
        """Information bits with those that fill the last symbol, an interleaver, and noise."""
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(frame,)))
        sent_bits = self.symbols * self.bits_per_symbol
        count = self.code.info_bits + sent_bits - self.code.coded_bits
        bits = np.unpackbits(np.frombuffer(rng.bytes(-(-count // 8)), np.uint8), count=count)
        samples = self.symbols + self.channel_length - 1
        noise = rng.standard_normal(2 * samples, np.float32).view(np.complex64)
        return bits, rng.permutation(sent_bits), noise

    def _taps(self, seed: tuple[int, ...], symbols: int) -> Complexes:
        return Multipath(self.profile, seed=seed, symbol_rate=self.symbol_rate).symbol_taps(symbols)

    def _batch_frames(self) -> int:
        tap_values = 0 if self.profile.is_static else self.symbols * self.channel_length
        frame_bytes = BYTES_PER_CODED_BIT * self.code.coded_bits + 24 * tap_values
        if frame_bytes > MAX_FRAME_BYTES:
            raise InputError(
                f"a frame of {self.symbols} symbols on {self.channel_length} taps would need "
                f"{frame_bytes >> 20} MiB, and the limit is {MAX_FRAME_BYTES >> 20} MiB"
            )
        fitting = min(max(BATCH_BYTES // frame_bytes, 1), BATCH_FRAMES)
        return 1 << (fitting.bit_length() - 1)

    # Every task carries the link, and building an LDPC encoder takes longer than a task.
    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "code"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, code=_load_code(state["_pickled_code"]))


def describe_profile(profile: Profile) -> dict[str, Any]:
    """A channel as JSON values."""
    return {
        "channel": profile.name,
        "delay_unit": "symbol" if profile.symbol_spaced else "second",
        "delays": list(profile.delays),
        "gains": [[gain.real, gain.imag] for gain in profile.gains],
        "spreads_hz": list(profile.spreads),
        **({"shifts_hz": list(profile.shifts)} if profile.shifts else {}),
        **({"sounding": profile.replay.digest} if profile.replay else {}),
    }


_load_code = functools.lru_cache(maxsize=4)(pickle.loads)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _convolve(symbols: Complexes, taps: Complexes, samples: Complexes) -> Complexes:
    """Add the channel's output to `samples`."""
    count = symbols.shape[1]
    for delay in range(taps.shape[-1]):
        gains = taps[delay] if taps.ndim == 1 else taps[:, delay : delay + count, delay]
        samples[:, delay : delay + count] += gains * symbols
    return samples

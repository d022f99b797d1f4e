# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel as a receiver measured it, and its file."""

import io
import math
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..dsp.pulses import root_raised_cosine
from ..support.arrays import Complexes, Floats, power
from ..support.errors import InputError, check_number
from ..support.files import PathLike, replacing

FORMAT, VERSION = "turboeq-sounding", 1
SUFFIX = ".npz"
MAX_VALUES = 1 << 26
MAX_DELAYS = 2048

_FIELDS = ("symbol_rate", "rolloff", "interval", "times", "responses")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)
_SPECTRUM_SECONDS = 5.12
# Below this part of their peak, the spectra hold pulse tails and estimation noise.
_FLOOR = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class Sounding:
    """The response to one symbol over time, with the sender's pulse and both radios in it.

    Attributes:
        symbol_rate, rolloff: Of the signal. The pulse is a root-raised cosine.
        interval: The seconds from one response to the next, but for gaps between transmissions.
        times: Of each response, in seconds.
        responses: A row for each time, and a column for every half symbol of delay.
    """

    symbol_rate: float
    rolloff: float
    interval: float
    times: Floats
    responses: Complexes

    def __post_init__(self) -> None:
        check_number(self.symbol_rate, "its symbol rate", 1, 1e7)
        check_number(self.rolloff, "its roll-off", 0.01, 1)
        check_number(self.interval, "its interval", 1e-4, 10)
        times, responses = self.times, self.responses
        if responses.dtype.kind not in "fc" or times.dtype.kind not in "fiu":
            raise InputError("its times must be real numbers, and its responses complex ones")
        if responses.ndim != 2 or times.shape != responses.shape[:1] or len(times) < 2:
            raise InputError("it needs two or more times, and a row of responses for each")
        if not 1 <= responses.shape[1] <= MAX_DELAYS:
            raise InputError(f"a response must have 1 to {MAX_DELAYS} delays")
        if not (np.abs(times) < 1e10).all() or not (np.diff(times.astype(float)) > 0).all():
            raise InputError("its times must be finite, and rise")
        if not 1e-15 < np.abs(responses).max() < 1e15:
            raise InputError("its responses must be finite, and not all zero")

    @property
    def seconds(self) -> float:
        """Without the gaps."""
        return len(self.times) * self.interval

    @property
    def delays(self) -> Floats:
        """Of the columns, in seconds from the first path."""
        profile = self.delay_profile()
        return (np.arange(len(profile)) - first_path(profile)) / (2 * self.symbol_rate)

    def stretches(self) -> list[Complexes]:
        """The responses, cut at the gaps."""
        gaps = np.flatnonzero(np.diff(self.times) > 1.5 * self.interval)
        return np.split(self.responses, gaps + 1)

    def delay_profile(self) -> Floats:
        """The mean power at each delay."""
        return power(self.responses).mean(axis=0, dtype=float)

    def scattering(self) -> tuple[Floats, Floats]:
        """Doppler shifts in Hz, and the power at each of them and each delay."""
        return _spectra(self.stretches(), self.interval)

    def figures(self) -> dict[str, float]:
        """Both spreads are twice the RMS width of all that is within 20 dB of the peak.

        What one fixed path would show, by the pulse and by the spectrum's window, is taken off.
        """
        shifts, scattering = self.scattering()
        _, still = _spectra([np.ones_like(each[:, :1]) for each in self.stretches()], self.interval)
        symbols = np.arange(-8, 8) / 2 + 0.125
        pulse = _variance(
            symbols / self.symbol_rate, root_raised_cosine(symbols, self.rolloff) ** 2
        )
        delay = _variance(self.delays, self.delay_profile()) - pulse
        doppler = _variance(shifts, scattering.sum(axis=1)) - _variance(shifts, still[:, 0])
        return {
            "seconds": self.seconds,
            "symbol_rate": self.symbol_rate,
            "delay_spread_ms": 2e3 * math.sqrt(max(delay, 0)),
            "doppler_spread": 2 * math.sqrt(max(doppler, 0)),
        }

    def save(self, path: PathLike) -> None:
        check_sounding_path(path)
        fields = {name: getattr(self, name) for name in _FIELDS}
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez(file, format=FORMAT, version=VERSION, **fields)

    @classmethod
    def load(cls, path: PathLike) -> "Sounding":
        try:
            with zipfile.ZipFile(path) as archive:
                if "format.npy" not in archive.namelist() or _value(archive, "format") != FORMAT:
                    raise InputError("it was not saved by turboeq rx --sounding")
                if (version := _value(archive, "version")) != VERSION:
                    raise InputError(
                        f"it has format version {version}, and this turboeq reads version "
                        f"{VERSION}; upgrade it"
                    )
                return cls(
                    symbol_rate=_value(archive, "symbol_rate"),
                    rolloff=_value(archive, "rolloff"),
                    interval=_value(archive, "interval"),
                    times=_array(archive, "times"),
                    responses=_array(archive, "responses"),
                )
        except OSError as error:
            raise InputError(f"cannot read the sounding {path}: {error.strerror}") from error
        except _DAMAGE as error:
            raise InputError(f"cannot use the sounding {path}: {error}") from error


def first_path(profile: Floats) -> int:
    """The first peak of a delay profile that is within 10 dB of the highest."""
    is_peak = (profile >= 0.1 * profile.max()) & (profile >= np.append(profile[1:], 0))
    return int(is_peak.argmax())


def is_sounding_path(path: PathLike) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def check_sounding_path(path: PathLike) -> None:
    if not is_sounding_path(path):
        raise InputError(f"the name of the sounding {path} must end in {SUFFIX}")


def _spectra(stretches: list[Complexes], interval: float) -> tuple[Floats, Floats]:
    """Welch's method, in which no window spans a gap."""
    size = min(max(round(_SPECTRUM_SECONDS / interval), 2), max(map(len, stretches)))
    total = np.zeros((2 * size, stretches[0].shape[1]))
    for stretch in stretches:
        spare = max(len(stretch) - size, 0)
        for start in np.linspace(0, spare, math.ceil(2 * spare / size) + 1).astype(int):
            rows = stretch[start : start + size]
            window = np.hanning(len(rows) + 2)[1:-1, None]
            total += power(np.fft.fft(rows * window, 2 * size, axis=0))
    return np.fft.fftshift(np.fft.fftfreq(2 * size, interval)), np.fft.fftshift(total, axes=0)


def _variance(places: Floats, powers: Floats) -> float:
    return float(np.cov(places, aweights=powers * (powers >= _FLOOR * powers.max()), ddof=0))


def _value(archive: zipfile.ZipFile, name: str) -> Any:
    return _array(archive, name).item()


def _array(archive: zipfile.ZipFile, name: str) -> NDArray:
    """numpy's own reader would set aside whatever memory a damaged header asks for."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"it has no array {name}")
    if archive.getinfo(f"{name}.npy").file_size > 16 * MAX_VALUES:
        raise InputError(f"its array {name} is too large")
    file, npy = io.BytesIO(archive.read(f"{name}.npy")), np.lib.format
    is_first = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    try:
        shape, by_column, kind = read_header(file)
    except (SyntaxError, TokenError, TypeError) as error:  # numpy parses it as Python.
        raise InputError(f"the header of its array {name} is damaged") from error
    values = np.frombuffer(file.getbuffer(), kind, offset=file.tell())
    return values.reshape(shape, order="F" if by_column else "C")

# SPDX-License-Identifier: GPL-3.0-or-later
"""What paths a channel has: the standard profiles, and the user's own."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.errors import InputError, check_number, match_name
from ..support.files import PathLike
from .replay import Replay
from .sounding import Sounding, is_sounding_path
from .tap_files import parse_taps, read_taps

MAX_PATHS = 1024
MAX_DELAY = 1.0
MAX_SPREAD = 1000.0
MAX_SHIFT = 1000.0


@dataclass(frozen=True)
class Profile:
    """The paths of a channel, with a total mean power of one. Built by `make_profile`."""

    name: str
    #: In symbols if `symbol_spaced`, otherwise in seconds.
    delays: tuple[float, ...]
    #: The gain of a fixed path, and the root-mean-square gain of a fading one.
    gains: tuple[complex, ...]
    #: Doppler spread (two sigma) in Hz; zero for a fixed path.
    spreads: tuple[float, ...]
    symbol_spaced: bool = False
    #: Doppler shift in Hz; empty if no path has one.
    shifts: tuple[float, ...] = ()
    #: The gains over time, if they were measured.
    replay: Replay | None = None

    @property
    def is_static(self) -> bool:
        return not any(self.spreads) and not self.shifts and self.replay is None


ProfileLike = Profile | PathLike | Sequence[complex] | NDArray


def watterson(
    delays_ms: ArrayLike,
    spread_hz: ArrayLike,
    *,
    powers_db: ArrayLike = 0.0,
    shifts_hz: ArrayLike = 0.0,
    name: str | None = None,
) -> Profile:
    """Paths that fade independently, each with a Gaussian Doppler spectrum.

    One number for `delays_ms` means two paths that far apart. `spread_hz`, which is two sigma, and
    the relative `powers_db` are given once or for each path. A path with no spread is fixed.
    `shifts_hz` gives each path's Doppler shift; one number means that the first and the last are
    that far apart, about zero. `name` is for reports.
    """
    try:
        delays = np.array([0.0, delays_ms] if np.ndim(delays_ms) == 0 else delays_ms, float)
        spreads = np.broadcast_to(np.array(spread_hz, float), delays.shape)
        powers = np.broadcast_to(np.array(powers_db, float), delays.shape)
        shifts = np.array(shifts_hz, float)
        if shifts.ndim == 0 and delays.size > 1:
            shifts = np.array(
                [float(shifts) * (n / (delays.size - 1) - 0.5) for n in range(delays.size)]
            )
        shifts = np.broadcast_to(shifts, delays.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            "each path needs one delay, one spread, one power and one shift"
        ) from error
    _check_count(delays, "paths")
    for delay, spread, power, shift in zip(delays, spreads, powers, shifts, strict=True):
        check_number(delay, "a path's delay in ms", 0, 1000 * MAX_DELAY)
        check_number(spread, "the Doppler spread in Hz", 0, MAX_SPREAD)
        check_number(power, "a path's power in dB", -200, 200)
        check_number(shift, "a path's Doppler shift in Hz", -MAX_SHIFT, MAX_SHIFT)
    apart = f"/{np.ptp(shifts) or shifts[0]:g}Hz" if shifts.any() else ""
    return Profile(
        name or f"{delays.max():g}ms/{spreads.max():g}Hz{apart}",
        tuple((delays / 1000).tolist()),
        _unit_energy(10 ** (powers / 20)),
        tuple(spreads.tolist()),
        shifts=tuple(shifts.tolist()) if shifts.any() else (),
    )


def static_taps(taps: ArrayLike, *, name: str = "taps") -> Profile:
    """Fixed taps one symbol apart, scaled to unit energy."""
    try:
        gains = np.array(taps, complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("a channel's taps must be a list of numbers") from error
    _check_count(gains, "taps")
    if not np.isfinite(gains).all() or not gains.any():
        raise InputError("a channel's taps must be finite, and not all zero")
    delays = tuple(map(float, range(len(gains))))
    return Profile(name, delays, _unit_energy(gains), (0.0,) * len(gains), symbol_spaced=True)


def replayed(sounding: Sounding, *, name: str = "sounding") -> Profile:
    """Paths that fade as they were measured to."""
    replay = Replay(sounding)
    delays, gains = tuple(replay.delays.tolist()), tuple(map(complex, np.sqrt(replay.powers)))
    return Profile(name, delays, gains, (0.0,) * len(delays), replay=replay)


def _check_count(values: NDArray, what: str) -> None:
    if values.ndim != 1 or not 1 <= len(values) <= MAX_PATHS:
        given = len(values) if values.ndim == 1 else f"the shape {values.shape}"
        raise InputError(f"a channel needs a list of 1 to {MAX_PATHS} {what}, not {given}")


def _unit_energy(gains: NDArray) -> tuple[complex, ...]:
    parts = gains.astype(complex).view(float)
    parts = parts / np.abs(parts).max()
    return tuple((parts / np.linalg.norm(parts)).view(complex).tolist())


# Delay in ms and spread in Hz of two equal paths, from CCIR 520 and ITU-R F.1487.
_TWO_PATHS = {
    "ccir-good": (0.5, 0.1),
    "ccir-moderate": (1, 0.5),
    "ccir-poor": (2, 1),
    "ccir-flutter": (0.5, 10),
    "itu-low-quiet": (0.5, 0.5),
    "itu-low-moderate": (2, 1.5),
    "itu-low-disturbed": (6, 10),
    "itu-mid-quiet": (0.5, 0.1),
    "itu-mid-moderate": (1, 0.5),
    "itu-mid-disturbed": (2, 1),
    "itu-mid-nvis": (7, 1),
    "itu-high-quiet": (1, 0.5),
    "itu-high-moderate": (3, 10),
    "itu-high-disturbed": (7, 30),
}
_PROAKIS = {
    "proakis-a": (0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0, 0.21, 0.03, 0.07),
    "proakis-b": (0.407, 0.815, 0.407),
    "proakis-c": (1, 2, 3, 2, 1),
}

PROFILES = {
    "awgn": watterson([0], 0, name="awgn"),
    **{name: watterson(*pair, name=name) for name, pair in _TWO_PATHS.items()},
    **{name: static_taps(taps, name=name) for name, taps in _PROAKIS.items()},
}

_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_DELAY_SPREAD_SHIFT = re.compile(rf"{_NUMBER} *ms[ /,]*{_NUMBER} *hz(?:[ /,]*{_NUMBER} *hz)?", re.I)
_TAP_LIST = re.compile(r"[-+\d\s.,;()\[\]*eij]*", re.I)


def make_profile(profile: ProfileLike) -> Profile:
    """The profile for a name, ``"2ms/1Hz"``, taps as numbers or text, a tap file or a sounding.

    ``"2ms/1Hz/5Hz"`` has Doppler shifts that are 5 Hz apart.
    """
    if isinstance(profile, Profile):
        return profile
    if isinstance(profile, str | os.PathLike) and is_sounding_path(profile):
        return replayed(Sounding.load(profile), name=Path(profile).name)
    if isinstance(profile, os.PathLike):
        return static_taps(read_taps(profile), name=Path(profile).name)
    if not isinstance(profile, str):
        return static_taps(profile)
    text = profile.strip()
    try:
        return PROFILES[match_name(text, PROFILES, "channel profile")]
    except InputError:
        if os.path.isfile(profile):  # noqa: PTH113 (Path.is_file raises on a long list of taps)
            return make_profile(Path(profile))
        if given := _DELAY_SPREAD_SHIFT.fullmatch(text):
            return watterson(float(given[1]), float(given[2]), shifts_hz=float(given[3] or 0))
        if text and _TAP_LIST.fullmatch(text):
            return static_taps(parse_taps(text, "the list of taps"))
        if re.search(r"[/\\]|\.[a-z]+$", text, re.I) and not text[0].isdigit():
            return make_profile(Path(profile))
        raise

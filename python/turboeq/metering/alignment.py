# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings responses into line in delay. Each burst is timed by whichever path was then strongest."""

import numpy as np

from ..channel.sounding import first_path
from ..support.arrays import Floats

_STEPS_PER_TAP = 16
# In taps: about the width of a pulse.
_REACH = 3
# What is kept of the profile so far at each new frame.
_MEMORY = 0.95


def best_shift(
    reference: np.ndarray, rows: np.ndarray, near: float | None = None
) -> tuple[float, complex]:
    """By how many taps `rows` must be delayed to match `reference`, and how well they then do.

    Both have delay on their last axis. The match is a correlation coefficient. With `near`, the
    shift is looked for only about that one.
    """
    size = 2 * max(reference.shape[-1], rows.shape[-1])
    spectra = np.fft.fft(reference, size) * np.fft.fft(rows, size).conj()
    spectrum = np.fft.fftshift(spectra.reshape(-1, size).sum(axis=0))
    fine = np.fft.ifftshift(np.pad(spectrum, size * (_STEPS_PER_TAP - 1) // 2))
    matches = np.fft.ifft(fine) * _STEPS_PER_TAP
    shifts = np.fft.fftfreq(len(matches), 1 / size)
    allowed = True if near is None else np.abs(shifts - near) <= _REACH
    best = int((np.abs(matches) * allowed).argmax())
    return float(shifts[best]), matches[best] / (
        np.linalg.norm(reference) * np.linalg.norm(rows) + 1e-300
    )


def shift_of_profile(reference: Floats, profile: Floats, near: float | None = None) -> float:
    """As `best_shift`, for mean powers."""
    if near is None:
        # Fourth roots let a faded path say which path is which, but are too blunt to place it.
        near = best_shift(reference**0.25, profile**0.25)[0]
    return best_shift(reference, profile, near)[0]


class DelayAxis:
    """Puts the magnitudes of frame after frame on one axis, whose middle is the first path."""

    def __init__(self) -> None:
        self.profile: Floats | None = None
        """The recent power at each delay."""
        self._burst: object = None
        self._shift = 0.0

    def add(self, rows: Floats, burst: object) -> Floats:
        """The rows in their place. Within one `burst` they move only a little."""
        profile, taps = np.square(rows).mean(axis=0), np.arange(rows.shape[1])
        if self.profile is None or len(self.profile) != len(profile):
            self.profile, self._shift = np.zeros_like(profile), len(taps) // 2 - first_path(profile)
        else:
            near = self._shift if burst == self._burst else None
            self._shift = shift_of_profile(self.profile, profile, near)
        self._burst = burst
        moved = np.array([np.interp(taps - self._shift, taps, row, 0, 0) for row in rows])
        self.profile = _MEMORY * self.profile + np.square(moved).mean(axis=0)
        return moved

# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers at two samples a symbol, and built frames that have been through the suppressor."""

from dataclasses import replace

import numpy as np

from built_frames import RATE, gaussian
from turboeq.interference import InterferenceSuppressor
from turboeq.turbo import RECEIVER_DEFAULTS, run_passes

SAMPLE_RATE = 2 * RATE


def decibels(ratio):
    return 10 * np.log10(ratio)


def mean_power(samples):
    return np.mean(np.abs(samples) ** 2)


def tone(length, hertz):
    return np.exp(2j * np.pi * hertz / SAMPLE_RATE * np.arange(length))


def band(rng, length, low, high):
    """Noise of unit power between two frequencies."""
    hertz = np.fft.fftfreq(length, 1 / SAMPLE_RATE)
    noise = np.fft.ifft(gaussian(rng, length) * ((hertz >= low) & (hertz < high)))
    return noise / np.sqrt(mean_power(noise))


def gate(length, rate, seconds):
    """True for `seconds`, `rate` times a second."""
    return (np.arange(length) / SAMPLE_RATE + 0.3 / rate) % (1 / rate) < seconds


def bursts(rng, length, rate, seconds):
    """Of white noise, with a mean power of one."""
    return gaussian(rng, length) * gate(length, rate, seconds) / np.sqrt(rate * seconds)


def suppressed(samples, multiple=1):
    rows = np.atleast_2d(samples).astype(np.complex64)
    suppressor = InterferenceSuppressor(multiple, len(rows))
    return np.hstack([suppressor.process(rows), suppressor.flush()]).reshape(np.shape(samples))


def length_of(built):
    return len(built.frame.observations[0].samples)


def with_interferer(built, interferer, level_db):
    """The frame as the synchronizer would cut it. The signal's power is a half."""
    frame = built.frame
    raw = np.array([seen.samples for seen in frame.observations])
    raw = (raw + interferer * np.sqrt(0.5 * 10 ** (level_db / 10))).astype(np.complex64)
    kept = suppressed(raw)
    touched = (kept != raw).any()
    observations = tuple(
        replace(
            seen,
            samples=own,
            valid=own[::2] != 0,
            removed=whole - own if touched else None,
            received=seen.valid if touched else None,
        )
        for seen, own, whole in zip(frame.observations, kept, raw, strict=True)
    )
    return replace(built, frame=replace(frame, observations=observations))


def passes(built, count=1):
    settings = RECEIVER_DEFAULTS.changed(turbo_iterations=count - 1, early_stop=False)
    return list(run_passes(built.frame, settings))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals and feeding patterns for tests of streaming classes."""

import numpy as np
from hypothesis import strategies as st

cut_points = st.lists(st.floats(0, 1), max_size=12)


def run(stream, samples, cuts=()):
    """Feed `samples`, cut at the given fractions of its length, and return all the output."""
    chunks = np.split(samples, sorted(int(cut * len(samples)) for cut in cuts))
    return np.concatenate([*map(stream.process, chunks), stream.flush()])


def tone(frequency, rate, count):
    return np.exp(2j * np.pi * frequency / rate * np.arange(count))


def white_noise(count, seed=0):
    """Complex, of unit power."""
    return np.random.default_rng(seed).normal(0, 0.5**0.5, 2 * count).view(complex)


def middle(samples):
    return samples[len(samples) // 4 : -len(samples) // 4]


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples).astype(float) ** 2) + 1e-300)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel estimate for a user's own frames, against the bounds of least squares."""

import numpy as np
import pytest

from turboeq import InputError, constellation, map_bits
from turboeq.streaming.own_frames import estimate_channel

POINTS = constellation("qpsk")
TAPS = np.array([0.407, 0.815j, -0.407])
NOISE = 0.05


def frame(seed, is_pilot, gains=1.0):
    """The samples, the known symbols, and certain priors."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (len(is_pilot), 2), np.uint8)
    symbols = map_bits(bits.ravel(), POINTS)
    noise = rng.standard_normal(2 * (len(symbols) + 2)).view(complex) * np.sqrt(NOISE / 2)
    samples = (gains * np.convolve(symbols, TAPS) + noise).astype(np.complex64)
    priors = 30 * (1 - 2 * bits[~is_pilot].ravel().astype(np.float32))
    return samples, np.where(is_pilot, symbols, np.nan).astype(np.complex64), priors


@pytest.mark.parametrize(("with_priors", "symbols"), [(False, 64), (True, 600)])
def test_static_taps_and_the_noise_come_as_well_as_the_symbols_allow(with_priors, symbols):
    errors, noises = [], []
    for seed in range(20):
        samples, known, priors = frame(seed, np.arange(600) < 64)
        taps, noise = estimate_channel(
            samples, known, POINTS, priors if with_priors else None, None
        )
        errors.append(np.sum(np.abs(taps - TAPS) ** 2, axis=-1).mean())
        noises.append(noise)
    assert 0.6 < np.mean(errors) / (len(TAPS) * NOISE / symbols) < 1.6
    assert np.mean(noises) == pytest.approx(NOISE * (1 + len(TAPS) / symbols), rel=0.15)


def test_a_channel_that_turns_within_the_frame_is_followed():
    gains = np.exp(2j * np.pi * np.arange(962) / 900)
    samples, known, _ = frame(1, np.arange(960) % 64 < 16, gains)
    taps, noise = estimate_channel(samples, known, POINTS, None, None)
    assert np.mean(np.sum(np.abs(taps - gains[:, None] * TAPS) ** 2, axis=1)) < 0.03
    assert noise < 2 * NOISE


def test_frames_that_cannot_show_their_channel_are_refused():
    samples, known, priors = frame(1, np.arange(100) < 2)
    with pytest.raises(InputError, match="2 known symbols cannot show 3 taps"):
        estimate_channel(samples, known, POINTS, None, None)
    with pytest.raises(InputError, match="number of taps"):
        estimate_channel(samples[:90], known, POINTS, None, None)
    with pytest.raises(InputError, match="195 priors"):
        estimate_channel(samples[:101], known, POINTS, priors[1:], None)

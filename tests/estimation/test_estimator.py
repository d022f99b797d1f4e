# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator on frames built here, against their true taps and against Wiener theory."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from built_frames import POOR, pilot_estimate, serial_frame
from turboeq.dsp import root_raised_cosine
from turboeq.estimation import Observation, SoftSymbols, first_estimate, next_estimate

WINDOW, PAIRS = 48, 24000
SYMBOLS = PAIRS + WINDOW - 1
FRANK = np.exp(2j * np.pi * np.outer(range(4), range(4)).ravel() / 4)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def doppler_spectrum(spread):
    spectrum = np.exp(-2 * (np.fft.fftfreq(PAIRS) / spread) ** 2)
    return spectrum / spectrum.mean()


def fading_frame(symbols, delays, spread, noise, seed):
    """The observation, and the true taps [pair, tap] of paths with unit energy in all."""
    rng = np.random.default_rng(seed)
    pulses = root_raised_cosine(np.arange(2 * WINDOW) / 2 - np.c_[delays], 0.3)
    pulses /= np.linalg.norm(pulses)
    gains = np.fft.ifft(
        gaussian(rng, len(delays), PAIRS) * np.sqrt(PAIRS * doppler_spectrum(spread))
    )
    taps = gains.T @ pulses
    seen = np.lib.stride_tricks.sliding_window_view(symbols, WINDOW)[:, ::-1]
    samples = np.einsum("nlp,nl->np", taps.reshape(PAIRS, WINDOW, 2), seen).ravel()
    samples += np.sqrt(noise) * gaussian(rng, 2 * PAIRS)
    return Observation(samples.astype(np.complex64), np.ones(PAIRS, bool), WINDOW), taps


def soft(symbols, known):
    return SoftSymbols((symbols * known).astype(np.complex64), (~known).astype(np.float32))


def error_energy(estimate, taps):
    found = estimate.fading.gains.T @ estimate.responses_over(range(WINDOW))
    found *= np.exp(2j * np.pi * estimate.frequency * np.arange(PAIRS))[:, None]
    return np.sum(np.abs(found - taps)[200:-200] ** 2, axis=1).mean()


@pytest.mark.parametrize("spread_hz", [1, 5])
def test_with_all_symbols_known_the_error_is_near_the_wiener_bound(spread_hz):
    spread, noise = spread_hz / 2400, 0.05
    symbols = 1j ** np.random.default_rng(1).integers(4, size=SYMBOLS)
    observation, taps = fading_frame(symbols, [21.3, 26.1], spread, noise, seed=2)
    sent = soft(symbols, np.ones(SYMBOLS, bool))
    estimate = next_estimate(first_estimate(observation, sent, 2 / 2400), sent)

    spectrum = doppler_spectrum(spread) / 2
    wiener = 2 * np.mean(spectrum * noise / (spectrum + noise))
    learning = 2 * 2 * len(estimate.taps) * noise / PAIRS
    left_out = np.delete(taps, np.s_[2 * estimate.taps.start : 2 * estimate.taps.stop], axis=1)
    tails = np.sum(np.abs(left_out) ** 2, axis=1).mean()
    assert tails < 0.01 * noise
    assert 0.8 * wiener < error_energy(estimate, taps) - tails < 1.4 * (wiener + learning)
    assert np.mean(estimate.fading.variances @ estimate.powers) == pytest.approx(wiener, rel=0.35)
    assert len(estimate.responses) == 2
    assert estimate.noise.level == pytest.approx(noise, rel=0.05)
    assert estimate.fading.spread == pytest.approx(spread, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_probes_that_repeat_leave_no_ghost_taps(seed):
    noise, place = 0.003, np.arange(SYMBOLS) % 287
    data = 1j ** np.random.default_rng(seed).integers(4, size=SYMBOLS)
    symbols = np.where(place < 31, FRANK[place % 16], data)
    observation, taps = fading_frame(symbols, [21.3, 26.1], 1 / 2400, noise, seed)
    estimate = first_estimate(observation, soft(symbols, place < 31), 2 / 2400)
    assert error_energy(estimate, taps) < 0.6 * noise
    assert estimate.noise.level == pytest.approx(noise, rel=0.3)


def test_the_energy_at_some_pairs_is_that_of_the_taps_there():
    estimate, pairs = pilot_estimate(serial_frame(POOR, 10, seed=1, periods=4)), np.r_[5:900:70]
    taps = estimate.fading.gains[:, pairs].T @ estimate.responses
    assert estimate.energy_at(pairs) == pytest.approx(np.sum(np.abs(taps) ** 2) / len(pairs), 1e-5)


def test_the_estimate_is_never_longer_than_the_equalizer_can_take():
    rng, window = np.random.default_rng(1), 384
    symbols = gaussian(rng, 2000 + window - 1)
    samples = (symbols[10:2010] + symbols[370:2370] + symbols[190:2190]).repeat(2) / 2
    observation = Observation(samples.astype(np.complex64), np.ones(2000, bool), window)
    estimate = first_estimate(observation, soft(symbols, np.ones(len(symbols), bool)), 1e-4)
    assert len(estimate.taps) <= 256
    assert window - 1 - 190 in estimate.taps


@given(
    seed=st.integers(0, 1000),
    pairs=st.integers(1, 700),
    level=st.sampled_from([0, 1e-6, 1, 1e3]),
    known=st.sampled_from([0, 0.01, 1]),
    valid=st.sampled_from([0, 0.5, 1]),
    tone=st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_frame_gives_finite_equations(seed, pairs, level, known, valid, tone):
    rng, count = np.random.default_rng(seed), pairs + WINDOW - 1
    samples = level * (np.ones(2 * pairs) if tone else gaussian(rng, 2 * pairs))
    samples[rng.integers(2 * pairs) :] /= rng.choice([1, 1e3, 1e9])
    observation = Observation(samples.astype(np.complex64), rng.random(pairs) < valid, WINDOW)
    sent = soft(np.ones(count) if tone else gaussian(rng, count), rng.random(count) < known)
    estimate = next_estimate(first_estimate(observation, sent, 1e-3), sent)
    reach = observation.reach(estimate.taps)
    for part in estimate.normal_equations(np.ones(count), reach, leave_out=True):
        assert np.isfinite(part).all()

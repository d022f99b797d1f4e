# SPDX-License-Identifier: GPL-3.0-or-later
"""The tolerances are those of MIL-STD-188-110C, Appendix E, or tighter."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import welch

from turboeq import InputError
from turboeq.channel import Multipath, watterson

THREE_HOURS = 3 * 3600


@pytest.mark.parametrize("spread", [1, 10])
def test_doppler_spectrum_is_gaussian_with_sigma_half_the_spread(spread):
    rate, sigma = 16 * spread, spread / 2
    gains = Multipath(watterson([0], spread), seed=1).gains(np.arange(16 * THREE_HOURS) / rate)
    frequencies, density = welch(
        gains[:, 0], rate, nperseg=512, return_onesided=False, detrend=False
    )
    ideal = stats.norm.pdf(frequencies, scale=sigma)
    down_to_30_db = ideal > 0.7e-3 * ideal.max()
    assert np.abs(10 * np.log10(density / ideal, where=down_to_30_db)[down_to_30_db]).max() < 1
    assert np.average(frequencies**2, weights=density) ** 0.5 == pytest.approx(sigma, rel=0.02)


def test_paths_are_rayleigh_equal_and_independent():
    gains = Multipath("ccir-poor", seed=2).gains(np.arange(0, 4 * THREE_HOURS, 2.03))
    for path in gains.T:
        assert stats.kstest(np.abs(path), stats.rayleigh(scale=0.5).cdf).pvalue > 0.01
        assert stats.kstest(np.angle(path), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01
    assert np.allclose(gains.conj().T @ gains / len(gains), np.eye(2) / 2, atol=0.015)


def test_fading_is_stationary_from_time_zero():
    first = np.array([Multipath("ccir-poor", seed=(7, n)).gains(0.0) for n in range(500)])
    assert np.mean(np.abs(first) ** 2) == pytest.approx(0.5, abs=0.05)


def test_gains_are_smooth_and_the_same_in_any_order():
    times = np.arange(-20, 40, 1e-3)
    gains = Multipath("ccir-flutter", seed=3).gains(times)
    order = np.random.default_rng(0).permutation(len(times))[:999]
    assert np.array_equal(Multipath("ccir-flutter", seed=3).gains(times[order]), gains[order])
    assert np.abs(np.diff(gains, 2, axis=0)).max() < 0.006


def test_a_fixed_path_beside_a_fading_one():
    gains = Multipath(watterson([0, 1], [0, 2], powers_db=[0, -6])).gains(np.arange(9999.0))
    assert np.allclose(gains[:, 0], (1 + 10**-0.6) ** -0.5)
    assert np.mean(np.abs(gains[:, 1]) ** 2) == pytest.approx(0.2, abs=0.01)


def test_symbol_taps_of_paths_on_symbol_instants_are_their_gains():
    multipath = Multipath("ccir-poor", seed=1, symbol_rate=2000)
    taps = multipath.symbol_taps(100, start=5)
    assert taps.shape == (104, 5)
    assert np.allclose(taps[:, [0, 4]], multipath.gains(5 + np.arange(104) / 2000), atol=1e-6)
    assert not taps[:, 1:4].any()
    assert np.allclose(Multipath("proakis-c").symbol_taps(9) * 19**0.5, [1, 2, 3, 2, 1])


def test_symbol_taps_of_a_path_between_instants_keep_its_power():
    taps = Multipath("3.125ms/100Hz", seed=1).symbol_taps(100_000)
    profile = np.mean(np.abs(taps) ** 2, axis=0)
    assert profile.sum() == pytest.approx(1, abs=0.03)
    assert profile[7] == pytest.approx(profile[8], rel=1e-3)
    assert profile[7] > 0.2


def test_times_must_be_finite():
    with pytest.raises(InputError, match="finite"):
        Multipath("ccir-poor").gains([np.nan])

# SPDX-License-Identifier: GPL-3.0-or-later
"""The synchronizer's kernels against plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from built_frames import gaussian
from turboeq import _kernels


def noise(*shape, seed=1):
    return gaussian(np.random.default_rng(seed), np.prod(shape)).reshape(shape).astype("F")


def close(found, expected):
    return np.allclose(found, expected, rtol=0, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("size", [1, 2, 4, 8, 32, 64, 512])
def test_window_powers(instruction_set, size):
    samples, taper, band = noise(size + 3 * 20), np.linspace(1, 2, size), min(size, 4)
    windows = np.lib.stride_tricks.sliding_window_view(samples, size)[::3]
    expected = (np.abs(np.fft.fft(windows * taper)) ** 2).reshape(21, -1, band).sum(axis=2)
    assert close(_kernels.window_powers(samples, taper, 3, band), expected)


def test_pieces_are_matched_at_every_frequency(instruction_set):
    samples, pieces, offsets = noise(2, 200), noise(3, 21, seed=2), np.array([0, 50, 120])
    places, scales = np.arange(3, 60, 3), np.array([np.ones(64), np.arange(64) % 3])
    padded = np.pad(samples, ((0, 0), (0, 100)))
    seen = padded[:, places[:, None, None] + offsets[:, None] + 2 * np.arange(21)]
    seen /= np.sqrt(np.mean(np.abs(seen) ** 2, axis=3, keepdims=True) + 1e-3)
    powers = (np.abs(np.fft.fft(seen * pieces.conj(), 64)) ** 2).sum(axis=(0, 2)) * scales[:, None]
    peaks, bins = _kernels.match_pieces(samples, places, pieces, offsets, scales)
    assert close(peaks, powers.max(axis=2))
    assert np.array_equal(bins, powers.argmax(axis=2))


def test_pilots_are_correlated_in_cells_and_groups(instruction_set):
    known = noise(40) * np.isin(np.arange(40), [*range(3, 19), 30, 39])
    samples = noise(2, 90, seed=2) * [[1], [9]]
    found = _kernels.correlate_pilots(known, samples, 4, 3)
    cells, places, firsts, lasts, energies, levels, powers = found
    assert places.tolist() == [0, 1, 2, 3, 4, 7, 9]
    assert (firsts.tolist(), lasts.tolist()) == ([0, 3, 7, 9], [2, 4, 7, 9])
    turned = _kernels.sum_groups(cells, firsts, lasts, [7, 2], [0.1])[0]
    for group, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        own = np.arange(4 * first, 4 * last + 4)
        level = np.mean(np.abs(samples[:, 2 * own[0] : 2 * own[-1] + 12]) ** 2, axis=1)
        products = samples[:, 2 * own + np.arange(10)[:, None]] * known[own].conj()
        products /= np.sqrt(level)[:, None, None]
        assert close(energies[group], np.sum(np.abs(known[own]) ** 2))
        assert close(levels[group], level.mean())
        assert close(powers[group], np.mean(np.abs(products.sum(axis=2)) ** 2, axis=0))
        assert close(turned[:, group], products[:, [7, 2]] @ np.exp(-0.2j * np.pi * (own // 4)))


def test_the_evidence_is_the_log_likelihood_ratio_of_exponential_powers():
    powers, energies, shares = 20 * np.abs(noise(3, 4)), np.array([8, 8, 31]), np.arange(4) / 9
    plain, raised = energies[:, None], energies[:, None] + energies[:, None] ** 2 * shares
    ratios = powers / plain + np.log(plain) - powers / raised - np.log(raised)
    found = _kernels.path_evidence(powers, energies, [3, 1], shares[[3, 1]])
    assert close(found, ratios[:, [3, 1]].sum(axis=1) / 2)


def test_the_evidence_on_another_frequency_is_that_of_the_turned_groups():
    groups, energies, lags, shares = (noise(2, 8, 5), [0, 4], [2, 8]), [9, 20], [4, 1], [0.2, 0.5]
    powers = np.mean(np.abs(_kernels.sum_groups(*groups, lags, [0, 0.07])) ** 2, axis=1)
    expected = [_kernels.path_evidence(each, energies, [0, 1], shares) for each in powers]
    assert close(_kernels.turned_evidence(*groups, energies, lags, shares, [0, 0.07]), expected)


def test_a_group_counts_in_the_part_that_holds_its_middle():
    powers, energies = 40 * np.abs(noise(4, 6)), np.array([3, 4, 12, 7])
    shares, weights = _kernels.part_profiles(powers, energies, [0, 8, 9, 31], [1, 8, 12, 33], 10, 3)
    assert close(weights, [5, 12, 1])
    for found, own in zip(shares, (slice(2), slice(2, 3), slice(0)), strict=True):
        assert np.array_equal(found, _kernels.profile_shares(powers[own], energies[own])[0])


@given(st.lists(st.integers(-5, 5), max_size=20), st.integers(0, 8))
def test_the_strongest_lags_come_first(shares, count):
    expected = np.argsort(np.negative(shares), kind="stable")[:count]
    assert _kernels.strongest_lags(shares, count).tolist() == expected.tolist()


def test_a_profile_is_set_against_the_usual_one():
    usual, shares = [0, 1, 0.5, 0.04, 0, 0], [0.02, 0.6, -0.1, 0.15, 0.25, 0.08]
    kept = np.dot(shares, usual) / np.dot(usual, usual)
    assert _kernels.profile_change(shares, usual, 0.1) == pytest.approx((0.4, kept))
    assert _kernels.profile_change(shares, usual, 0.0) == pytest.approx((0.48 / 1.08, kept))
    assert _kernels.profile_change(shares, usual, 0.7) == pytest.approx((0, kept))


def test_paths_are_brought_to_their_usual_strength_unless_they_are_lost_in_the_noise():
    cells, shares, usual = noise(2, 7, 5), [0.04, 0.8, 0, -0.1, 0.1], [0.5, 0.1, 0.01, 0.3, 0]
    gains = [(0.5 * 0.04) ** 0.5 / 0.06, (0.4 * 0.8) ** 0.5 / 0.82, 0]
    expected = (cells[..., [0, 1, 3]] * gains).transpose(0, 2, 1).reshape(6, 7)
    paths = _kernels.levelled_paths(cells, np.arange(2, 9), 10, shares, usual, 0.01, 3)
    assert close(paths, np.pad(expected, ((0, 0), (2, 1))))


def test_profiles_are_stacked_in_the_fourier_domain(instruction_set):
    stacks, advances, profiles = noise(5, 19), noise(5, 19, seed=2), noise(2, 40).real
    found, energies = _kernels.stack_profiles(stacks, advances, profiles, [2, 3], [0, 7])
    first, second = (np.fft.rfft(each)[1:-1] for each in (profiles[0], np.roll(profiles[1], 7)))
    expected = (stacks * advances + 2 * first) * advances + 3 * second
    assert close(found, expected)
    assert close(energies, np.sum(np.abs(expected) ** 2, axis=1))
    plain = np.roll(np.fft.irfft(np.pad(expected[0], 1)), -3) / 4
    shares, _ = _kernels.stacked_profile(found[0], 3, 0.25)
    assert close(shares, np.maximum(plain - np.sort(plain)[20], 0))


def test_the_rewards_follow_the_spectrum_of_the_windowed_autocorrelation(instruction_set):
    rows, window = noise(3, 37) * (np.arange(37) % 5 < 2), np.linspace(1, 0.1, 37)
    correlation = np.fft.ifft((np.abs(np.fft.fft(rows, 74)) ** 2).sum(axis=0))[:37]
    expected = np.fft.fft(correlation * window, 150).real
    expected = expected[np.arange(-30, 30)]
    expected = 7 * (expected - expected.min()) / np.ptp(expected)
    assert close(_kernels.spectrum_rewards(rows, window, 60, 150, 7), expected)


@pytest.mark.parametrize("shift", [0, 1, -20, 44])
def test_a_step_of_the_search_over_drifts(instruction_set, shift):
    scores, rewards, costs = noise(5, 43).real, noise(43, seed=2).real, np.arange(5) / 7
    changed = scores.max(axis=0) - 0.8
    padded = np.pad(np.maximum(scores, changed), ((0, 0), (50, 50)), constant_values=-1e30)
    moved = [np.roll(row, drift - 2 - shift)[50:-50] for drift, row in enumerate(padded)]
    expected = moved + rewards - costs[:, None]
    found, origins, best = _kernels.advance_drifts(scores, rewards, shift, 0.8, costs)
    assert np.allclose(found, expected - expected.max(), atol=1e-5)
    assert best == expected.argmax()
    assert np.array_equal(origins, np.where(scores < changed, scores.argmax(axis=0), np.c_[:5]))

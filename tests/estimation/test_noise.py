# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise level and the weights of samples, and the normal equations that use them."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from built_frames import POOR, WINDOW, gaussian, pilot_estimate, serial_frame
from turboeq.estimation import Observation
from turboeq.estimation.model import Noise
from turboeq.estimation.noise import blind_noise, in_band, measure_noise, wary_weights

PAIRS = 6400


def white(level):
    return (np.sqrt(level) * gaussian(np.random.default_rng(1), 2 * PAIRS)).astype(np.complex64)


def test_the_band_filter_is_one_two_one_with_unit_gain_for_white_noise():
    samples = white(1)[:20]
    assert_allclose(in_band(samples), np.convolve(samples, [1, 2, 1])[1:20:2] / 6**0.5, atol=1e-6)


def test_blind_noise_is_the_usual_power_and_more_in_a_crash():
    samples, valid = white(3), np.arange(PAIRS) < 2500
    samples[5000:], samples[1280:1408] = 0, 10 * samples[1280:1408]
    noise = blind_noise(Observation(samples, valid, WINDOW, excess=np.full(PAIRS, 2, np.float32)))
    assert noise.level == pytest.approx(3, rel=0.08)
    assert noise.local.min() == pytest.approx(noise.level + 2)
    assert np.flatnonzero(noise.local > 100).tolist() == list(range(640, 704))
    assert_allclose(noise.weights, valid / noise.local)
    assert blind_noise(Observation(0 * samples, valid, WINDOW)).level == 1
    assert blind_noise(Observation(1e-4 * samples, valid, WINDOW)).level == pytest.approx(3e-5)


def test_wary_weights_fall_faster_where_data_outweigh_the_noise():
    local, data = np.full(3, 2.0), np.array([0, 2, 200])
    weights = wary_weights(Noise(2, local, 1 / (local + data)))
    assert_allclose(weights, 1 / (local + data) * local / (local + data / 2))


def test_known_excess_is_no_part_of_the_level():
    uncertain, excess = np.full(PAIRS, 0.5, np.float32), np.full(PAIRS, 1.5, np.float32)
    noise = measure_noise(white(5), uncertain, np.ones(PAIRS, bool), 1, excess)
    assert noise.level == pytest.approx(3, rel=0.07)
    assert np.median(noise.local) == pytest.approx(noise.level + 1.5)
    assert np.median(noise.weights) == pytest.approx(1 / (noise.level + 2))


def test_pilots_among_unknown_data_are_trusted_only_so_far():
    uncertain = np.float32(8) * (np.arange(PAIRS) % 100 < 50)
    noise = measure_noise(white(1e-9), uncertain, np.ones(PAIRS, bool), 0.01)
    assert noise.level == pytest.approx(0.004)


@pytest.mark.parametrize("leave_out", [False, True])
def test_the_normal_equations_are_those_of_the_estimated_channel(leave_out):
    built = serial_frame(POOR, 20, seed=1, periods=4)
    estimate = pilot_estimate(built)
    valid = np.arange(len(estimate.observation.valid)) % 7 > 0
    estimate = replace(estimate, observation=replace(estimate.observation, valid=valid))
    fading, rotations, symbols = estimate.fading, built.frame.rotations, slice(400, 460)

    rows, samples = [], []
    for pair in range(300, 500):
        newest = pair + WINDOW - 1 - estimate.taps.start
        if symbols.start + len(estimate.taps) - 1 <= newest < symbols.stop:
            block = pair // fading.block
            gains = fading.gains[:, pair] + leave_out * fading.left_out_shifts[block]
            errors = (fading.left_out_variances if leave_out else fading.variances)[block]
            scale = valid[pair] / np.sqrt(estimate.noise.local[pair] + errors @ estimate.powers)
            row = np.zeros((2, len(rotations)), complex)
            row[:, newest - np.arange(len(estimate.taps))] = (
                (gains @ estimate.responses).reshape(-1, 2).T
            )
            rows += list(scale * (row * rotations)[:, symbols])
            samples += list(scale * estimate.observation.samples[2 * pair : 2 * pair + 2])
    adjoint = np.conj(rows).T
    gram, matched = estimate.normal_equations(rotations, symbols, leave_out=leave_out)
    assert_allclose(matched, adjoint @ samples, atol=1e-3)
    assert_allclose(gram[2:, 2], np.diagonal(adjoint @ rows, -2), atol=1e-3)

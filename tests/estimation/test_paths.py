# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths found in an estimate, against those that the frame was built with."""

from dataclasses import replace

import numpy as np
import pytest

from built_frames import POOR, RATE, Path, pilot_estimate, serial_frame
from turboeq.estimation.paths import find_paths

PILOTS = {"data": 32, "probe": 16}


def true_spread(gains):
    """Of this realization, from the slope of the magnitude."""
    slope = np.diff(np.abs(gains)) * RATE
    return np.sqrt(2 * np.mean(slope**2) / np.mean(np.abs(gains) ** 2)) / np.pi


def test_each_path_has_its_own_delay_power_shift_and_spread():
    sent = [Path(18.2, 0.5, -3, 0.6), Path(20.7, 1, 0, 0.3), Path(28.45, 3, 6, 0.1)]
    built = serial_frame(sent, 20, seed=1, periods=400, **PILOTS)
    estimate = pilot_estimate(built)
    found = find_paths(estimate)
    for path, truth, gains in zip(found, sent, built.channels[0].gains, strict=True):
        assert path.delay == pytest.approx(truth.delay, abs=0.07)
        assert path.power == pytest.approx(truth.power, rel=0.05)
        assert (path.shift + estimate.frequency) * RATE == pytest.approx(truth.shift, abs=0.4)
        assert path.spread * RATE == pytest.approx(true_spread(gains), rel=0.04)
    covariances = [path.covariances for path in found]
    gains = built.channels[0].gains
    np.testing.assert_allclose(covariances, gains @ gains.conj().T / gains.shape[1], atol=0.02)


def test_what_smoothing_takes_from_a_weak_signal_is_put_back():
    built = serial_frame([Path(23, 4, power=1)], -6, seed=2, periods=800, **PILOTS)
    estimate = pilot_estimate(built)
    assert estimate.fading.variances.mean() > 0.04
    (path,) = find_paths(estimate)
    assert path.spread * RATE == pytest.approx(true_spread(built.channels[0].gains[0]), rel=0.05)


def test_paths_that_do_not_fade_are_found_within_one_response():
    sent = [Path(20, 0, power=0.7), Path(21.2, 0, power=0.25), Path(27.5, 0, power=0.05)]
    estimate = pilot_estimate(serial_frame(sent, 25, seed=3, periods=100, **PILOTS))
    assert estimate.powers[0] > 0.95 * estimate.powers.sum()
    for path, truth in zip(find_paths(estimate), sent, strict=True):
        assert path.delay == pytest.approx(truth.delay, abs=0.07)
        assert path.power == pytest.approx(truth.power, rel=0.07)
        assert path.spread * RATE < 0.02


def test_only_valid_samples_count():
    built = serial_frame(POOR, 25, seed=4, periods=100, **PILOTS)
    estimate, gains = pilot_estimate(built), built.channels[0].gains

    def over(valid):
        return find_paths(replace(estimate, observation=replace(estimate.observation, valid=valid)))

    late = np.arange(gains.shape[1]) > 3500
    powers = np.mean(np.abs(gains[:, late]) ** 2, axis=1)
    assert [path.power for path in over(late)] == pytest.approx(powers, rel=0.07)
    assert over(late & False) == []
    assert find_paths(replace(estimate, responses=0 * estimate.responses)) == []


def test_the_end_of_the_signal_is_not_taken_for_fading():
    estimate = pilot_estimate(serial_frame(POOR, 25, seed=4, periods=100, **PILOTS))
    gains = estimate.fading.gains
    ended = replace(estimate.fading, gains=gains * (np.arange(gains.shape[1]) < 4700))
    spreads = [path.spread for path in find_paths(replace(estimate, fading=ended))]
    assert spreads == pytest.approx([path.spread for path in find_paths(estimate)], rel=0.15)

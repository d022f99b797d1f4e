# SPDX-License-Identifier: GPL-3.0-or-later
"""How the paths of frames are summed up."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from turboeq.estimation.paths import Path
from turboeq.reception.paths import PathMeter, PathReport, describe_paths

RATE = 2000


def frame(*paths, correlation=0.0):
    """From (delay in symbols, power, shift in Hz, spread in Hz)."""
    amplitudes = np.sqrt([path[1] for path in paths])
    correlations = correlation + (1 - correlation) * np.eye(len(paths))
    covariances = np.outer(amplitudes, amplitudes) * correlations
    return [
        Path(delay, power, shift / RATE, spread / RATE, row)
        for (delay, power, shift, spread), row in zip(paths, covariances, strict=True)
    ]


def metered(*frames, inverted=False, weights=None):
    meter = PathMeter(RATE, inverted)
    for paths, weight in zip(frames, weights or [1] * len(frames), strict=True):
        meter.add_paths(paths, weight)
    return meter


def table(meter):
    return np.array([astuple(path) for path in meter.report()])


@pytest.mark.parametrize(("inverted", "sign"), [(False, 1), (True, -1)])
def test_figures_are_relative_to_the_earliest_path_and_the_mean_shift(inverted, sign):
    meter = metered(frame((20, 1, 7, 0.5), (24, 4, 2, 2)), inverted=inverted)
    assert_allclose(table(meter), [[0, -6.99, 4 * sign, 0.5], [2, -0.97, -sign, 2]], atol=0.01)
    assert meter.doppler_spread() == pytest.approx(1.7)


def test_frames_count_by_their_weight_and_spreads_by_their_squares():
    frames = frame((20, 1, 0, 1), (24, 3, 0, 1)), frame((20, 1, 0, 3), (24, 1, 0, 1))
    expected = [[0, -3.98, 0, 7**0.5], [2, -2.22, 0, 1]]
    assert_allclose(table(metered(*frames, weights=[1, 3])), expected, atol=0.01)


@pytest.mark.parametrize("step", [0.4, -4, 9])
def test_timing_and_carrier_that_move_between_frames_leave_the_paths_alone(step):
    powers = [(1, 1), (1, 3), (3, 1), (1, 1)]
    frames = [
        frame((20 + n * step, first, 30 * n, 1), (24 + n * step, second, 30 * n + 6, 1))
        for n, (first, second) in enumerate(powers)
    ]
    assert_allclose(table(metered(*frames)), [[0, -3.01, -3, 1], [2, -3.01, 3, 1]], atol=0.01)


def test_a_path_that_fades_away_or_comes_up_is_not_taken_for_the_other():
    early, late = (20, 1, 0, 1), (24, 2, 0, 1)
    meter = metered(frame(early), frame(early, late), frame(late), frame(early), frame(early))
    assert_allclose(table(meter)[:, :2], [[0, -3.01], [2, -3.01]], atol=0.01)


@pytest.mark.parametrize(
    ("delay", "correlation", "count"), [(22, 0.95, 1), (22, 0.8, 2), (24, 0.95, 2)]
)
def test_what_fades_along_with_a_path_nearby_is_part_of_it(delay, correlation, count):
    report = metered(frame((20, 3, 0, 1), (delay, 1, 0, 1), correlation=correlation)).report()
    assert len(report) == count
    assert sum(10 ** (path.power_db / 10) for path in report) == pytest.approx(1)


@pytest.mark.parametrize(("delay", "count"), [(24.6, 2), (25.2, 3)])
def test_a_path_is_a_known_one_only_if_it_is_close(delay, count):
    frames = (frame((20, 10, 0, 1), (place, 1, 0, 1)) for place in (24, delay))
    assert len(metered(*frames).report()) == count


def test_a_jump_is_seen_though_it_nearly_lines_other_paths_up():
    frames = (frame((first, 1, 0, 1), (first + 1.2, 1, 0, 1)) for first in (20, 21.9))
    assert_allclose(table(metered(*frames))[:, :2], [[0, -3.01], [0.6, -3.01]], atol=0.01)


def test_paths_far_below_the_strongest_are_left_out():
    assert len(metered(frame((20, 1, 0, 1), (24, 0.03, 0, 1), (30, 0.015, 0, 1))).report()) == 2


def test_nothing_measured_gives_no_paths():
    meter = metered([])
    assert meter.report() == ()
    assert meter.doppler_spread() is None


@given(seed=st.integers(0, 1000))
def test_any_frames_give_a_few_finite_paths(seed):
    rng = np.random.default_rng(seed)
    frames = [frame(*rng.random((rng.integers(1, 9), 4)) * [48, 1, 9, 9]) for _ in range(8)]
    figures = table(metered(*frames))
    assert 1 <= len(figures) <= 8
    assert np.isfinite(figures).all()
    assert figures[0, 0] == 0


def test_paths_in_words():
    first = PathReport(delay_ms=0, power_db=-0.2, doppler_shift=-0.01, doppler_spread=0.31)
    second = PathReport(delay_ms=2.04, power_db=-13.4, doppler_shift=4.96, doppler_spread=1)
    assert describe_paths([first]) == "1 path (0.0 ms 0 dB shift +0.0 Hz spread 0.3 Hz)"
    assert describe_paths([first, second]) == (
        "2 paths (0.0 ms 0 dB shift +0.0 Hz spread 0.3 Hz; "
        "2.0 ms -13 dB shift +5.0 Hz spread 1.0 Hz)"
    )

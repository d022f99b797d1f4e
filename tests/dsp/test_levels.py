# SPDX-License-Identifier: GPL-3.0-or-later
"""Powers, peaks, medians and their like against plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from built_frames import gaussian
from turboeq import _kernels
from turboeq.support import arrays


def noise(*shape):
    return gaussian(np.random.default_rng(1), *shape).astype(np.complex64)


@given(st.lists(st.integers(-5, 5), max_size=40), st.integers(-3, 45), st.integers(0, 45))
def test_medians_of_ranges(values, start, stop):
    part = sorted(values[max(start, 0) : stop])
    expected = part[len(part) // 2] if part else 0
    assert _kernels.medians(values, [start], [stop])[0] == arrays.upper_median(part) == expected


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128, np.float32])
def test_power_keeps_the_shape_and_the_precision(dtype):
    values = (noise(5, 14).real if dtype is np.float32 else noise(5, 14)).astype(dtype).T[::2]
    assert_allclose(arrays.power(values), np.abs(values) ** 2, rtol=1e-6)
    assert arrays.power(values).dtype == values.real.dtype


@pytest.mark.parametrize("highest", [-9.5, 7.0, -np.inf, np.nan])
def test_the_peak_is_found_wherever_it_lies(instruction_set, highest):
    for place in range(70):
        samples = noise(35)
        samples.view(np.float32)[place] = highest
        assert_array_equal(arrays.peak_part(samples), abs(highest))
    assert arrays.peak_part(noise(0)) == 0


def test_cells_give_their_median_and_highest_energy_unless_many_are_lost():
    cells = noise(2, 3, 8, 5)
    cells[0, 1, :2] = cells[1, 2, 3:6] = 0
    ordered = np.sort(np.sum(np.abs(cells) ** 2, axis=3))
    ordered[1, 2, 4] = np.inf
    assert_allclose(_kernels.cell_levels(cells), [ordered[..., 4], ordered[..., 7]], rtol=1e-5)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=12))
def test_the_louder_side_is_the_higher_of_two_medians(values):
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 4, "edge"), 5)
    medians = np.median(windows, axis=1)
    assert_array_equal(_kernels.louder_sides([values], 4), [np.maximum(medians[:-4], medians[4:])])


def test_spectra_are_scaled_by_the_median_around_zero_frequency():
    spectra = np.array([[1, 2, 50, 60, 70, 80, 3, 4], [0, 0, 0, 5, 0, 0, 0, 0], [0] * 8])
    ratios, peaks = _kernels.over_median(spectra)
    assert_allclose(ratios, spectra / np.c_[[3, 5e-12, 1]], rtol=1e-6)
    assert_allclose(peaks, ratios.max(axis=1))


def test_small_helpers_do_as_numpy_does():
    values = noise(3, 7)
    assert_array_equal(arrays.repeat_each(values.T, 4), values.T.repeat(4, axis=1))
    assert_array_equal(arrays.clipped(values.real, -0.3, 0.1), values.real.clip(-0.3, 0.1))
    assert_array_equal(arrays.without_nans(np.array([1j, np.nan, -2])), [1j, 0, -2])
    assert_allclose(arrays.block_means(np.arange(7.0), 3), [1, 4, 6], rtol=1e-6)

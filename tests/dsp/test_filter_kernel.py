# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from turboeq import _kernels
from turboeq.dsp.filters import interpolator, phase_places


@pytest.mark.parametrize("step", [2, 2.5, 0.75, 1.125, 1.37])
def test_outputs_that_share_their_taps_are_the_same_as_alone(step, instruction_set):
    rng = np.random.default_rng(1)
    samples = rng.standard_normal((300, 2)).astype(np.float32).view(np.complex64)[:, 0]
    rows, positions = rng.standard_normal((8, 80)).astype(np.float32), 50.1 + step * np.arange(53)
    positions = np.round(positions * 1024) / 1024
    together = _kernels.filter_at(samples, 0, rows, positions)
    alone = [_kernels.filter_at(samples, 0, rows, positions[i : i + 1])[0] for i in range(53)]
    np.testing.assert_array_equal(together, alone)

    whole, phase = np.divmod(positions, 1)
    taps = np.transpose([np.interp(7 * phase, np.arange(8), column) for column in rows.T])
    seen = samples[whole.astype(int)[:, None] - 39 + np.arange(80)]
    np.testing.assert_allclose(together, (taps * seen).sum(axis=1), atol=1e-4)


@pytest.mark.parametrize(("step", "error_db"), [(1.0, -90), (1.00004, -90), (0.997, -60)])
def test_a_filter_along_a_course_equals_one_at_its_positions(instruction_set, step, error_db):
    times = np.arange(700)
    waves = np.exp(2j * np.pi * np.outer([0.27, -0.1], times)).astype(np.complex64)
    turned = waves * np.exp(2j * np.pi * (0.3 + 0.07 * times))
    found = interpolator().along(turned, 0.3 + 0.07 * phase_places(700), 20.9, step, 651)
    expected = [interpolator().at(row, 20.9 + step * np.arange(651)) for row in waves]
    assert np.mean(np.abs(found - expected) ** 2) < 10 ** (error_db / 10)

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from turboeq import _kernels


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

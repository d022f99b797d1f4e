# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np

from turboeq.estimation import SoftSymbols
from turboeq.estimation.symbol_spaced import estimate_taps


def test_one_known_symbol_and_next_to_no_noise_give_the_taps():
    symbols = SoftSymbols(np.eye(7, dtype=np.complex64)[3], np.zeros(7, np.float32))
    taps = np.array([1, 0.5j, -0.2])
    found = estimate_taps(np.convolve(symbols.mean, taps), symbols, 1e-30)
    assert np.allclose(found.taps, taps)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's G: how much decision feedback raises the SNR after equalization."""

import numpy as np
from numpy.typing import ArrayLike

from ..channel import Multipath, ProfileLike
from ..equalization import EqualizerSettings
from ..equalization.frames import MAX_TAPS
from ..modulation.checks import as_numbers
from ..simulation.threshold import HIGHEST_DB, LOWEST_DB
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError, check_integer, check_number
from .filter_cost import Window

MAX_VALUES = 100_000


def feedback_gain(
    channel: ProfileLike,
    esn0: ArrayLike,
    prior_variance: ArrayLike,
    decision_variance: ArrayLike,
    *,
    window: tuple[int, int] | None = None,
) -> Floats:
    """The output SNR of a DFE-IC over that of an LE-IC, in dB, on a static `channel`.

    Symbols have unit energy. Both equalizers know them up to `prior_variance`, and the DFE-IC
    knows the past ones up to `decision_variance`. These two and `esn0` (dB) broadcast together.
    `window` is (N_p, N_d), by default the paper's (L + 1, 2 L).
    """
    multipath = Multipath(channel)
    if not multipath.profile.is_static:
        raise InputError(f"the gain G needs a static channel, and {multipath.profile.name} fades")
    taps = multipath.symbol_taps(1).astype(complex)
    check_integer(len(taps), "the channel's length in symbols", 1, MAX_TAPS)
    sides = EqualizerSettings(window=window).window
    frame = Window(len(taps), *sides) if sides else Window.of_paper(len(taps))
    cases = _broadcast(esn0, prior_variance, decision_variance)
    gains = []
    for level, prior, decision in cases.reshape(-1, 3):
        noise = 10 ** (-check_number(level, "esn0", LOWEST_DB, HIGHEST_DB) / 10)
        check_number(prior, "the prior variance", 0, 1)
        check_number(decision, "the decision variance", 0, 1)
        with_feedback = output_snr(taps, frame, noise, prior, decision)
        gains.append(with_feedback / output_snr(taps, frame, noise, prior, prior))
    return 10 * np.log10(gains).reshape(cases.shape[:-1])


def output_snr(taps: Complexes, window: Window, noise: float, future: float, past: float) -> float:
    """1 / v^e, when the symbols after and before have these variances."""
    own = window.past + len(taps) - 1
    matrix = np.zeros((window.size, window.size + len(taps) - 1), complex)
    for row in range(window.size):
        matrix[row, row : row + len(taps)] = taps[::-1]
    variances = np.r_[np.full(own, past), 0, np.full(window.future, future)]
    covariance = (matrix * variances) @ matrix.conj().T + noise * np.eye(window.size)
    snr = np.vdot(matrix[:, own], np.linalg.solve(covariance, matrix[:, own])).real
    if not snr > 0:
        raise InputError("the window ends before the channel's first tap; raise its N_d")
    return float(snr)


def _broadcast(*values: ArrayLike) -> Floats:
    what = "esn0 and the variances"
    arrays = [as_numbers(each, np.float64, what) for each in values]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError as error:
        raise InputError(f"the shapes of {what} do not broadcast together") from error
    check_integer(np.prod(shape, dtype=float), "the number of cases", 1, MAX_VALUES)
    return np.stack(np.broadcast_arrays(*arrays), axis=-1)

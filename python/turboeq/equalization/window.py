# SPDX-License-Identifier: GPL-3.0-or-later
"""The sliding-window filter."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _kernels
from ..support.arrays import Complexes, Floats, Mask
from .frames import SampleFrames
from .results import Equalized
from .settings import WINDOW_SOLVERS, EqualizerSettings
from .symbols import Symbols


def slide(frames: SampleFrames, symbols: Symbols, settings: EqualizerSettings) -> Equalized:
    assert settings.window is not None
    window = _kernels.Window(*settings.window, WINDOW_SOLVERS[settings.window_solver])
    options = settings.sweep_options()
    if symbols.known is None:
        arguments = (*frames, window, symbols.tables, symbols.priors, options, True)
        return symbols.result(*_kernels.equalize_window(*arguments))
    data = np.isnan(symbols.known[0].real)
    priors = _pad_priors(symbols.priors, len(frames.samples), data, symbols.tables.bits)
    mean, variance, _, bare = _kernels.equalize_window(
        *_cancel_known(frames, symbols.known, data), window, symbols.tables, priors, options, False
    )
    return symbols.result(
        mean[:, data], variance[:, data], None, None if bare is None else bare[:, data]
    )


def _cancel_known(frames: SampleFrames, known: Complexes, data: Mask) -> SampleFrames:
    """Subtract the known symbols and zero their taps. They keep their place in the window."""
    band = frames.taps.shape[2]

    def by_tap(values: Complexes) -> Complexes:
        padded = np.pad(values, ((0, 0), (band - 1, band - 1)))
        return sliding_window_view(padded, band, axis=1)[..., ::-1]

    with np.errstate(over="ignore", invalid="ignore"):
        known_isi = (frames.taps * by_tap(np.where(data, 0, known))).sum(axis=2)
        taps = frames.taps * by_tap(data[None].astype(np.complex64))
        return SampleFrames(frames.samples - known_isi, taps, frames.noise_variance)


def _pad_priors(priors: Floats | None, frames: int, data: Mask, bits: int) -> Floats | None:
    if priors is None:
        return None
    padded = np.zeros((frames, len(data), bits), np.float32)
    padded[:, data] = priors.reshape(frames, np.count_nonzero(data), bits)
    return padded

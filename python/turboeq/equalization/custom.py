# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a user's own equalizer: one frame a call, always in the same form, and with checks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _kernels
from ..modulation import soft_map
from ..modulation.checks import as_finite_complex, as_llrs, as_numbers
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError
from .frames import SampleFrames
from .results import Equalized
from .symbols import Symbols

#: Is called as ``equalizer(y, taps, noise_variance, points, prior_llrs)``; see docs/extending.md.
CustomEqualizer = Callable[[Complexes, Complexes, float, Complexes, Floats], Any]

# G is singular where samples are erased, and single precision can leave it just indefinite.
_DIAGONAL_LOADS = (1e-6, 1e-4, 1e-2)


def name_of(equalizer: str | CustomEqualizer) -> str:
    """What to call an equalizer in tables and messages."""
    if isinstance(equalizer, str):
        return equalizer
    inner = getattr(equalizer, "func", equalizer)  # As in functools.partial.
    return str(getattr(inner, "__name__", type(inner).__name__))


def equalize_frames(
    equalizer: CustomEqualizer, frames: SampleFrames, symbols: Symbols
) -> Equalized:
    """From samples and taps. Only known symbols make a conversion necessary."""
    if symbols.known is not None:
        gram, matched = _kernels.form_gram(*frames)
        return equalize_normal_equations(equalizer, gram, matched, symbols)
    taps = np.broadcast_to(frames.taps, (*frames.samples.shape, frames.taps.shape[2]))
    channels = zip(frames.samples, taps, frames.noise_variance, strict=True)
    return _call_for_each(equalizer, channels, symbols)


def equalize_normal_equations(
    equalizer: CustomEqualizer, gram: Complexes, matched: Complexes, symbols: Symbols
) -> Equalized:
    """From G and z, by way of the channel with white noise that has the same two."""
    known = np.broadcast_to(np.nan if symbols.known is None else symbols.known, matched.shape)
    gram = np.broadcast_to(gram, (*matched.shape, gram.shape[2]))
    channels = (
        (*whitened_channel(*cancel_known(*frame)), 1.0)
        for frame in zip(gram, matched, known, strict=True)
    )
    return _call_for_each(equalizer, channels, symbols)


def cancel_known(
    gram: Complexes, matched: Complexes, known: Complexes
) -> tuple[Complexes, Complexes]:
    """G and z of the data symbols alone. Closing the gaps never widens the band."""
    is_data = np.isnan(known.real)
    sent, matched = np.where(is_data, 0, known), matched.astype(complex)
    for lag in range(1, min(gram.shape[1], len(known))):
        matched[lag:] -= gram[lag:, lag] * sent[:-lag]
        matched[:-lag] -= gram[lag:, lag].conj() * sent[lag:]
    data = np.flatnonzero(is_data)
    reduced = np.zeros((len(data), gram.shape[1]), complex)
    for lag in range(min(gram.shape[1], len(data))):
        gaps = data[lag:] - data[: len(data) - lag]
        near = np.flatnonzero(gaps < gram.shape[1])
        reduced[lag + near, lag] = gram[data[lag + near], gaps[near]]
    return reduced, matched[data]


def whitened_channel(gram: Complexes, matched: Complexes) -> tuple[Complexes, Complexes]:
    """Samples y and causal taps H with H^H H = G and H^H y = z: the whitened matched filter.

    With time reversed, H^H is the banded Cholesky factor of G. The last L - 1 rows are zero.
    """
    from scipy import linalg  # Loading it would slow the start of every command.

    for load in _DIAGONAL_LOADS:
        bands = gram[::-1].conj().T.copy()
        bands[0] = bands[0].real * (1 + load) + load
        try:
            factor = linalg.cholesky_banded(bands, lower=True)
        except linalg.LinAlgError:
            continue
        y = linalg.solve_banded((len(factor) - 1, 0), factor, matched[::-1])[::-1]
        taps, tail = np.tril(factor.T[::-1].conj()), len(factor) - 1
        return np.pad(y, (0, tail)), np.pad(taps, ((0, tail), (0, 0)))
    raise InputError("gram is not positive semidefinite, so no channel has it")


def _call_for_each(equalizer: CustomEqualizer, channels: Any, symbols: Symbols) -> Equalized:
    frames, count = (1, *symbols.shape)[-2:]
    mean, variance = np.zeros((frames, count), np.complex64), np.zeros((frames, count), np.float32)
    llrs = np.zeros((frames, symbols.llr_shape[-1]), np.float32)
    priors = np.zeros_like(llrs) if symbols.priors is None else symbols.priors.reshape(llrs.shape)
    for row, (y, taps, noise_variance) in enumerate(channels if count else ()):
        # Copies, which the user's function is free to overwrite.
        y, taps, points = (np.array(each, complex) for each in (y, taps, symbols.points))
        answer = equalizer(y, taps, float(noise_variance), points, priors[row].astype(float))
        try:
            mean[row], variance[row], llrs[row] = _checked(answer, symbols, priors[row])
        except InputError as error:
            raise InputError(
                f"cannot use what the equalizer {name_of(equalizer)} returned: {error}"
            ) from None
    return symbols.result(mean, variance, llrs, None)


def _checked(answer: Any, symbols: Symbols, priors: Floats) -> tuple[Complexes, Floats, Floats]:
    count, llrs = symbols.shape[-1], None
    if isinstance(answer, np.ndarray):
        llrs = _checked_llrs(answer, count, symbols.tables.bits)
        return *soft_map(llrs, symbols.points), llrs
    if isinstance(answer, Equalized):
        llrs = _checked_llrs(answer.llrs, count, symbols.tables.bits)
        answer = answer.mean, answer.variance
    if not (isinstance(answer, tuple | list) and len(answer) == 2):
        raise InputError(
            f"it must be (mean, variance), an array of LLRs or an Equalized, "
            f"not {type(answer).__name__}"
        )
    mean = as_finite_complex(answer[0], "the mean")
    variance = as_numbers(answer[1], np.float32, "the variance")
    if mean.shape != (count,) or variance.shape not in ((), (count,)):
        raise InputError(
            f"the mean and the variance have the shapes {mean.shape} and {variance.shape}, "
            f"but the frame has {count} symbols"
        )
    if not variance.min() >= 0:
        raise InputError("the variance is negative or NaN")
    variance = np.full(count, variance)
    if llrs is None:
        llrs = _kernels.demap(symbols.tables, mean, variance, priors).ravel()
    return mean, variance, llrs


def _checked_llrs(values: Any, count: int, bits: int) -> Floats:
    llrs = as_llrs(values, "the array of LLRs")
    if llrs.shape not in ((count * bits,), (count, bits)):
        raise InputError(
            f"the array of LLRs has the shape {llrs.shape}, but the frame has {count * bits} bits"
        )
    return llrs.ravel()

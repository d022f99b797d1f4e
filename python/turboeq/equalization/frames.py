# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the equalizers' input, and gives every array its batch axis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..modulation.checks import as_finite_complex, as_numbers, is_finite
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError

MAX_TAPS = 256
MAX_ENTRIES = 1 << 28
NOISE_RANGE = (1e-30, 1e30)
MAX_SNR = 1e30


class SampleFrames(NamedTuple):
    """An axis of `taps` whose length is 1 serves all frames, or all samples."""

    samples: Complexes  # frames x samples
    taps: Complexes  # frames x samples x taps
    noise_variance: Floats  # frames

    @property
    def symbols(self) -> int:
        return self.samples.shape[1] - self.taps.shape[2] + 1


def sample_frames(y: Complexes, taps: ArrayLike, noise_variance: ArrayLike) -> SampleFrames:
    if y.ndim not in (1, 2):
        raise InputError(f"y must be a frame or a batch of frames, not of the shape {y.shape}")
    samples = np.atleast_2d(y)
    channel = _channel(as_finite_complex(taps, "taps"), y.shape)
    noise = _noise(as_numbers(noise_variance, np.float64, "noise_variance"), y.shape)
    _check_snr(channel, noise)
    if noise.shape[1] > 1:
        gain = (noise**-0.5).astype(np.float32)
        samples, channel, noise = samples * gain, channel * gain[..., None], np.ones((1, 1))
    per_frame = np.broadcast_to(noise[:, 0], len(samples)).astype(np.float32)
    return SampleFrames(samples, channel, per_frame)


def _channel(taps: Complexes, y_shape: tuple[int, ...]) -> Complexes:
    frames, count = (1, *y_shape)[-2:]
    shape = (1, 1, *taps.shape)[-3:]
    if not 1 <= taps.ndim <= 3 or shape[0] not in (1, frames) or shape[1] not in (1, count):
        raise InputError(
            f"taps has the shape {taps.shape}, but y of the shape {y_shape} needs (L,) for a "
            f"static channel, ({count}, L) for a varying one, or ({frames}, 1 or {count}, L) "
            "for one a frame"
        )
    _check_size(frames * count, shape[2])
    if count < shape[2]:
        raise InputError(
            f"y has {count} samples, but K symbols through {shape[2]} taps give K + {shape[2] - 1}"
        )
    return taps.reshape(shape)


def _noise(variance: Floats, y_shape: tuple[int, ...]) -> Floats:
    frames, count = (1, *y_shape)[-2:]
    shape = (1, 1, *variance.shape)[-2:]
    if variance.ndim > 2 or shape[0] not in (1, frames) or shape[1] not in (1, count):
        raise InputError(
            f"noise_variance has the shape {variance.shape}, but needs to be a number, one for "
            f"each sample {y_shape}, or one for each frame ({frames}, 1)"
        )
    lowest, highest = NOISE_RANGE
    outside = variance[~((variance >= lowest) & (variance <= highest))]
    if outside.size:
        raise InputError(f"noise_variance must be {lowest:g} to {highest:g}, not {outside[0]:g}")
    return variance.reshape(shape)


def _check_snr(taps: Complexes, noise: Floats) -> None:
    parts = taps.view(np.float32)
    strongest = float(max(parts.max(initial=0), -parts.min(initial=0)))
    if strongest**2 > MAX_SNR * min(noise.min(initial=1), 1):
        raise InputError(f"a tap of {strongest:g} overflows single precision; scale taps and y")


def _check_size(symbols: int, taps: int) -> None:
    if not 1 <= taps <= MAX_TAPS:
        raise InputError(f"a channel has 1 to {MAX_TAPS} taps, not {taps}")
    if symbols * taps > MAX_ENTRIES:
        raise InputError(
            f"{symbols} symbols times {taps} taps is more than {MAX_ENTRIES} in one call; "
            "pass fewer frames or shorter ones"
        )


def gram_frames(gram: ArrayLike, matched: Complexes) -> tuple[Complexes, Complexes]:
    """Return G as frames x symbols x L and z as frames x symbols."""
    rows = as_numbers(gram, np.complex64, "gram")
    if matched.ndim not in (1, 2) or rows.shape[:-1] != matched.shape:
        raise InputError(
            f"gram must be K x L and matched K, with or without a batch axis, "
            f"not {rows.shape} and {matched.shape}"
        )
    _check_size(matched.size, rows.shape[-1])
    if rows.ndim == 2:
        rows, matched = rows[None], matched[None]
    band = rows.shape[-1]
    if not (is_finite(rows) or (is_finite(rows[:, band:]) and is_finite(np.tril(rows[:, :band])))):
        raise InputError("gram holds NaN, infinity or a number too large for single precision")
    return rows, matched


def known_symbols(
    known: ArrayLike | None, frames: int, symbols: int
) -> tuple[Complexes | None, int]:
    """Return the known symbols as (1 or frames) x symbols, or None, and how many are data."""
    if known is None:
        return None, symbols
    values = as_numbers(known, np.complex64, "known")
    if values.shape not in ((symbols,), (1, symbols), (frames, symbols)):
        raise InputError(
            f"known has the shape {values.shape}, but needs one entry for each of the {symbols} "
            "symbols: its value, or NaN for data"
        )
    values = np.atleast_2d(values)
    is_data = np.isnan(values.real)
    if not (is_data | np.isfinite(values)).all():
        raise InputError("a known symbol must be finite; NaN in the real part marks data")
    if (is_data[1:] != is_data[:1]).any():
        raise InputError("known symbols must lie at the same places in every frame of a batch")
    data = int(np.count_nonzero(is_data[:1])) if len(values) else symbols
    return (values if data < symbols else None), data

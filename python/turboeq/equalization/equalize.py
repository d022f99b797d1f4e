# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizers' entry points: from samples and taps, or from the Gram matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..arrays import Complexes, Floats
from ..errors import InputError
from ..modulation.checks import as_finite_complex, as_priors, llr_shape
from ..modulation.constellations import kernel_constellation
from .frames import gram_frames, known_symbols, sample_frames
from .results import Equalized
from .settings import EqualizerSettings

_DEFAULT_SETTINGS = EqualizerSettings()


def equalize(
    y: ArrayLike,
    taps: ArrayLike,
    noise_variance: ArrayLike,
    points: ArrayLike,
    prior_llrs: ArrayLike | None = None,
    *,
    equalizer: str = "dfe-ep",
    window: tuple[int, int] | None = None,
    self_iterations: int = 0,
    damping: float = 0.0,
    damping_domain: str = "precision",
    bidirectional: bool = False,
    known: ArrayLike | None = None,
) -> Equalized:
    """Estimate the symbols x in ``y[n] = sum(taps[n, l] * x[n - l] for l) + noise``.

    Args:
        y: The K + L - 1 samples of a frame of K symbols, or a batch of frames in rows.
        taps: (L,) for a static channel, (K + L - 1, L) for a varying one, or
            (frames, 1 or K + L - 1, L) for a channel of each frame's own.
        noise_variance: That of the complex sample: a number, or an array that broadcasts to `y`.
        points: The constellation, indexed by label.
        prior_llrs: The decoder's LLRs, ln P(0)/P(1), of the data symbols' bits.
        equalizer: ``dfe-ep``, ``le-ic``, ``dfe-app``, ``dfe-papp``, ``dfe-happ``, ``dfe-hard``
            or ``map``.
        window: (N_p, N_d), the samples before and after a symbol that the filter sees; or None
            for the whole block, which is better and faster.
        self_iterations: Further sweeps that start from the EP messages of the last.
        damping: The weight, 0 to 1, of the old message when an EP message is renewed.
        damping_domain: ``precision`` damps 1/variance and mean/variance; ``moments`` damps the
            mean and the variance.
        bidirectional: Also sweeps from the end to the start, and combines the two estimates.
        known: For each of the K symbols its value, or NaN if it is data.

    Returns:
        The extrinsic ``mean``, ``variance`` and ``llrs`` of the data symbols, batched like `y`.
    """
    settings = EqualizerSettings(
        equalizer,
        window=window,
        self_iterations=self_iterations,
        damping=damping,
        damping_domain=damping_domain,
        bidirectional=bidirectional,
    )
    return equalize_samples(y, taps, noise_variance, points, prior_llrs, known, settings)


def equalize_samples(
    y: ArrayLike,
    taps: ArrayLike,
    noise_variance: ArrayLike,
    points: ArrayLike,
    prior_llrs: ArrayLike | None = None,
    known: ArrayLike | None = None,
    settings: EqualizerSettings = _DEFAULT_SETTINGS,
) -> Equalized:
    """`equalize`, with the settings in one object."""
    samples = as_finite_complex(y, "y")
    frames = sample_frames(samples, taps, noise_variance)
    symbols = _Symbols(points, prior_llrs, known, (*samples.shape[:-1], frames.symbols))
    if settings.window is not None or settings.equalizer == "map":
        raise InputError("not yet available")
    equalized = _whole_block(*_kernels.form_gram(*frames), symbols, settings)
    return Equalized(equalized.mean, equalized.variance, equalized.llrs)


def equalize_gram(
    gram: ArrayLike,
    matched: ArrayLike,
    points: ArrayLike,
    prior_llrs: ArrayLike | None = None,
    known: ArrayLike | None = None,
    settings: EqualizerSettings = _DEFAULT_SETTINGS,
) -> Equalized:
    """Equalize a block given as G = H^H H / sigma^2 and z = H^H y / sigma^2.

    Several samples a symbol, several antennas and changing noise only change these two sums.

    Args:
        gram: K x L, with ``gram[k, l] = G[k, k - l]``. Entries with k < l are ignored.
        matched: The K values of z.

    The other arguments are those of `equalize`. The result's ``llrs`` cost nothing until they are
    first read; `prior_llrs` must not be overwritten before that.
    """
    if settings.window is not None and settings.equalizer != "map":
        raise InputError(
            "a sliding window needs one sample a symbol and its taps; "
            "this receiver equalizes the whole block, so leave the window out"
        )
    z = as_finite_complex(matched, "matched")
    frames = gram_frames(gram, z)
    return _whole_block(*frames, _Symbols(points, prior_llrs, known, z.shape), settings)


class _Symbols:
    """What is known about the symbols beforehand, and the shape of the results."""

    def __init__(
        self,
        points: ArrayLike,
        prior_llrs: ArrayLike | None,
        known: ArrayLike | None,
        shape: tuple[int, ...],
    ) -> None:
        self.tables: Any = kernel_constellation(points)
        self.known, data = known_symbols(known, *(1, *shape)[-2:])
        self.shape = (*shape[:-1], data)
        self.llr_shape = llr_shape(self.shape, self.tables.bits)
        self.priors = as_priors(prior_llrs, self.shape, self.tables.bits)

    def result(self, mean: Complexes, variance: Floats, bare_variance: Floats | None) -> Equalized:
        def llrs() -> Floats:
            found = _kernels.demap(self.tables, mean, variance, self.priors)
            if bare_variance is not None:
                bare = _kernels.demap(self.tables, mean, bare_variance, self.priors)
                found[np.sign(found) != np.sign(bare)] = 0
            return found.reshape(self.llr_shape)

        return Equalized(mean.reshape(self.shape), variance.reshape(self.shape), llrs)


def _whole_block(
    gram: Complexes, matched: Complexes, symbols: _Symbols, settings: EqualizerSettings
) -> Equalized:
    arguments = (gram, matched, symbols.known, symbols.tables, symbols.priors)
    return symbols.result(*_kernels.equalize_block(*arguments, settings.sweep_options()))

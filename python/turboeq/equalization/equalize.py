# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizers' entry points: from samples and taps, or from the Gram matrix."""

from numpy.typing import ArrayLike

from .. import _kernels
from ..modulation.checks import as_finite_complex
from ..support.arrays import Complexes
from ..support.errors import InputError
from .custom import CustomEqualizer, equalize_frames, equalize_normal_equations
from .frames import gram_frames, sample_frames
from .results import Equalized
from .settings import EqualizerSettings
from .symbols import Symbols
from .window import slide

MAX_TRELLIS_STATES = 1 << 16
_DEFAULT_SETTINGS = EqualizerSettings()


def equalize(
    y: ArrayLike,
    taps: ArrayLike,
    noise_variance: ArrayLike,
    points: ArrayLike,
    prior_llrs: ArrayLike | None = None,
    *,
    equalizer: str | CustomEqualizer = "dfe-ep",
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
            or ``map``, which always sees the whole block from both sides. Or a function of your
            own, as for `TurboSettings`.
        window: (N_p, N_d), the samples before and after a symbol that the filter sees; or None
            for the whole block, which is better and faster.
        self_iterations: Further sweeps that start from the EP messages of the last.
        damping: The weight, 0 to 1, of the old message when an EP message is renewed.
        damping_domain: ``precision`` damps 1/variance and mean/variance; ``moments`` damps the
            mean and the variance.
        bidirectional: Follows each sweep with one from the end to the start, and combines the
            last two. ``dfe-ep`` then damps only between sweeps, and is at its best with
            ``self_iterations=1, damping=0.35, damping_domain="moments"``.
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
    symbols = Symbols(points, prior_llrs, known, (*samples.shape[:-1], frames.symbols))
    if callable(settings.equalizer):
        equalized = equalize_frames(settings.equalizer, frames, symbols)
    elif settings.window is None or settings.equalizer == "map":
        gram, matched = _kernels.form_gram(*frames)
        equalized = _whole_block(gram, matched, symbols, settings, with_llrs=True)
    else:
        equalized = slide(frames, symbols, settings)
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
    return _whole_block(
        *frames, Symbols(points, prior_llrs, known, z.shape), settings, with_llrs=False
    )


def _whole_block(
    gram: Complexes,
    matched: Complexes,
    symbols: Symbols,
    settings: EqualizerSettings,
    *,
    with_llrs: bool,
) -> Equalized:
    if callable(settings.equalizer):
        return equalize_normal_equations(settings.equalizer, gram, matched, symbols)
    arguments = (gram, matched, symbols.known, symbols.tables, symbols.priors)
    if settings.equalizer == "map":
        if gram.shape[2] > 1:
            check_trellis(1 << symbols.tables.bits, gram.shape[2])
            return symbols.result(*_kernels.equalize_map(*arguments))
        settings = EqualizerSettings("le-ic")  # With no interference, that is exact.
    return symbols.result(*_kernels.equalize_block(*arguments, settings.sweep_options(), with_llrs))


def check_trellis(points: int, taps: int) -> None:
    """Raise InputError if ``map`` cannot run on this constellation size and channel length."""
    states = points ** (taps - 1)
    if states > MAX_TRELLIS_STATES or states * points > _kernels.MAX_TRELLIS_BRANCHES:
        in_full = f" = {states}" if states < 10**12 else ""
        raise InputError(
            f"map needs a trellis of {points}^{taps - 1}{in_full} states with {points} branches "
            f"each; the limits are {MAX_TRELLIS_STATES} states and "
            f"{_kernels.MAX_TRELLIS_BRANCHES} branches in all. Use dfe-ep instead"
        )

# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizers and the demapper written plainly, with dense matrices in double precision."""

import itertools
from types import SimpleNamespace

import numpy as np
from scipy.special import logsumexp, softmax

from turboeq import constellation, map_bits

PROAKIS_C = np.array([1, 2, 3, 2, 1]) / np.sqrt(19)


def complex_noise(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def label_bits(points):
    width = len(points).bit_length() - 1
    return (np.arange(len(points))[:, None] >> np.arange(width)[::-1]) & 1


def is_real(points):
    return not np.any(np.imag(points))


def log_posterior(mean, variance, points, priors):
    likelihood = -(abs(points - mean) ** 2) / (variance * (2 if is_real(points) else 1))
    return likelihood - label_bits(points) @ priors


def moments(log_probabilities, points):
    probabilities = softmax(log_probabilities)
    mean = probabilities @ points
    return mean, probabilities @ abs(points - mean) ** 2


def bit_llrs(log_probabilities, bits):
    return np.array(
        [
            logsumexp(log_probabilities[b == 0]) - logsumexp(log_probabilities[b == 1])
            for b in bits.T
        ]
    )


def demap(mean, variance, points, priors):
    points = np.asarray(points, complex)
    priors = np.reshape(priors, (len(mean), -1))
    return np.concatenate(
        [
            bit_llrs(log_posterior(m, v, points, p), label_bits(points)) - p
            for m, v, p in zip(mean, variance, priors, strict=True)
        ]
    )


def channel_matrix(taps, symbols):
    length = np.shape(taps)[-1]
    taps = np.broadcast_to(taps, (symbols + length - 1, length))
    matrix = np.zeros((len(taps), symbols), complex)
    for k, delay in itertools.product(range(symbols), range(length)):
        matrix[k + delay, k] = taps[k + delay, delay]
    return matrix


def gram_form(matrix, y, noise_variance, band):
    full = matrix.conj().T @ matrix / noise_variance
    gram = np.zeros((len(full), band), complex)
    for lag in range(min(band, len(full))):
        gram[lag:, lag] = np.diagonal(full, -lag)
    return gram, matrix.conj().T @ y / noise_variance


def transmit(symbols, taps, noise_variance, rng):
    length = np.shape(taps)[-1]
    padded = np.pad(symbols, [(0, 0)] * (symbols.ndim - 1) + [(length - 1, length - 1)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, length, axis=-1)[..., ::-1]
    clean = (windows * taps).sum(-1)
    return clean + np.sqrt(noise_variance) * complex_noise(rng, *clean.shape)


def make_link(modulation, symbols, length, snr_db, *, seed=1, frames=(), taps=None, known=None):
    """Random frames through a channel that changes with every sample, and weak priors."""
    rng = np.random.default_rng(seed)
    points = constellation(modulation) if isinstance(modulation, str) else modulation
    is_data = np.ones(symbols, bool) if known is None else np.isnan(known)
    bits = rng.integers(0, 2, (*frames, is_data.sum() * label_bits(points).shape[1]))
    sent = np.zeros((*frames, symbols), complex) + (0 if known is None else known)
    sent[..., is_data] = map_bits(bits, points)
    if taps is None:
        changes = complex_noise(rng, *frames, symbols + length - 1, length)
        taps = (complex_noise(rng, *frames, 1, length) + 0.2 * changes) / np.sqrt(length)
    noise = 10 ** (-snr_db / 10)
    y = transmit(sent, taps, noise, rng)
    priors = 0.5 * (1 - 2 * bits) + rng.standard_normal(bits.shape)
    return SimpleNamespace(
        y=y, taps=taps, noise=noise, points=points, priors=priors, bits=bits, sent=sent,
        arguments=(y, taps, noise, points, priors),
    )  # fmt: skip


def _estimate(matrix, y, noise, means, variances, k, real):
    """The unbiased MMSE estimate of symbol k, and the filter's response to every symbol."""
    if real:
        matrix, y, noise = np.vstack([matrix.real, matrix.imag]), np.r_[y.real, y.imag], noise / 2
    others = np.arange(len(means)) != k
    rest = matrix[:, others]
    covariance = noise * np.eye(len(y)) + (rest * variances[others]) @ rest.conj().T
    weights = np.linalg.solve(covariance, matrix[:, k]).conj()
    precision = (weights @ matrix[:, k]).real
    mean = weights @ (y - rest @ means[others]) / precision
    return mean, 1 / precision, weights @ matrix / precision


def _ep_message(posterior, estimate, old, damping, domain):
    """The new (mean, variance), or None if its variance is not positive."""
    precision = 1 / posterior[1] - 1 / estimate[1]
    shift = posterior[0] / posterior[1] - estimate[0] / estimate[1]
    if domain == "moments":
        fresh = np.array([shift, 1]) / precision
        mean, variance = (1 - damping) * fresh + damping * np.array(old)
        return (mean, variance.real) if precision > 0 else None
    precision = (1 - damping) * precision + damping / old[1]
    shift = (1 - damping) * shift + damping * old[0] / old[1]
    return (shift / precision, 1 / precision) if precision > 0 else None


def _window_rows(at, window, direction, length):
    if not window:
        return slice(None)
    before, after = window[::direction]
    centre = at if direction == 1 else at + length - 1
    return slice(max(centre - before, 0), centre + after + 1)


def _combine(mean, variance, other_mean, other_variance):
    joint = 1 / (1 / variance + 1 / other_variance)
    disagreement = abs(mean - other_mean) ** 2
    return (mean / variance + other_mean / other_variance) * joint, 2 * joint + 0.1 * disagreement


def equalize(
    y,
    taps,
    noise,
    points,
    priors,
    *,
    known=None,
    equalizer="dfe-ep",
    window=None,
    self_iterations=0,
    damping=0.0,
    damping_domain="precision",
    bidirectional=False,
):
    points = np.asarray(points, complex)
    symbols = len(y) - np.shape(taps)[-1] + 1
    matrix = channel_matrix(taps, symbols)
    positions = np.arange(symbols)
    if known is not None:
        y = y - matrix @ np.nan_to_num(known)
        positions = positions[np.isnan(known)]
        matrix = matrix[:, positions]
    priors = np.reshape(priors, (len(positions), -1))
    start = [moments(log_posterior(0, np.inf, points, p), points) for p in priors]
    means, variances = (np.array(column) for column in zip(*start, strict=True))
    mean, variance, bare, errors = np.zeros_like(means), *np.zeros((3, len(means)))
    directions = [1, -1] if bidirectional else [1]
    results = []
    for direction in directions * (self_iterations + 1):
        next_means, next_variances = means.copy(), variances.copy()
        for k, at in list(enumerate(positions))[::direction]:
            rows = _window_rows(at, window, direction, np.shape(taps)[-1])
            mean[k], bare[k], response = _estimate(
                matrix[rows], y[rows], noise, means, variances, k, is_real(points)
            )
            added = abs(response[:k]) ** 2 @ errors[:k] if equalizer == "dfe-happ" else 0
            variance[k] = bare[k] + added
            metrics = log_posterior(mean[k], bare[k], points, priors[k])
            soft, errors[k] = moments(metrics, points)
            posterior = (soft, max(errors[k], 1e-14))
            estimate, old = (mean[k], variance[k]), (means[k], variances[k])
            message = _ep_message(posterior, estimate, old, damping, damping_domain)
            if message and equalizer in ("le-ic", "dfe-ep"):
                next_means[k], next_variances[k] = message
            if bidirectional:
                precision = 1 / posterior[1] - 1 / variance[k]
                exact = ((soft / posterior[1] - mean[k] / variance[k]) / precision, 1 / precision)
                message = exact if precision > 0 or not window else None
            means[k], variances[k] = {
                "le-ic": old,
                "dfe-ep": message or posterior,
                "dfe-app": posterior,
                "dfe-papp": (soft, 0),
                "dfe-happ": (soft, 0),
                "dfe-hard": (points[metrics.argmax()], 0),
            }[equalizer]
        means, variances = next_means, next_variances
        results.append((mean.copy(), variance.copy()))
    if bidirectional:
        mean, variance = _combine(*results[-2], *results[-1])
        bare = variance
    llrs = demap(mean, variance, points, priors)
    llrs[llrs * demap(mean, bare, points, priors) < 0] = 0
    return SimpleNamespace(mean=mean, variance=variance, llrs=llrs)


def assert_same(found, expected, tolerance=1e-3):
    np.testing.assert_allclose(found.mean, expected.mean, rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(found.variance, expected.variance, rtol=tolerance)
    np.testing.assert_allclose(found.llrs, expected.llrs, rtol=tolerance, atol=tolerance)

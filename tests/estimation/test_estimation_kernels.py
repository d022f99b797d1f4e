# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator's kernels against dense matrices and the exact Gaussian-process posterior."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from turboeq import _kernels

SHAPES = [(1, 1, 1), (2, 5, 40), (3, 19, 301)]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def channel_matrix(responses, gains, per_symbol):
    span, length = responses.shape[1] // per_symbol, gains.shape[1]
    matrix = np.zeros((per_symbol * length, length + span - 1), complex)
    for n in range(length):
        taps = (gains[:, n] @ responses).reshape(span, per_symbol)
        matrix[per_symbol * n : per_symbol * (n + 1), n : n + span] = taps[::-1].T
    return matrix


@pytest.mark.parametrize(("components", "span", "length"), SHAPES)
def test_channel_sums_equal_the_dense_ones(instruction_set, components, span, length):
    rng = np.random.default_rng(1)
    responses, gains = gaussian(rng, components, 2 * span), gaussian(rng, components, length)
    symbols, samples = gaussian(rng, length + span - 1), gaussian(rng, 2 * length)
    weights, variances = rng.random(length), rng.random(len(symbols))
    rotations = symbols / abs(symbols)
    matrix = channel_matrix(responses, gains, 2)

    residual = _kernels.channel_residual(responses, gains, symbols, samples)
    assert_allclose(residual, samples - matrix @ symbols, atol=1e-4)

    power = _kernels.interference_power(responses[:, ::2], gains, variances)
    assert_allclose(power, abs(matrix[::2]) ** 2 @ variances, rtol=1e-4)

    gram, matched = _kernels.normal_equations(responses, gains, samples, weights, rotations)
    adjoint = (matrix * rotations).conj().T * weights.repeat(2)
    assert_allclose(matched, adjoint @ samples, atol=1e-4)
    for distance in range(span):
        expected = np.diagonal(adjoint @ (matrix * rotations), -distance)
        assert_allclose(gram[distance:, distance], expected, atol=2e-4)


@pytest.mark.parametrize("block", [4, 32, 128])
@pytest.mark.parametrize(("components", "span", "length"), SHAPES)
def test_evidence_equals_the_dense_sums(instruction_set, components, span, length, block):
    rng = np.random.default_rng(4)
    responses, symbols = gaussian(rng, components, 2 * span), gaussian(rng, length + span - 1)
    samples, weights = gaussian(rng, 2 * length), rng.random(length)
    steady = np.ones((1, length))
    columns = np.array([channel_matrix(one[None], steady, 2) @ symbols for one in responses]).T
    evidence = _kernels.gather_evidence(responses, symbols, samples, weights, block)
    assert len(evidence[0]) == -(-length // block)
    for index, (information, score, time) in enumerate(zip(*evidence, strict=True)):
        rows = slice(2 * index * block, 2 * (index + 1) * block)
        adjoint = columns[rows].conj().T * weights.repeat(2)[rows]
        assert_allclose(information, adjoint @ columns[rows], rtol=1e-4, atol=1e-3)
        assert_allclose(score, adjoint @ samples[rows], atol=1e-3)
        density = (adjoint[0] * columns[rows, 0]).real
        pairs = np.arange(length).repeat(2)[rows]
        assert time == pytest.approx(np.average(pairs, weights=density), abs=1e-2)


def test_noise_is_measured_between_the_data_and_around_a_crash(instruction_set):
    rng = np.random.default_rng(5)
    data = 30.0 * (np.arange(20003) % 100 < 70)
    residual = gaussian(rng, 2 * len(data)) * np.sqrt(0.5 + data).repeat(2)
    uncertain = (np.roll(data, 1) + 5 * data) / 6  # behind the filter (1, 2, 1)
    residual[10000:10400] *= 100
    valid = np.arange(len(uncertain)) < 18000
    residual[36000:] = 0
    level, local, weights = _kernels.measure_noise(residual, uncertain, valid, 3.0, 1e-6)
    assert level == pytest.approx(0.5, rel=0.08)
    assert local[5000:5200].min() > 1000 * level
    assert np.mean(local[:4900] == level) > 0.9
    assert_allclose(weights, valid / (local + uncertain), rtol=1e-4)


@pytest.mark.parametrize(("block", "stride", "lags"), [(1, 1, 1), (8, 2, 37), (700, 1, 16)])
def test_block_correlations(instruction_set, block, stride, lags):
    rng = np.random.default_rng(2)
    reference = gaussian(rng, 1001) * (rng.random(1001) < 0.6)
    signal = gaussian(rng, 1000 * stride + lags)
    windows = np.lib.stride_tricks.sliding_window_view(signal, lags)[::stride]
    expected = np.add.reduceat(reference.conj()[:, None] * windows, np.arange(0, 1001, block))
    sums = _kernels.correlate_blocks(reference, signal, block, stride, lags)
    assert_allclose(sums, expected, atol=1e-4)


@pytest.mark.parametrize(("block", "lags"), [(1, 1), (33, 21), (700, 5)])
def test_weighted_grams(instruction_set, block, lags):
    rng = np.random.default_rng(6)
    weights, symbols = (
        rng.random(1001),
        gaussian(rng, 1000 + lags) * (rng.random(1000 + lags) < 0.6),
    )
    rows = np.lib.stride_tricks.sliding_window_view(symbols, lags)
    products = np.einsum("n,nl,nm->nlm", weights, rows.conj(), rows)
    expected = np.add.reduceat(products, np.arange(0, 1001, block))
    assert_allclose(_kernels.weighted_grams(weights, symbols, block), expected, atol=1e-3)


def exact_posterior(information, scores, times, spread):
    blocks, size = scores.shape
    correlation = np.exp(-((np.pi * spread * (times[:, None] - times)) ** 2) / 2)
    prior = np.kron(correlation, np.eye(size))
    precision = np.einsum("jk,jrs->jrks", np.eye(blocks), information).reshape(prior.shape)
    gain = np.eye(len(prior)) + prior @ precision
    covariance = np.linalg.solve(gain, prior)
    mean = covariance @ scores.ravel()
    evidence = np.vdot(scores.ravel(), mean).real - np.linalg.slogdet(gain)[1]
    return mean.reshape(blocks, size), np.diag(covariance).real.reshape(blocks, size), evidence


def test_smoother_equals_the_exact_posterior():
    rng = np.random.default_rng(3)
    times, spread, left_out = np.arange(40) * 50.0 + 7, 1 / 1200, 17
    regressors = gaussian(rng, 40, 3, 5)
    information = regressors @ regressors.conj().transpose(0, 2, 1)
    scores = information @ gaussian(rng, 3) + gaussian(rng, 40, 3)
    arguments = (information, scores, times, 2000, spread)
    gains, shifts, variances, left_out_variances = _kernels.smooth_gains(*arguments)
    gains = gains[:, times.astype(int)].T

    mean, variance, evidence = exact_posterior(information, scores, times, spread)
    assert_allclose(gains, mean, atol=5e-3)
    assert_allclose(variances, variance, rtol=1e-2)
    assert _kernels.log_evidence_of_spread(*arguments) == pytest.approx(evidence, abs=0.1)

    information[left_out] = scores[left_out] = 0
    mean_without, variance, _ = exact_posterior(information, scores, times, spread)
    assert_allclose(shifts[left_out], (mean_without - mean)[left_out], atol=1e-3)
    assert_allclose(left_out_variances[left_out], variance[left_out], rtol=1e-2)


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match="too short"):
        _kernels.correlate_blocks(np.ones(10), np.ones(10), 4, 2, 3)
    with pytest.raises(ValueError, match="do not fit"):
        _kernels.normal_equations(np.ones((1, 4)), np.ones((1, 3)), np.ones(6), [1], np.ones(4))
    with pytest.raises(ValueError, match="spread"):
        _kernels.smooth_gains(np.ones((1, 1, 1)), np.ones((1, 1)), [0], 10, np.nan)

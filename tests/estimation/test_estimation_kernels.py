# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator's kernels against dense matrices and the exact Gaussian-process posterior."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from turboeq import _kernels

SHAPES = [(1, 1, 1), (2, 5, 40), (3, 19, 301), (2, 41, 150)]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def some_responses(rng, components, span):
    """The longest have stretches of zeros, as between two paths."""
    responses = gaussian(rng, components, 2 * span)
    responses[:, 12:64] *= span < 40
    responses[0, 70:] = 0
    return responses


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
    responses, gains = some_responses(rng, components, span), gaussian(rng, components, length)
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
    dense = adjoint @ (matrix * rotations)
    for distance in range(span):
        expected = np.diagonal(dense, -distance)
        assert_allclose(gram[distance:, distance], expected, atol=2e-4)


def test_the_evidence_for_each_tap_equals_plain_sums(instruction_set):
    rng, window, length = np.random.default_rng(2), 21, 90
    symbols = gaussian(rng, length + window - 1) * (np.arange(length + window - 1) % 30 < 9)
    samples, weights = gaussian(rng, length, 2), rng.random(length)
    found = _kernels.tap_evidence(symbols, samples.ravel(), weights, 25)
    for tap in range(window):
        seen = np.arange(length) + window - 1 - tap
        parts = symbols[seen] * (seen // 25 == np.arange(5)[:, None])
        scores, energies = parts.conj() * weights @ samples, abs(parts) ** 2 @ weights
        expected = np.sum(abs(scores) ** 2) / 2, energies.sum(), energies @ energies
        assert_allclose(found[:, tap], expected, rtol=1e-4)


@pytest.mark.parametrize("block", [4, 32, 128])
@pytest.mark.parametrize(("components", "span", "length"), SHAPES)
def test_evidence_equals_the_dense_sums(instruction_set, components, span, length, block):
    rng = np.random.default_rng(4)
    responses, symbols = some_responses(rng, components, span), gaussian(rng, length + span - 1)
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


@pytest.mark.parametrize(("stretch", "span"), [(1, 1), (33, 21), (700, 5), (2000, 3)])
def test_snapshots_equal_the_dense_solutions(instruction_set, stretch, span):
    rng, ridge, steadying = np.random.default_rng(6), 0.01, 0.25
    weights, samples = 0.1 + rng.random(1001), gaussian(rng, 1001, 2)
    symbols = gaussian(rng, 1000 + span) * (rng.random(1000 + span) < 0.6)
    rows = np.lib.stride_tricks.sliding_window_view(symbols, span)[:, ::-1]
    grams, scores = (
        np.add.reduceat(
            np.einsum("n,nl,nm->nlm", weights, rows.conj(), right), np.r_[:1001:stretch]
        )
        for right in (rows, samples)
    )
    shares = np.maximum(np.einsum("jll->j", grams).real / span, 1e-9)
    usual = grams.sum(axis=0) / shares.sum() + ridge * np.eye(span)
    steadied = (1 - steadying) * grams + steadying * shares[:, None, None] * usual
    taps = np.linalg.solve(steadied, scores).reshape(len(shares), -1)
    found = _kernels.least_squares_snapshots(
        symbols, samples.ravel(), weights, stretch, ridge, steadying
    )
    for part, expected in zip(found, (taps, shares, usual), strict=True):
        assert_allclose(part, expected, rtol=1e-3, atol=1e-4)


def exact_posterior(information, scores, times, shifts, spreads):
    blocks, size = scores.shape
    lags = (times[:, None] - times)[..., None]
    correlations = np.exp(2j * np.pi * shifts * lags - (np.pi * spreads * lags) ** 2 / 2)
    prior = np.einsum("jkr,rs->jrks", correlations, np.eye(size)).reshape(blocks * size, -1)
    precision = np.einsum("jk,jrs->jrks", np.eye(blocks), information).reshape(prior.shape)
    gain = np.eye(len(prior)) + prior @ precision
    covariance = np.linalg.solve(gain, prior)
    mean = covariance @ scores.ravel()
    evidence = np.vdot(scores.ravel(), mean).real - np.linalg.slogdet(gain)[1]
    return mean.reshape(blocks, size), np.diag(covariance).real.reshape(blocks, size), evidence


def random_evidence(rng, size):
    regressors = gaussian(rng, 40, size, 5)
    information = regressors @ regressors.conj().transpose(0, 2, 1)
    scores = information @ gaussian(rng, size) + gaussian(rng, 40, size)
    return information, scores, np.arange(40) * 50.0 + 7


@pytest.mark.parametrize(
    ("shifts", "spreads"), [([0, 0, 0], [2, 2, 2]), ([0.5, -6, 11], [0.1, 9, 2]), ([3], [30])]
)
def test_smoother_equals_the_exact_posterior(instruction_set, shifts, spreads):
    spectra, left_out = np.array([shifts, spreads]) / 2400, 17
    information, scores, times = random_evidence(np.random.default_rng(3), len(shifts))
    gains, moves, variances, left_out_variances = _kernels.smooth_gains(
        information, scores, times, 2000, *spectra
    )
    mean, variance, _ = exact_posterior(information, scores, times, *spectra)
    assert_allclose(gains[:, times.astype(int)].T, mean, atol=1e-2)
    assert_allclose(variances, variance, rtol=1e-2)

    information[left_out] = scores[left_out] = 0
    mean_without, variance, _ = exact_posterior(information, scores, times, *spectra)
    assert_allclose(moves[left_out], (mean_without - mean)[left_out], atol=2e-3)
    assert_allclose(left_out_variances[left_out], variance[left_out], rtol=1e-2)


@pytest.mark.parametrize("spread", [0.05 / 2400, 2 / 2400, 20 / 2400])
def test_doppler_likelihoods_equal_the_exact_ones(instruction_set, spread):
    evidence, shifts = random_evidence(np.random.default_rng(7), 1), np.arange(-9, 12) * 2e-4
    expected = [exact_posterior(*evidence, shift, spread)[2] for shift in shifts]
    found = _kernels.doppler_likelihoods(*evidence, 2000, spread, shifts[0], 2e-4, len(shifts))
    assert_allclose(found, expected, atol=0.3)


def test_separate_evidence_has_the_other_gains_integrated_out(instruction_set):
    information, scores, times = random_evidence(np.random.default_rng(8), 3)
    own_information, own_scores = _kernels.separate_evidence(information, scores, times, 2000)
    weights = information[:, :1, 1:] @ np.linalg.inv(information[:, 1:, 1:] + np.eye(2))
    expected = information[:, :1, :1] - weights @ information[:, 1:, :1]
    assert_allclose(own_information[0], expected, atol=1e-4)
    assert_allclose(
        own_scores[0], scores[:, :1] - (weights @ scores[:, 1:, None])[..., 0], atol=1e-4
    )


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match="too short"):
        _kernels.correlate_blocks(np.ones(10), np.ones(10), 4, 2, 3)
    with pytest.raises(ValueError, match="do not fit"):
        _kernels.normal_equations(np.ones((1, 4)), np.ones((1, 3)), np.ones(6), [1], np.ones(4))
    evidence = np.ones((1, 1, 1)), np.ones((1, 1)), [0], 10
    with pytest.raises(ValueError, match="spread must"):
        _kernels.smooth_gains(*evidence, [0], [np.nan])
    with pytest.raises(ValueError, match="shift must"):
        _kernels.smooth_gains(*evidence, [np.inf], [0.01])
    with pytest.raises(ValueError, match="one shift and one spread"):
        _kernels.smooth_gains(*evidence, [0, 0], [0.01])

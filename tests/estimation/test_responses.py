# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples to taps, snapshots and responses, a step at a time."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from built_frames import POOR, RATE, WINDOW, gaussian, pilot_estimate, serial_frame
from turboeq.estimation import first_estimate, next_estimate
from turboeq.estimation.eigen import Eigen
from turboeq.estimation.responses import (
    Snapshots,
    are_carriers,
    by_delay,
    principal_responses,
    responses_of_gains,
    take_snapshots,
)
from turboeq.estimation.support import choose_taps, shrink, trim, without_ghosts


def through_taps(symbols, taps):
    phases = [np.convolve(symbols, taps[phase::2], "valid") for phase in (0, 1)]
    return np.transpose(phases).ravel().astype(np.complex64)


def snapshots_with(energies, stretches, span, scale=1.0):
    """Whose whitened rows have these eigenvalues, along the first taps."""
    rows = np.zeros((stretches, 2 * span), np.complex64)
    rows[range(len(energies)), range(len(energies))] = np.sqrt(energies)
    whitener = scale * np.eye(span, dtype=np.complex64)
    return Snapshots(rows, whitener, np.full(stretches, 2, np.float32), np.arange(stretches), 10)


def chosen(places, window=WINDOW, previous=None, amplitude=1.0, noise=1.0):
    rng, taps = np.random.default_rng(1), np.zeros(2 * window)
    taps[[2 * place + place % 2 for place in places]] = amplitude
    symbols = gaussian(rng, 2000 + window - 1)
    samples = through_taps(symbols, taps) + np.sqrt(noise) * gaussian(rng, 4000)
    return choose_taps(window, symbols, samples, np.ones(2000, np.float32), 100, previous)


def test_taps_are_chosen_with_room_for_their_pulses_and_within_the_window():
    assert chosen([20, 27]) == range(17, 31)
    assert chosen([1, 46]) == range(WINDOW)


def test_the_threshold_for_a_tap_lies_just_above_the_noise():
    assert chosen([10, 30], amplitude=0.27) == range(7, 34)
    assert len(chosen([10, 30], amplitude=0.08)) == 7
    assert len(chosen([], noise=50)) == 7
    assert len(chosen([10, 30], amplitude=0.05, noise=1e-4)) == 7


def test_the_last_estimates_taps_are_kept():
    previous = replace(pilot_estimate(serial_frame(POOR, 10, seed=1, periods=4)), taps=range(9, 12))
    assert chosen([20], previous=previous) == range(6, 24)


@pytest.mark.parametrize(
    ("places", "first"), [([10, 370], 64), ([100, 380], 97), ([5, 290], 38)], ids=str
)
def test_too_many_taps_are_cut_to_those_nearest_the_middle(places, first):
    assert chosen(places, window=384, amplitude=3) == range(first, first + 256)


def test_snapshots_hold_the_taps_with_white_noise_of_unit_variance():
    rng = np.random.default_rng(2)
    taps, weights = gaussian(rng, 8), np.full(12000, 4, np.float32)
    symbols = np.convolve(gaussian(rng, 12004), [1, 0.6j], "valid")
    weights[:300], weights[300:400] = 0, 0.04
    samples = through_taps(symbols, taps) + gaussian(rng, 24000) / 2
    snapshots = take_snapshots(range(4), symbols, samples, weights, 100, None)
    assert_array_equal(snapshots.numbers, np.arange(4, 120))
    assert_allclose(responses_of_gains(snapshots, np.full((1, 12000), 2j)), [taps / 2j], atol=0.02)

    expected = (snapshots.whitener @ taps.reshape(4, 2)).ravel() * np.sqrt(snapshots.shares)[
        :, None
    ]
    assert np.mean(np.abs(snapshots.whitened - expected) ** 2) < 5
    rows = np.lib.stride_tricks.sliding_window_view(symbols, 4)[:, ::-1]
    assert_allclose(snapshots.information, rows.conj().T * weights @ rows, atol=60)


def test_gains_are_averaged_over_each_stretch():
    snapshots = replace(snapshots_with([1], 3, 1), numbers=np.array([0, 2, 3]), stretch=80)
    assert_allclose(
        snapshots.averaged(np.arange(320.0)[None]), np.c_[[40, 200, 280]] * 2**0.5, 1e-6
    )


@pytest.mark.parametrize(("stretches", "span"), [(16, 18), (36, 8)])
def test_responses_are_what_stands_above_the_noise_edge_less_the_noise(stretches, span):
    snapshots = snapshots_with([1052, 152, 130, 100, 90, 80, 70, 60, 50], stretches, span, scale=2)
    assert snapshots.noise_edge == pytest.approx(135)
    found = np.abs(principal_responses(snapshots)) ** 2
    expected = np.zeros((2, 2 * span))
    expected[0, 1], expected[1, 0] = 100, 1000
    assert_allclose(found, expected / (2 * stretches) / 4, atol=1e-4)


@pytest.mark.parametrize(
    ("energies", "count"),
    [
        ([300, 100, 30, 25], 2),
        ([300, 100, 40, 30], 1),
        ([300, 40, 5], 1),
        ([9], 1),
        ([500] * 15, 12),
    ],
)
def test_a_clear_gap_counts_too_and_there_are_one_to_twelve_responses(energies, count):
    assert len(principal_responses(snapshots_with(energies, 16, 18))) == count


def test_a_response_is_in_doubt_if_it_is_near_the_noise_and_far_below_another():
    snapshots = snapshots_with([1], 16, 18, scale=2)

    def are_clear(*energies):
        responses = np.sqrt(np.c_[list(energies)] / 128) * np.eye(len(energies), 36)
        return snapshots.are_clear(responses).tolist()

    assert are_clear(1e5, 420, 390) == [True, True, False]
    assert are_clear(4000, 210, 190) == [True, True, False]


def test_mixed_paths_are_parted_by_delay_and_weak_responses_left_alone():
    paths = np.zeros((3, 12), complex)
    paths[0, 8:10], paths[1, 2:4], paths[2, 2:4] = [3, 4j], [2j, 2], [0.3, 0.3j]
    mix = np.linalg.qr(gaussian(np.random.default_rng(3), 3, 3))[0]
    assert_allclose(np.abs(by_delay(mix @ paths)), np.abs(paths), atol=1e-6)
    correlated = np.array([[0.96, 0.28], [0.28, 0.96]]) @ paths[:2]
    assert_allclose(np.abs(by_delay(correlated)), np.abs(paths[:2]), atol=1e-6)


@pytest.mark.parametrize("count", [1, 2, 5, 12])
def test_unmixing_agrees_with_lapack(count):
    scales = 0.7 ** np.arange(count)[:, None]
    responses = scales * gaussian(np.random.default_rng(count), count, 30)
    _, strengths, basis = np.linalg.svd(responses, full_matrices=False)
    strong = slice(np.count_nonzero(strengths >= 0.2 * strengths[0]))
    mixes = np.linalg.eigh(basis[strong] * np.arange(30) @ basis[strong].conj().T)[1].conj().T
    basis[strong] = mixes @ basis[strong]
    strengths[strong] = np.sqrt(np.abs(mixes) ** 2 @ strengths[strong] ** 2)
    expected = (strengths[:, None] * basis)[np.argsort(-strengths)]
    overlaps = np.abs(by_delay(responses) @ expected.conj().T)
    assert_allclose(overlaps, np.diag(np.sort(strengths)[::-1] ** 2), atol=1e-4)
    assert not by_delay(0 * responses).any()


@pytest.mark.parametrize(
    "values", [[3], [0, 0], [0, 0, 0, 5], [2, 2, 2, 2], [1, 1, 7, 7, 7], range(40)], ids=str
)
@pytest.mark.parametrize("is_diagonal", [False, True])
@pytest.mark.parametrize("scale", [1e-25, 1, 1e12])
def test_eigenvectors_are_orthonormal_even_where_values_repeat(values, is_diagonal, scale):
    size, count = len(values), min(len(values), 3)
    turn = np.linalg.qr(gaussian(np.random.default_rng(4), size, size))[0]
    turn = np.eye(size) if is_diagonal else turn
    matrix = (turn * np.array(values) @ turn.conj().T).astype(np.complex64)
    eigen = Eigen(scale * matrix)
    vectors = eigen.last_vectors(count)
    assert_allclose(eigen.values / scale, values, atol=1e-4)
    assert_allclose(vectors.conj().T @ vectors, np.eye(count), atol=1e-4)
    assert_allclose(matrix @ vectors, vectors * np.array(values)[-count:], atol=1e-3)


def test_shrinking_is_the_posterior_mean_under_coloured_errors():
    rng, distances = np.random.default_rng(5), np.abs(np.arange(9) - np.c_[:9])
    root = gaussian(rng, 12, 9)
    information, responses = 30 * root.conj().T @ root, 0.02 * gaussian(rng, 2, 18)
    responses[0, 8:10] = 1
    measured = mean = responses.reshape(2, 9, 2).transpose(1, 0, 2).reshape(9, 4)
    for _ in range(2):
        tail = np.where(distances[4], 0.2 / np.maximum(distances[4], 1) ** 4, 1)
        prior = tail * np.sum(np.abs(mean[4]) ** 2) / 2
        mean = np.linalg.solve(information + np.diag(1 / prior), information @ measured)
    expected = mean.reshape(9, 2, 2).transpose(1, 0, 2).reshape(2, 18)
    assert_allclose(shrink(responses, information), expected, atol=1e-5)


def test_a_tone_is_a_carrier_and_proakis_c_is_not():
    responses = np.zeros((2, 40), complex)
    responses[0, 3:23], responses[1, 10:20] = (
        np.exp(0.4j * np.arange(20)),
        np.repeat([1, 2, 3, 2, 1], 2),
    )
    assert are_carriers(responses).tolist() == [True, False]


def test_taps_are_shrunk_towards_the_tails_of_the_clear_ones():
    """With white errors of variance 0.01, each tap is scaled by prior / (prior + 0.01)."""
    responses = np.full((1, 24), 0.1 + 0j)
    responses[0, 6:8], responses[0, 20:22] = 2, 0.5
    scales = (shrink(responses, 100 * np.eye(12)) / responses).real[0]
    distances = np.abs(np.arange(12) - np.c_[[3, 10]])
    priors = [4, 0.23] @ np.where(distances, 0.2 / np.maximum(distances, 1) ** 4, 1)
    assert_allclose(scales, (priors / (priors + 0.01)).repeat(2), atol=0.005)


def test_the_strongest_tap_stays_however_weak():
    found = shrink(np.array([[0.1, 0.1, 0, 0]], complex), 200 * np.eye(2))
    assert_allclose(found, [[0.047, 0.047, 0, 0]], atol=0.001)


def test_only_what_is_both_far_and_weak_is_a_ghost():
    responses = np.zeros((3, 40))
    responses[:, 20] = 2
    responses[0, 3], responses[1, 4], responses[2, 37] = 0.6, 0.6, 0.7
    assert np.argwhere(without_ghosts(responses) != responses).tolist() == [[0, 3]]


def test_taps_far_below_the_noise_are_trimmed_from_the_ends():
    responses = np.sqrt(
        [[0.01, 0, 0.015, 0, 0, 0, 0, 5, 0.005, 0], [0, 0, 0, 0.01, 0, 0, 0, 0, 0, 0.01]]
    )
    taps, kept = trim(range(7, 12), responses, 10)
    assert taps == range(8, 11)
    assert_array_equal(kept, responses[:, 2:8])
    assert trim(range(7, 12), responses, 1e9)[0] == range(10, 11)


def test_with_the_true_gains_only_the_responses_are_fitted():
    built = serial_frame(POOR, 10, seed=2)
    (truth,), symbols = built.channels, built.frame.soft_symbols(None)
    seen = replace(built.frame.observations[0], true_gains=truth.gains.astype(np.complex64))
    estimate = next_estimate(first_estimate(seen, symbols, 2 / RATE), symbols)
    assert estimate.frequency == 0
    assert truth.error_of(estimate) < 0.85 * truth.error_of(pilot_estimate(built))

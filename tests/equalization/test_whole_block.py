# SPDX-License-Identifier: GPL-3.0-or-later

import numpy as np
import pytest

import equalizer_reference as reference
from equalizer_cases import RECEIVERS, check_alone_and_in_lanes, probes, solved
from equalizer_reference import assert_same, make_link
from turboeq import demap, equalize
from turboeq.equalization import EqualizerSettings, equalize_gram


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("modulation", ["bpsk", "32qam"])
def test_each_receiver_matches_the_dense_formula(modulation, receiver, instruction_set):
    check_alone_and_in_lanes(*solved(modulation, 30, 4, receiver))


@pytest.mark.parametrize("length", [1, 2, 3, 9, 16, 17, 18, 35])
@pytest.mark.parametrize(("modulation", "symbols"), [("bpsk", 40), ("qpsk", 40), ("8psk", 2)])
def test_any_channel_length(modulation, symbols, length, instruction_set):
    check_alone_and_in_lanes(*solved(modulation, symbols, length, "dfe-ep"))


@pytest.mark.parametrize("pattern", [(5, 1), (3, 4), (1, 1), (4, 5), (2, 9)])
@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
def test_known_symbols_are_exact_however_short_the_probes(modulation, pattern, instruction_set):
    check_alone_and_in_lanes(*solved(modulation, 70, 6, "dfe-ep", pattern))


def test_the_gram_form_takes_two_antennas_and_ignores_the_corner(instruction_set):
    known = probes(60, 7, 3)
    first = make_link("8psk", 60, 5, 5, known=known)
    rng = np.random.default_rng(2)
    taps = reference.complex_noise(rng, 64, 5) / 2
    y = np.r_[first.y, reference.transmit(first.sent, taps, first.noise, rng)]
    matrix = np.vstack([reference.channel_matrix(t, 60) for t in (first.taps, taps)])
    gram, matched = reference.gram_form(matrix, y, first.noise, 5)
    gram[np.triu_indices(5, 1)] = np.nan

    found = equalize_gram(gram, matched, first.points, None, known, EqualizerSettings("le-ic"))
    data = matrix[:, np.isnan(known)]
    rest = y - matrix @ np.nan_to_num(known)
    covariance = np.linalg.inv(data.conj().T @ data / first.noise + np.eye(data.shape[1]))
    gain = 1 - covariance.diagonal().real
    unbiased = covariance @ data.conj().T @ rest / first.noise / gain
    np.testing.assert_allclose(found.mean, unbiased, atol=1e-4)
    np.testing.assert_allclose(found.variance, 1 / gain - 1, rtol=1e-4)
    np.testing.assert_array_equal(found.llrs, demap(found.mean, found.variance, first.points))


def test_each_frame_of_a_batch_has_its_own_channel_and_noise(instruction_set):
    link = make_link("qpsk", 50, 3, 8, frames=(37,))
    noise = link.noise * np.linspace(1, 2, 37)[:, None]
    for taps in (link.taps, link.taps[:, :1]):
        batch = equalize(link.y, taps, noise, link.points, link.priors)
        for f in range(37):
            alone = equalize(link.y[f], taps[f], noise[f, 0], link.points, link.priors[f])
            np.testing.assert_allclose(batch.llrs[f], alone.llrs, rtol=2e-3, atol=2e-3)


def test_noise_may_change_with_every_sample():
    link = make_link("qpsk", 30, 3, 8)
    spread = np.linspace(1, 3, len(link.y))
    found = equalize(link.y, link.taps, link.noise * spread**2, link.points, link.priors)
    whitened = (link.y / spread, link.taps / spread[:, None], *link.arguments[2:])
    assert_same(found, reference.equalize(*whitened))


@pytest.mark.parametrize("receiver", ["both-ways", "dfe-happ"])
@pytest.mark.parametrize(("symbols", "length"), [(33, 5), (47, 6), (64, 21), (75, 50)])
def test_long_channels_in_blocks_of_any_length(symbols, length, receiver, instruction_set):
    check_alone_and_in_lanes(*solved("qpsk", symbols, length, receiver))

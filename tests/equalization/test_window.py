# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

import equalizer_reference as reference
from equalizer_cases import RECEIVERS, check_alone_and_in_lanes, solved
from equalizer_reference import PROAKIS_C, assert_same, make_link
from turboeq import equalize
from turboeq.equalization import EqualizerSettings, equalize_samples
from turboeq.equalization.settings import WINDOW_SOLVERS


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("modulation", ["bpsk", "8psk"])
def test_each_receiver_matches_the_dense_formula(modulation, receiver, instruction_set):
    check_alone_and_in_lanes(*solved(modulation, 30, 4, receiver, window=(3, 5)))


@pytest.mark.parametrize("window", [(0, 0), (0, 1), (2, 0), (1, 9), (9, 2), (40, 40)])
@pytest.mark.parametrize(("modulation", "length"), [("bpsk", 1), ("bpsk", 4), ("qpsk", 4)])
def test_any_window(modulation, length, window, instruction_set):
    check_alone_and_in_lanes(*solved(modulation, 25, length, "dfe-ep", window=window))


@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
def test_known_symbols_keep_their_place_in_the_window(modulation):
    check_alone_and_in_lanes(*solved(modulation, 40, 4, "dfe-ep", (5, 2), (3, 5)))


def test_real_symbols_on_a_real_channel(instruction_set):
    link = make_link("bpsk", 40, 5, 8, taps=PROAKIS_C)
    options = {"window": (6, 10)}
    check_alone_and_in_lanes(link, options, reference.equalize(*link.arguments, **options))


@pytest.mark.parametrize("solver", WINDOW_SOLVERS)
@pytest.mark.parametrize("receiver", ["le-ic", "dfe-ep", "dfe-happ"])
@pytest.mark.parametrize("modulation", ["bpsk", "8psk"])
def test_the_baseline_solvers_give_the_same_filter(modulation, receiver, solver, instruction_set):
    link, _, expected = solved(modulation, 30, 4, receiver, window=(3, 5))
    settings = EqualizerSettings(receiver, window=(3, 5), window_solver=solver)
    assert_same(equalize_samples(*link.arguments, None, settings), expected, 2e-3)


def test_the_recursion_does_not_drift_over_a_million_symbols():
    symbols, tail = 1_000_000, 400
    time = np.arange(symbols + 2)[:, None]
    taps = np.exp(1j * time * np.array([1e-3, -7e-4, 2.3e-4])) * np.cos(time * [1e-4, 3e-4, 7e-4])
    link = make_link("qpsk", symbols, 3, 20, taps=taps)
    whole = equalize(*link.arguments, window=(4, 6))
    error = abs(whole.mean - link.sent) ** 2 / whole.variance
    np.testing.assert_allclose(error.reshape(10, -1).mean(axis=1), 1, rtol=0.05)

    # The last symbols again, with a fresh factorization for each and no long past.
    y = link.y - reference.transmit(
        np.r_[link.sent[:-tail], np.zeros(tail)], taps, 0, np.random.default_rng(0)
    )
    rows = slice(symbols - tail, None)
    settings = EqualizerSettings(window=(4, 6), window_solver="fresh")
    fresh = equalize_samples(
        y[rows], taps[rows], link.noise, link.points, link.priors[-2 * tail :], None, settings
    )
    np.testing.assert_allclose(whole.mean[-200:], fresh.mean[-200:], atol=1e-3)
    np.testing.assert_allclose(whole.variance[-200:], fresh.variance[-200:], rtol=2e-3)

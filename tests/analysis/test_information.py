# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT curves, rates and the gain G, each against theory."""

import numpy as np
import pytest
from scipy.integrate import quad, simpson

from turboeq import (
    IdealLink,
    InputError,
    TurboSettings,
    achievable_rates,
    equalize,
    exit_chart,
    feedback_gain,
)
from turboeq.analysis.channel_rate import channel_rate
from turboeq.analysis.information import PRIOR_MODELS, histogram, information_of

PROAKIS_C = np.array([1, 2, 3, 2, 1]) / np.sqrt(19)
SPECTRUM = np.abs(np.fft.fft(PROAKIS_C, 4096)) ** 2


def receivers(*names, **options):
    return {name: TurboSettings(equalizer=name, **options) for name in names}


def bpsk_capacity(esn0):
    mean = 4 * 10 ** (esn0 / 10)

    def loss(x):
        return np.exp(-x * x / 2) * np.logaddexp(0, -mean - x * np.sqrt(2 * mean))

    return 1 - quad(loss, -10, 10)[0] / np.sqrt(2 * np.pi) / np.log(2)


@pytest.mark.parametrize("model", PRIOR_MODELS)
@pytest.mark.parametrize("information", [0, 0.1, 0.5, 0.95, 1])
def test_priors_hold_the_information_asked_for_whatever_their_scale(model, information):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, 100_000, dtype=np.uint8)
    llrs = PRIOR_MODELS[model](bits, information, rng)
    by_definition = 1 - np.logaddexp(0, np.where(bits, llrs, -llrs)).mean() / np.log(2)
    assert by_definition == pytest.approx(information, abs=0.008)
    for scale in (1, 3):
        assert information_of(histogram(bits, scale * llrs)) == pytest.approx(
            information, abs=0.008
        )


def test_exit_curves_end_at_the_matched_filter_bound_and_bound_the_loop():
    chart = exit_chart(
        IdealLink(), receivers("le-ic", "map", turbo_iterations=4), ebn0=6, points=11, frames=16
    )
    bound = bpsk_capacity(6 + 10 * np.log10(2048 / 4100))
    for curve in chart.equalizers.values():
        assert curve[-1] == pytest.approx(bound, abs=0.006)
        assert (np.diff(curve) > 0).all()
    assert (chart.equalizers["map"][:-1] > chart.equalizers["le-ic"][:-1]).all()
    equalized, decoded = chart.trajectories["map"].T
    predicted = np.interp([0, *decoded[:-1]], chart.prior, chart.equalizers["map"])
    np.testing.assert_allclose(equalized, predicted, atol=0.025)


def test_the_area_under_a_decoders_curve_is_one_less_its_rate():
    chart = exit_chart(
        IdealLink(), receivers("mfb", turbo_iterations=0), ebn0=0, frames=16, priors="erasure"
    )
    assert simpson(chart.decoder, x=chart.prior) == pytest.approx(0.5, abs=0.005)


def test_with_one_tap_all_rates_are_the_capacity_of_bpsk():
    rates = achievable_rates(IdealLink(channel="awgn"), esn0=[-2.823, 3])
    expected = [0.5, bpsk_capacity(3)]
    for measured in (rates.channel, rates.turbo["dfe-ep"], rates.first_pass["dfe-ep"]):
        np.testing.assert_allclose(measured, expected, atol=0.01)


def test_the_area_of_map_is_the_symmetric_information_rate():
    link = IdealLink(modulation="qpsk", channel="1,1j,-0.6")
    rates = achievable_rates(link, receivers("map", "le-ic"), esn0=[0, 6], priors="erasure")
    np.testing.assert_allclose(rates.turbo["map"], rates.channel, atol=0.02)
    assert (rates.first_pass["le-ic"] < rates.turbo["le-ic"]).all()
    assert rates.turbo["le-ic"][1] < rates.channel[1] - 0.02


def test_the_channel_rate_runs_from_the_gaussian_limit_to_the_bits_of_a_symbol():
    qpsk = np.array([1, 1j, -1, -1j])
    gaussian = np.log2(1 + 0.1 * SPECTRUM).mean()
    assert channel_rate(PROAKIS_C, qpsk, 10, 32_000, 1) == pytest.approx(gaussian, abs=0.01)
    assert channel_rate(PROAKIS_C, qpsk, 1e-6, 500, 1) == pytest.approx(2, abs=0.001)


def test_a_fading_channel_has_receiver_rates_only():
    rates = achievable_rates(IdealLink(channel="2ms/10Hz", info_bits=256), esn0=5, frames=4)
    assert rates.channel is None
    assert 0.5 < rates.turbo["dfe-ep"][0] < 1


@pytest.mark.parametrize("esn0", [0, 10, 20])
def test_the_gain_with_no_priors_is_that_of_the_classical_dfe(esn0):
    folded = 1 + SPECTRUM * 10 ** (esn0 / 10)
    feedback, linear = np.exp(np.log(folded).mean()) - 1, 1 / (1 / folded).mean() - 1
    gain = feedback_gain("proakis-c", esn0, 1, 0, window=(80, 80))
    assert gain == pytest.approx(10 * np.log10(feedback / linear), abs=0.01)


def test_the_gain_is_that_of_the_windowed_equalizers():
    taps, y = np.array([0.5, 0.7j, -0.5, 0.1]), np.zeros(60)
    linear, hard = (
        equalize(y, taps, 0.01, "qpsk", equalizer=name, window=(5, 8)).variance[30]
        for name in ("le-ic", "dfe-hard")
    )
    assert feedback_gain(taps, 20, 1, 0) == pytest.approx(10 * np.log10(linear / hard), abs=0.01)
    np.testing.assert_allclose(feedback_gain(taps, 20, [0, 0.3], [0, 0.3]), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("ccir-poor", 10, 1, 0), "static"),
        (("proakis-c", 10, 2, 0), "prior variance"),
        (("proakis-c", [1, 2], [1, 1, 1], 0), "broadcast"),
        (("proakis-c", [], 1, 0), "number of cases"),
    ],
)
def test_a_gain_that_cannot_be_found_says_why(arguments, cause):
    with pytest.raises(InputError, match=cause):
        feedback_gain(*arguments)

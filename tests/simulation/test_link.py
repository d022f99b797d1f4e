# SPDX-License-Identifier: GPL-3.0-or-later
"""The ideal link against theory, and against thresholds from an independent implementation."""

import pickle

import numpy as np
import pytest
from scipy.special import erfc

from turboeq import IdealLink, InputError, TurboSettings, decaying_damping, simulate
from turboeq.coding import Decoded


class Uncoded:
    info_bits = coded_bits = 1200

    def encode(self, bits):
        return bits

    def decode(self, llrs):
        return Decoded(llrs, 0 * llrs, np.zeros(len(llrs), bool), np.ones(len(llrs), int))


def measure(link, ebn0, frames, seed=1, **receiver):
    results = simulate(
        link, TurboSettings(**receiver), ebn0=ebn0, frames=frames, seed=seed, workers=1
    )
    return results.points[0]


def q(x):
    return erfc(x / np.sqrt(2)) / 2


@pytest.mark.parametrize(
    ("modulation", "channel", "equalizer", "expected"),
    [
        ("bpsk", "awgn", "dfe-ep", q(np.sqrt(2 * 10**0.5))),
        ("qpsk", "3j", "le-ic", q(np.sqrt(2 * 10**0.5))),
        ("bpsk", "1,2j,-1", "mfb", q(np.sqrt(2 * 10**0.5))),
        ("qpsk", "proakis-c", "mfb", q(np.sqrt(2 * 10**0.5))),
        ("16qam", "awgn", "dfe-ep", 0.75 * q(np.sqrt(0.8 * 10**0.5))),
    ],
)
def test_uncoded_error_rate_is_that_of_theory(modulation, channel, equalizer, expected):
    link = IdealLink(channel=channel, modulation=modulation, code=Uncoded())
    point = measure(link, 5, 320, equalizer=equalizer, turbo_iterations=0)
    assert point.ber() == pytest.approx(expected, rel=0.06)


def test_two_fading_paths_give_the_bound_of_twofold_diversity():
    link = IdealLink(channel="2.5ms/20Hz", code=Uncoded())
    mu = np.sqrt(1 / (1 + 2 / 10**0.6))
    bound = measure(link, 6, 192, equalizer="mfb", turbo_iterations=0).ber()
    assert bound == pytest.approx(((1 - mu) / 2) ** 2 * (2 + mu), rel=0.08)
    assert bound < measure(link, 6, 64, turbo_iterations=0).ber() < 2 * bound


def test_snr_counts_the_noise_in_its_bandwidth():
    link = IdealLink(modulation="qpsk", code=Uncoded())
    [point] = simulate(link, snr=10, frames=1, workers=1).points
    assert point.snr == 10
    assert 1 / link.noise_variance(point.ebn0) == pytest.approx(10 * 3000 / 2400)


@pytest.mark.parametrize(
    ("modulation", "code", "receiver", "threshold"),
    [
        ("bpsk", "rsc-7-5", {"turbo_iterations": 2, "equalizer": "dfe-app"}, 8.7),
        ("8psk", "rsc-7-5", {"turbo_iterations": 10}, 9.8),
        ("8psk", "rsc-7-5", {"turbo_iterations": 2, "window": (6, 10), "equalizer": "le-ic"}, 17.4),
        ("16qam", "ldpc-3-6", {"turbo_iterations": 5}, 18.1),
    ],
)
def test_ten_percent_threshold_on_proakis_c(modulation, code, receiver, threshold):
    link = IdealLink(modulation=modulation, code=code)
    below, above = (measure(link, threshold + side, 256, **receiver) for side in (-0.5, 0.5))
    assert below.bler() > 0.1 > above.bler()


@pytest.mark.parametrize(("code", "ebn0"), [("rsc-7-5", 11), ("ldpc-3-6", 13)])
def test_early_stop_saves_passes_and_keeps_the_counts(code, ebn0):
    link = IdealLink(modulation="8psk", code=code, info_bits=512)
    early, full = (measure(link, ebn0, 128, early_stop=stop) for stop in (True, False))
    assert early.iterations[-1].frames_run < 64
    assert full.iterations[-1].frames_run == 128
    for ours, theirs in zip(early.iterations, full.iterations, strict=True):
        assert ours.frame_errors == theirs.frame_errors
        # A smaller batch rounds differently, which shows in frames that diverge.
        assert ours.bit_errors == pytest.approx(theirs.bit_errors, rel=0.05)
    assert early.iterations[0].bit_errors > early.bit_errors


def test_a_frame_depends_only_on_its_number_and_the_seed():
    link = IdealLink(channel="ccir-poor", modulation="8psk", info_bits=64)
    whole, part = link.send(0.1, 5, range(8)), link.send(0.4, 5, range(6, 8))
    np.testing.assert_array_equal(whole.symbols[6:], part.symbols)
    np.testing.assert_array_equal(whole.taps[6:], part.taps)
    np.testing.assert_allclose(2 * whole.noise[6:], part.noise, rtol=1e-6)
    assert (whole.order[0] != whole.order[1]).any()
    assert (whole.info != link.send(0.1, 6, range(8)).info).any()


def test_a_link_carries_its_files_with_it(tmp_path):
    taps = tmp_path / "taps.txt"
    taps.write_text("1\n0.5i\n")
    link = IdealLink(channel=taps, code="ldpc-3-6", info_bits=96)
    sent = pickle.dumps(link)
    taps.write_text("1\n0.7\n")
    arguments = (TurboSettings(), 2.0, 1, range(16))
    assert pickle.loads(sent).run(*arguments) == link.run(*arguments)
    assert IdealLink(channel=taps, code="ldpc-3-6", info_bits=96).describe() != link.describe()


def test_schedules_follow_the_pass_and_keep_their_last_value():
    settings = TurboSettings(self_iterations=[3, 1], damping=decaying_damping(0.5, 2.5))
    for index in range(12):
        assert settings.equalizer_at(index).self_iterations == (1 if index else 3)
        expected = max(0.5, 1 - np.exp(index / 2.5) / 10)
        assert settings.equalizer_at(index).damping == pytest.approx(expected, abs=1e-6)
    assert TurboSettings(**settings.describe()) == settings


def test_a_schedule_reaches_the_equalizer():
    link = IdealLink(modulation="8psk", info_bits=256)
    plain, late = (
        measure(link, 11, 32, self_iterations=s, turbo_iterations=1) for s in (0, [0, 3])
    )
    assert plain.iterations[0] == late.iterations[0]
    assert plain.iterations[1] != late.iterations[1]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: IdealLink(channel="900ms/1Hz"), "length in symbols"),
        (lambda: IdealLink(channel="50ms/1Hz", info_bits=4_000_000), "MiB"),
        (lambda: IdealLink(code=7), "code"),
        (lambda: IdealLink(code=Uncoded(), info_bits=5), "takes 1200"),
        (lambda: TurboSettings(damping=[]), "damping"),
        (lambda: TurboSettings(damping=[0.1, 7]), "damping"),
        (lambda: TurboSettings(equalizer="dfe-app", self_iterations=[0, 1]), "no EP messages"),
        (lambda: simulate(IdealLink(), ebn0=[]), "levels"),
        (lambda: simulate(IdealLink(), ebn0="3"), "finite number"),
        (lambda: simulate(IdealLink(), "dfe-ep", ebn0=3), "receivers"),
        (lambda: simulate(IdealLink(), ebn0=3, snr=3), "either"),
    ],
)
def test_bad_settings_name_their_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()

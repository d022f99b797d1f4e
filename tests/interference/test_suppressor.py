# SPDX-License-Identifier: GPL-3.0-or-later
"""The notch and the blanker that come before detection."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turboeq
from built_frames import gaussian
from disturbed import SAMPLE_RATE, band, bursts, decibels, gate, mean_power, suppressed, tone
from turboeq.interference import InterferenceSuppressor

pytestmark = pytest.mark.filterwarnings("error")

LENGTH = 14400
INNER = slice(1200, -1200)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def signal(rng):
    return band(rng, LENGTH, -1300, 1300) + 0.1 * gaussian(rng, LENGTH)


def distortion_db(output, signal):
    return decibels(mean_power((output - signal)[..., INNER]) / mean_power(signal))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 7000), max_size=6), st.integers(1, 2))
def test_the_output_is_the_same_however_the_input_is_cut(cuts, antennas):
    rng = np.random.default_rng(len(cuts))
    samples = gaussian(rng, antennas, 7000) + 9 * tone(7000, 333) + 3 * bursts(rng, 7000, 9, 0.002)
    suppressor = InterferenceSuppressor(1, antennas)
    pieces = np.split(samples.astype(np.complex64), sorted(cuts), axis=1)
    for _ in range(2):
        output = np.hstack([*map(suppressor.process, pieces), suppressor.flush()])
        assert output.dtype == np.complex64
        np.testing.assert_array_equal(output, suppressed(samples))


@pytest.mark.parametrize("multiple", [1, 4])
def test_no_sample_waits_longer_than_six_tenths_of_a_second(multiple):
    suppressor, step = InterferenceSuppressor(multiple, 1), 48 * multiple
    done = np.cumsum([suppressor.process(np.ones((1, step))).shape[1] for _ in range(150)])
    assert (step * np.arange(1, 151) - done).max() < 0.6 * SAMPLE_RATE * multiple


@pytest.mark.parametrize(
    ("waveform", "mode", "profile", "offset"),
    [
        ("uw", "2400", "ccir-poor", 480),
        ("mil110a", "600S", "ccir-good", 0),
        ("stanag4285", "1200S", "1ms/10Hz", -300),
        ("stanag4539", "3200US", "awgn", 0),
    ],
)
def test_a_strong_fading_burst_of_idle_data_is_left_alone(waveform, mode, profile, offset):
    link = turboeq.LinkSettings(waveform=waveform, mode=mode)
    sent = np.pad(turboeq.transmit(bytes(300), link, sample_rate=SAMPLE_RATE), 5000)
    options = {"snr_db": 40, "frequency_offset": offset, "signal_power": 1.0, "seed": 1}
    heard = turboeq.ChannelEmulator(SAMPLE_RATE, profile, **options).process(sent)
    np.testing.assert_array_equal(suppressed(heard), heard)


def test_a_minute_of_noise_is_left_alone(rng):
    noise = gaussian(rng, 2, 30 * 4800).astype(np.complex64)
    np.testing.assert_array_equal(suppressed(noise), noise)


@pytest.mark.parametrize("level_db", [-3, 15, 40])
@pytest.mark.parametrize("multiple", [1, 2])
def test_a_carrier_is_notched(signal, level_db, multiple):
    carrier = 10 ** (level_db / 20) * tone(LENGTH, 431.7)
    output = suppressed(signal + carrier, multiple)
    assert abs(np.vdot(tone(LENGTH, 431.7)[INNER], output[INNER])) / LENGTH < 0.12
    assert distortion_db(output, signal) < -10


def test_a_single_dot_is_notched(signal):
    keyed = 2 * tone(LENGTH, -700) * np.exp(-(((np.arange(LENGTH) - 7000) / 150) ** 4))
    assert mean_power(suppressed(signal + keyed) - signal) < 0.15 * mean_power(keyed)


def test_a_loud_dot_is_notched_and_not_blanked(signal):
    keyed = 10 * tone(LENGTH, 960) * np.exp(-(((np.arange(LENGTH) - 7000) / 150) ** 8))
    output = suppressed(signal + keyed)[6800:7200]
    assert np.mean(output == 0) < 0.1
    assert mean_power(output - signal[6800:7200]) < 0.4


def test_a_neighbour_on_the_band_edge_is_turned_down(signal, rng):
    assert distortion_db(suppressed(signal + 1.45 * band(rng, LENGTH, 800, 1600)), signal) < -2


def test_a_syllable_that_covers_the_band_is_turned_down(signal, rng):
    on = gate(LENGTH, 1, 0.12)
    speech = 3.5 * band(rng, LENGTH, -1300, 1300) * on
    assert mean_power(suppressed(signal + speech + 3 * tone(LENGTH, -900))[on]) < 7


@pytest.mark.parametrize(("rate", "seconds", "amplitude"), [(50, 0.001, 6), (1, 0.09, 30)])
def test_pulses_and_crashes_are_blanked_and_the_rest_is_kept(signal, rng, rate, seconds, amplitude):
    on = gate(LENGTH, rate, seconds)
    samples = (signal + amplitude * on * np.exp(2j * np.pi * rng.random(LENGTH))).astype("F")
    output = suppressed(samples)
    assert np.mean(output[INNER][on[INNER]] == 0) > 0.98
    assert np.mean(output == 0) < on.mean() + 0.07
    np.testing.assert_array_equal(output[output != 0], samples[output != 0])


def test_a_crash_that_decays_is_blanked_from_its_start(signal, rng):
    envelope = np.exp(-((np.arange(LENGTH) - 1000) % 3100) / 100)
    output = suppressed(signal + 9 * envelope * gaussian(rng, LENGTH))
    assert np.mean(output[envelope > 0.5] == 0) > 0.95


def test_pulses_that_a_carrier_hides_are_blanked_behind_the_notch(signal):
    on = gate(LENGTH, 20, 0.001)
    output = suppressed(signal + 30 * tone(LENGTH, 200) + 8 * on * tone(LENGTH, -900))
    assert np.mean(output[INNER][on[INNER]] == 0) > 0.95


def test_strong_pulses_do_not_ring_in_the_notch(signal):
    output = suppressed(signal + 2 * tone(LENGTH, 200) + 1000 * gate(LENGTH, 5, 0.0005))
    assert distortion_db(output, signal) < -8


def test_lost_samples_stay_zero_and_cost_no_others(signal):
    received = ~gate(LENGTH, 4, 0.15)
    np.testing.assert_array_equal(suppressed(signal * received) != 0, received)
    assert not suppressed((signal + 5 * tone(LENGTH, 200)) * received)[~received].any()


def test_two_antennas_null_an_interferer_and_keep_the_signal_under_it(signal, rng):
    wanted, scales = np.array([signal, np.roll(signal, 10)]), np.array([[1], [1e-3j]])
    other = 10 * band(rng, LENGTH, -400, 400)
    assert distortion_db(suppressed((wanted + other) * scales) / scales, wanted) < -6.5
    assert distortion_db(suppressed(signal + other), signal) > -5.5


@pytest.mark.parametrize("scale", [0, 1e-25, 1e-12, 1e10])
@pytest.mark.parametrize("antennas", [1, 2])
def test_any_level_gives_finite_samples(signal, scale, antennas):
    samples = np.outer([1, 0][:antennas], scale * (signal + 30 * tone(LENGTH, 200)))
    samples[0, 5000:5003] = 9e11
    assert np.isfinite(suppressed(samples)).all()


def test_two_antennas_bring_a_jammer_across_the_band_down_to_the_signal(signal, rng):
    wanted = signal * np.array([[1], [-1]])
    output = suppressed(wanted + 10 * band(rng, LENGTH, -1700, 1700))
    assert distortion_db(output, wanted) == pytest.approx(decibels(1.5), abs=0.7)

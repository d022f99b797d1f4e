# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from streams import cut_points, middle, power_db, run, tone, white_noise
from turboeq import InputError
from turboeq.channel import PROFILES, ChannelEmulator, Offsets

EVERYTHING = {"frequency_offset": 40, "drift": -30, "sweep": 5, "clock_ppm": 200, "seed": 3}


@pytest.mark.parametrize("profile", ["awgn", "itu-high-disturbed", "proakis-a", "1, 0.5j"])
@pytest.mark.parametrize(("audio", "centre"), [(False, 0), (False, -900), (True, 1800)])
def test_output_is_what_the_truth_says(profile, audio, centre):
    rate, frequencies = 11025, np.array([-1600, -333, 50, 1620])

    def envelope(times):
        return np.exp(2j * np.pi * times[..., None] * frequencies).sum(axis=-1) / 2

    def modulate(baseband):
        signal = baseband * tone(centre, rate, len(baseband))
        return signal.real if audio else signal

    channel = ChannelEmulator(rate, profile, audio=audio, centre=centre, **EVERYTHING)
    out = run(channel, modulate(envelope(np.arange(rate) / rate)))
    times = np.arange(len(out)) / rate
    echoes = envelope(channel.sender_time(times)[:, None] - channel.delays)
    expected = (channel.gains(times) * echoes).sum(axis=1) * np.exp(1j * channel.phase(times))
    assert power_db(middle(out - modulate(expected))) < -70


@pytest.mark.parametrize("audio", [False, True])
def test_a_clear_channel_changes_nothing(audio):
    samples = white_noise(3000).real if audio else white_noise(3000)
    channel = ChannelEmulator(9600, audio=audio)
    first = channel.process(samples)
    assert len(first) == 3000 - channel.latency
    assert np.allclose(np.concatenate([first, channel.flush()]), samples, atol=1e-5)
    assert np.allclose(run(channel, samples[:999]), samples[:999], atol=1e-5)


def test_static_taps_at_the_symbol_rate_are_a_convolution():
    symbols = white_noise(200)
    out = run(ChannelEmulator(2400, "proakis-c"), symbols)
    assert np.allclose(out, np.convolve(symbols, [1, 2, 3, 2, 1]) / 19**0.5, atol=1e-5)


@pytest.mark.parametrize(("rate", "audio"), [(9600, False), (8000, True), (48000, True)])
def test_snr_is_in_three_kilohertz(rate, audio):
    channel = ChannelEmulator(rate, snr_db=12, signal_power=0.01, audio=audio)
    noise = run(channel, np.zeros(200_000))
    frequencies, density = welch(noise, rate, return_onesided=audio, detrend=False)
    in_band = density[(frequencies > 300) & (frequencies < 3300)].mean() * 3000
    assert 10 * np.log10(0.01 / in_band) == pytest.approx(12, abs=0.1)


@pytest.mark.parametrize("profile", ["ccir-poor", "ccir-flutter"])
def test_fading_keeps_the_mean_power_over_two_hours(profile):
    out = run(ChannelEmulator(100, profile, seed=1), tone(11, 100, 720_000))
    assert power_db(out) == pytest.approx(0, abs=0.15)


@given(st.sampled_from(list(PROFILES)), st.booleans(), cut_points)
def test_same_bits_however_cut(profile, audio, cuts):
    samples = white_noise(9000).real
    whole, cut = (
        run(ChannelEmulator(8000, profile, snr_db=5, audio=audio, **EVERYTHING), samples, where)
        for where in ((), cuts)
    )
    assert np.array_equal(whole, cut)


def test_seeds_give_unrelated_noise():
    first, second = (run(ChannelEmulator(3000, snr_db=0, seed=s), np.zeros(9999)) for s in (1, 2))
    assert abs(np.mean(first * second.conj())) < 0.04


def test_settings_change_while_running():
    samples = white_noise(20000)
    channel = ChannelEmulator(9600, snr_db=0)
    done = len(channel.process(samples[:15000]))
    channel.snr_db, channel.profile = None, "itu-mid-nvis"
    expected = run(ChannelEmulator(9600, "itu-mid-nvis"), samples)
    assert np.array_equal(run(channel, samples[15000:]), expected[done:])


def test_a_fast_sender_is_short_and_high():
    out = run(ChannelEmulator(8000, clock_ppm=1000, frequency_offset=-7), tone(1000, 8000, 8008))
    assert abs(len(out) - 8000) <= 1
    assert power_db(middle(out - tone(994, 8000, len(out)))) < -70


def test_the_sweep_is_a_triangle_and_the_phase_its_integral():
    offsets = Offsets(drift=3.5, sweep=75)
    quarters = np.arange(6) * 75 / 3.5
    assert np.allclose(offsets.frequency(quarters), [0, 75, 0, -75, 0, 75])
    times = np.arange(0, 200, 0.01)
    for each in (offsets, Offsets(10, -2), Offsets(10, -2, 20)):
        slope = np.diff(each.turns(times)) / 0.01
        assert np.allclose(slope, each.frequency(times[1:] - 0.005), atol=0.02)


def test_nan_does_not_spread():
    samples = white_noise(2000)
    samples[[100, 900]] = np.nan, np.inf
    assert np.isfinite(run(ChannelEmulator(9600, "ccir-poor", snr_db=9), samples)).all()


@pytest.mark.parametrize(
    "setting",
    [
        {"snr_db": np.nan},
        {"signal_power": -1},
        {"bandwidth": 0},
        {"frequency_offset": 5000},
        {"sweep": 75},
        {"clock_ppm": -1e6},
        {"seed": -1},
        {"seed": 1.5},
        {"profile": "proakis-c", "symbol_rate": 1},
    ],
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError):
        ChannelEmulator(9600, **setting)


@pytest.mark.parametrize("khz", [3, 24])
def test_appendix_e_of_mil_std_188_110c_for_flatness_snr_noise_and_latency(khz):
    rate, width = 3200 * khz, 1000 * khz
    centre, times = 300 + width / 2, np.arange(1 << 16) / rate
    settings = {"audio": True, "centre": centre, "bandwidth": width}
    for frequency in centre + width * np.array([-0.25, 0, 0.25]):
        tone = np.sqrt(2) * np.cos(2 * np.pi * frequency * times)
        heard = ChannelEmulator(rate, **settings).process(tone)
        assert abs(10 * np.log10(np.mean(heard**2))) < 0.1
    emulator = ChannelEmulator(rate, "ccir-poor", snr_db=10, **settings)
    _, density = welch(emulator.process(0 * times), rate, nperseg=64, detrend=False)
    levels = 10 * np.log10(density[1:-1] * width) + 10
    assert np.abs(levels).max() < 1 and abs(levels.mean()) < 0.25
    assert emulator.latency < 0.025 * rate

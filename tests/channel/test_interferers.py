# SPDX-License-Identifier: GPL-3.0-or-later
import functools

import numpy as np
import pytest
from scipy.signal import welch

from streams import middle, power_db, run, tone
from turboeq import InputError
from turboeq.channel import ChannelEmulator, Interferer, RecordedInterferer
from turboeq.channel.sources import SOURCES

RATE = 4800


def heard(interferer, seconds, rate=RATE, **options):
    channel = ChannelEmulator(rate, troubles=interferer, **options)
    return run(channel, np.zeros(round(seconds * rate)))


@functools.cache
def minute_of(kind):
    return heard(Interferer(kind, frequency=0), 60, seed=1)


def share_within(samples, low, high, rate=RATE):
    frequencies, density = welch(samples, rate, nperseg=4096, return_onesided=False, detrend=False)
    return density[(frequencies > low) & (frequencies < high)].sum() / density.sum()


def frequency_of(samples):
    return np.angle(samples[1:] * samples[:-1].conj()) * RATE / (2 * np.pi)


def runs(is_on):
    """The seconds for which it is on each time, and off."""
    edges = np.flatnonzero(np.diff(is_on))
    lengths, states = np.diff(edges) / RATE, is_on[edges[1:]]
    return lengths[states], lengths[~states]


@pytest.mark.parametrize("kind", SOURCES)
def test_the_level_is_the_mean_power_over_the_signals(kind):
    assert power_db(minute_of(kind)) == pytest.approx(0, abs=0.4)


@pytest.mark.parametrize(("kind", "rate"), [("rtty", 48000), ("mains", 8000), ("neighbour", 6400)])
def test_the_level_holds_in_audio_even_where_the_band_is_cut_short(kind, rate):
    audio = heard(Interferer(kind, 15), 4, rate, audio=True, signal_power=0.01)
    assert power_db(audio) == pytest.approx(-5, abs=0.3)


@pytest.mark.parametrize(
    ("kind", "half_width"),
    [("carrier", 3), ("rtty", 135), ("morse", 60), ("psk31", 31.25), ("ft8", 28), ("voice", 1320)],
)
def test_each_keeps_to_its_band(kind, half_width):
    assert share_within(minute_of(kind), -half_width, half_width) > 0.99


@pytest.mark.parametrize("kind", ["chirp", "radar", "mains", "static"])
def test_pulses_reach_across_the_signals_band(kind):
    shares = [share_within(minute_of(kind), low, low + 1000) for low in (-1500, -500, 500)]
    assert min(shares) > 0.15
    assert share_within(minute_of(kind), -1800, 1800) > 0.999


def test_the_neighbour_is_flat_noise_over_the_upper_edge():
    audio = heard(Interferer("neighbour"), 10, 9600, audio=True)
    halves = [2 * share_within(audio, low, low + 400, 9600) for low in (2600, 3000)]
    assert halves == pytest.approx([0.495, 0.495], abs=0.025)
    assert np.mean(audio**4) / np.mean(audio**2) ** 2 == pytest.approx(3, abs=0.2)


def test_rtty_has_two_tones_and_bits_of_22_ms():
    frequencies = frequency_of(middle(minute_of("rtty")))
    assert np.percentile(frequencies, [20, 80]) == pytest.approx([-85, 85], abs=1)
    spaces, marks = (lengths * 45.45 for lengths in runs(frequencies > 0))
    assert np.allclose(spaces, np.round(spaces), atol=0.03)
    assert set(np.round(2 * marks) % 2) == {0, 1}


def test_morse_has_dots_and_dashes_at_twenty_words_a_minute():
    envelope = np.abs(minute_of("morse"))
    marks, gaps = runs(envelope > envelope.max() / 2)
    assert set(np.round(marks / 0.06, 1)) == {1, 3}
    assert set(np.round(gaps / 0.06, 1)) == {1, 3, 7}


def test_psk31_is_bpsk_that_passes_through_zero():
    samples = middle(minute_of("psk31"))
    assert abs(np.mean(samples**2)) == pytest.approx(np.mean(np.abs(samples) ** 2), rel=1e-3)
    positive, _ = runs((samples / np.sqrt(np.mean(samples**2))).real > 0)
    assert np.allclose(positive * 31.25, np.round(positive * 31.25), atol=0.02)


def test_ft8_keeps_its_slots_and_opens_with_the_costas_array():
    samples = minute_of("ft8")
    is_on = np.abs(samples) > 0.8
    assert runs(is_on)[0] == pytest.approx(12.64, abs=0.05)
    assert runs(is_on)[1] == pytest.approx(2.36, abs=0.05)
    start = np.flatnonzero(np.diff(is_on.astype(int)) > 0)[1]
    tones = frequency_of(samples)[start:][: 7 * 768].reshape(7, -1)[:, 200:500].mean(axis=1)
    assert tones / 6.25 + 3.5 == pytest.approx([3, 1, 4, 0, 6, 5, 2], abs=0.1)


def test_voice_has_syllables_pauses_and_a_pitch():
    samples = minute_of("voice")
    frames = samples.reshape(-1, 240)
    levels = np.mean(np.abs(frames) ** 2, axis=1)
    assert 0.1 < np.mean(levels < 1e-4) < 0.3
    spectra = np.abs(np.fft.fft(frames[levels > 2], 480)) ** 2
    likeness = np.abs(np.fft.ifft(spectra))
    assert np.median(likeness[:, 18:64].max(axis=1) / likeness[:, 0]) > 0.7
    assert share_within(samples, -1320, 0) > 0.7


def test_the_sounder_sweeps_up_at_100_khz_a_second():
    samples = minute_of("chirp")[RATE : 5 * RATE]
    energy = np.convolve(np.abs(samples) ** 2, np.ones(158), "same")
    sweep = frequency_of(samples[np.argmax(energy) - 50 :][:100])
    assert np.polyfit(np.arange(99) / RATE, sweep, 1)[0] == pytest.approx(1e5, rel=0.03)


@pytest.mark.parametrize(
    ("kind", "rate", "seconds"), [("radar", 50, 1.2e-3), ("mains", 100, 1.5e-3)]
)
def test_pulses_have_their_rate_and_duty_cycle(kind, rate, seconds):
    folded = np.mean(np.abs(minute_of(kind).reshape(-1, RATE // rate)) ** 2, axis=0)
    assert np.mean(folded > folded.max() / 4) == pytest.approx(rate * seconds, rel=0.25)


def test_static_comes_in_crashes_at_random_times():
    levels = np.mean(np.abs(minute_of("static").reshape(-1, 48)) ** 2, axis=1)
    starts = np.flatnonzero(
        (levels[2:] > 0.3) & (levels[1:-1] > 10 * levels[:-2]) & (levels[1:-1] > 0.01)
    )
    gaps = np.diff(starts)[np.diff(starts) > 1] / 100
    assert gaps.mean() == pytest.approx(0.5, rel=0.3)
    assert gaps.std() == pytest.approx(gaps.mean(), rel=0.3)


def test_several_add_up_each_between_its_own_times():
    early = Interferer("carrier", frequency=-600, start=0.25, stop=1)
    late = Interferer("carrier", 20, frequency=900, start=0.5)
    quarters = heard([early, late], 1.5).reshape(6, -1)
    amplitudes = [np.abs(quarters @ tone(-hz, RATE, 1200)) / 1200 for hz in (-600, 900)]
    assert amplitudes[0] == pytest.approx([0, 1, 1, 1, 0, 0], abs=0.02)
    assert amplitudes[1] == pytest.approx([0, 0, 10, 10, 10, 10], abs=0.1)


def test_antennas_hear_one_waveform_with_their_own_gains():
    first, *others = (
        heard(Interferer("mains"), 1, seed=(4, n), interferer_seed=(4, 0)) for n in range(6)
    )
    gains = np.array(others) @ first.conj() / np.vdot(first, first)
    assert power_db(np.array(others) - np.outer(gains, first)) < -80
    assert 1 < np.ptp(20 * np.log10(np.abs(gains))) <= 6
    assert abs(np.mean(gains / np.abs(gains))) < 0.8
    stranger = heard(Interferer("mains"), 1, seed=(4, 1))
    assert abs(np.vdot(first, stranger)) < 0.2 * RATE


def test_a_fading_interferer_is_rayleigh_and_fades_apart_at_each_antenna():
    fading = Interferer("carrier", frequency=0, spread=10)
    one, two = (heard(fading, 100, 200, seed=n, interferer_seed=0) for n in range(2))
    assert power_db(two) == pytest.approx(0, abs=0.4)
    assert np.mean(np.abs(one) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.02)
    assert abs(np.mean(one * two.conj())) < 0.1


@pytest.mark.parametrize(
    ("from_audio", "audio", "frequency", "expected"),
    [(1, 1, None, 700), (1, 0, None, -1100), (0, 1, None, 2500), (0, 0, -1000, -300)],
)
def test_a_recording_plays_over_and_over_at_its_place(from_audio, audio, frequency, expected):
    samples = 1e-3 * tone(700, 8000, 4000)
    recorded = RecordedInterferer(
        samples.real if from_audio else samples, 8000, 6, frequency=frequency
    )
    out = heard(recorded, 2, 9600, audio=bool(audio))
    assert power_db(middle(out)) == pytest.approx(6, abs=0.1)
    assert (1 + audio) * share_within(out, expected - 30, expected + 30, 9600) > 0.98


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Interferer("rty"), "did you mean rtty"),
        (lambda: Interferer("rtty", np.nan), "level"),
        (lambda: Interferer("rtty", start=3, stop=2), "stop"),
        (lambda: Interferer("rtty", frequency=3000), "outside the sampled band"),
        (lambda: Interferer("morse", pulse=1), "no pulse"),
        (lambda: Interferer("radar", rate=2000), "cannot have"),
        (lambda: Interferer("rtty", rate=0.002), "does not suit"),
        (lambda: RecordedInterferer(np.zeros(9), 8000), "silent"),
        (lambda: RecordedInterferer(tone(2e4, 48000, 9600) * np.hanning(9600), 48000), "nothing"),
        (lambda: "rtty", "must be one of"),
    ],
)
def test_bad_interferers_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        ChannelEmulator(RATE, troubles=make())

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams import cut_points, middle, power_db, run, tone, white_noise
from turboeq import InputError
from turboeq.dsp import Downconverter, PulseShaper, Upconverter
from turboeq.dsp.conversion import multiply, rotate


def test_mixing_matches_numpy(instruction_set):
    samples = white_noise(1001)
    turns = np.random.default_rng(1).uniform(-1e9, 1e9, 1001)
    expected = samples * np.exp(2j * np.pi * (turns % 1))
    assert np.allclose(rotate(samples, turns), expected, atol=3e-6)
    assert np.allclose(multiply(samples, expected), samples * expected, atol=3e-6)
    with pytest.raises(ValueError, match="one length"):
        rotate(samples, turns[1:])


@pytest.mark.parametrize("rate", [8000, 11025, 48000, 192000])
@pytest.mark.parametrize("frequency", [150, 180, 1800, 3420, 3720])
def test_audio_tone_comes_down_without_image_or_dc(rate, frequency):
    audio = 2**0.5 * tone(frequency, rate, rate // 5).real + 0.5
    out = run(Downconverter(rate, 4800, 1800, audio=True), audio)
    assert power_db(middle(out - tone(frequency - 1800, 4800, len(out)))) < -75


@pytest.mark.parametrize("frequency", [4200, 5000, 23000])
def test_audio_outside_the_band_is_rejected(frequency):
    audio = 2**0.5 * tone(frequency, 48000, 9600).real
    assert power_db(middle(run(Downconverter(48000, 4800, 1800, audio=True), audio))) < -78


def test_audio_follows_the_standards_convention():
    audio = run(Upconverter(4800, 48000, 1800, audio=True), tone(500, 4800, 960))
    assert audio.dtype == np.float32
    assert power_db(middle(audio - 2**0.5 * tone(2300, 48000, 9600).real)) < -75


@pytest.mark.parametrize(
    ("rate", "centre", "audio"), [(8000, 1800, True), (44100, 1800, True), (1e6, -123456, False)]
)
def test_round_trip_keeps_signal_and_power(rate, centre, audio):
    symbols = np.exp(0.25j * np.pi * np.random.default_rng(1).integers(8, size=600))
    baseband = run(PulseShaper(2400, 4800, 0.35), symbols)
    sent = run(Upconverter(4800, rate, centre, audio=audio), baseband)
    back = run(Downconverter(rate, 4800, centre, audio=audio), sent)[: len(baseband)]
    assert power_db(sent) == pytest.approx(power_db(baseband), abs=0.02)
    assert power_db(back - baseband) < -55


@given(st.sampled_from([Downconverter, Upconverter]), st.booleans(), cut_points)
def test_same_bits_however_cut(kind, audio, cuts):
    samples = white_noise(10000).real
    converter = kind(11025, 9600, 1800, audio=audio)
    assert np.array_equal(run(converter, samples), run(converter, samples, cuts))


def test_nan_does_not_spread():
    audio = white_noise(3000).real
    audio[1000:1010] = [np.nan, np.inf] * 5
    assert np.isfinite(run(Downconverter(8000, 4800, 1800, audio=True), audio)).all()


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="centre frequency"):
        Downconverter(3000, 4800, 1800, audio=True)
    with pytest.raises(InputError, match="must be real"):
        Downconverter(8000, 4800, 1800, audio=True).process(white_noise(4))

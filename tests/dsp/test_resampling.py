# SPDX-License-Identifier: GPL-3.0-or-later
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams import cut_points, middle, power_db, run, tone, white_noise
from turboeq import InputError, _kernels
from turboeq.dsp import Resampler, interpolate

RATES = [(2e6, 4800), (4800, 2e6), (44100, 4800), (4800, 11025), (9600, 9601.7), (8000, 8000)]


@pytest.mark.parametrize(("rate_in", "rate_out"), RATES)
def test_passband_tones_keep_level_and_time(rate_in, rate_out, instruction_set):
    count = int(rate_in / 20)
    for fraction in (-0.4, 0.013, 0.4):
        frequency = fraction * min(rate_in, rate_out)
        out = run(Resampler(rate_in, rate_out), tone(frequency, rate_in, count))
        assert len(out) == math.ceil(count * rate_out / rate_in)
        assert power_db(middle(out - tone(frequency, rate_out, len(out)))) < -75


@pytest.mark.parametrize("rate_in", [2e6, 44100, 8000])
def test_nothing_aliases(rate_in):
    for frequency in np.geomspace(2400, rate_in / 2, 60):
        out = run(Resampler(rate_in, 4800), tone(frequency, rate_in, int(rate_in / 20)))
        assert power_db(middle(out)) < -80


@given(st.floats(100, 1e4), st.floats(100, 1e4), cut_points)
def test_same_bits_however_cut(rate_in, rate_out, cuts):
    samples = white_noise(1500)
    resampler = Resampler(rate_in, rate_out)
    assert np.array_equal(run(resampler, samples), run(resampler, samples, cuts))


@given(st.integers(1, 900), st.floats(6, 60), st.booleans(), cut_points)
def test_two_stages_keep_the_length_the_bits_and_the_edges(count, ratio, down, cuts):
    rates = (ratio, 1) if down else (1, ratio)
    samples, resampler = white_noise(count), Resampler(*rates)
    out = run(resampler, samples)
    assert len(out) == math.ceil(count * Fraction(rates[1]) / Fraction(rates[0]))
    assert np.array_equal(run(resampler, samples, cuts), out)
    assert np.allclose(run(resampler, np.pad(samples, (0, 999)))[: len(out)], out, atol=1e-6)


def test_nothing_is_imaged():
    for frequency in (0, 1000, 1920, 2200):
        out = middle(run(Resampler(4800, 480_000), tone(frequency, 4800, 960)))
        spectrum = np.abs(np.fft.fft(out * np.kaiser(len(out), 14)))
        outside = np.abs(np.fft.fftfreq(len(out), 1 / 480_000)) > 2400
        assert spectrum[outside].max() < 1e-4 * np.kaiser(len(out), 14).sum()


def test_one_sample_at_a_time(instruction_set):
    samples = white_noise(400)
    resampler = Resampler(3, 2)
    assert np.array_equal(run(resampler, samples), run(resampler, samples, np.arange(400) / 400))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1j * 3e38, 1e300])
def test_unusable_samples_count_as_zero(bad, instruction_set):
    samples = white_noise(1003)
    samples[[5, 500, 1002]] = 0
    expected = run(Resampler(3, 2), samples)
    samples[[5, 500, 1002]] = bad
    assert np.array_equal(run(Resampler(3, 2), samples), expected)


@pytest.mark.parametrize("rates", [(0, 1), (1, np.nan), (1e9, 1), ("8000", 1), (-1, 1)])
def test_bad_rates_are_refused(rates):
    with pytest.raises(InputError):
        Resampler(*rates)


@pytest.mark.parametrize("chunk", [np.zeros((2, 2)), 1.0, ["a"], None, [[1], [1, 2]]])
def test_bad_chunks_are_refused(chunk):
    with pytest.raises(InputError, match="vector of numbers"):
        Resampler(2, 1).process(chunk)


@pytest.mark.parametrize("frequency", [0, 0.11, -0.37, 0.41])
def test_interpolation_is_accurate(frequency, instruction_set):
    positions = np.random.default_rng(1).uniform(16, 180, (50, 20))
    error = interpolate(tone(frequency, 1, 200), positions) - np.exp(
        2j * np.pi * frequency * positions
    )
    assert 20 * np.log10(np.abs(error).max()) < -75


def test_interpolation_sees_zeros_outside(instruction_set):
    samples = white_noise(50)
    positions = np.linspace(-30, 80, 777)
    padded = interpolate(np.pad(samples, 64), positions + 64)
    assert np.allclose(interpolate(samples, positions), padded, atol=1e-6)
    assert np.allclose(interpolate(samples, np.arange(50)), samples, atol=1e-6)
    assert not interpolate(samples, [np.nan, np.inf, -1e300, 1e19, -17]).any()
    assert not interpolate([], [0.0]).any()
    assert interpolate(samples, -1e-20) == pytest.approx(samples[0], abs=1e-6)


@pytest.mark.parametrize("shape", [(1, 16), (2, 15), (2, 0), (32,)])
def test_kernel_refuses_a_misshapen_table(shape):
    with pytest.raises(ValueError, match="filter table"):
        _kernels.filter_at(np.zeros(4), 0, np.zeros(shape), np.zeros(4))

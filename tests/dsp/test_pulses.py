# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given

from streams import cut_points, middle, power_db, run, white_noise
from turboeq import InputError
from turboeq.dsp import PulseShaper, raised_cosine, root_raised_cosine


@pytest.mark.parametrize("rolloff", [0.1, 0.25, 0.35, 1])
def test_root_pulse_twice_is_the_nyquist_pulse(rolloff):
    times = np.arange(-800, 801) / 8
    pulse = root_raised_cosine(times, rolloff)
    twice = np.convolve(pulse, pulse, "same") / 8
    assert np.allclose(middle(twice), middle(raised_cosine(times, rolloff)), atol=1e-5)
    assert np.allclose(raised_cosine(np.arange(-5, 6), rolloff), np.arange(-5, 6) == 0)
    assert pulse[800] == pytest.approx(1 - rolloff + 4 * rolloff / np.pi)


@pytest.mark.parametrize("sample_rate", [4800, 11025, 48000])
def test_shaper_is_a_sum_of_pulses(sample_rate):
    symbols = np.sign(white_noise(300).real)
    shaper = PulseShaper(2400, sample_rate, 0.25)
    out = run(shaper, symbols)
    times = np.arange(len(out)) * 2400 / sample_rate - shaper.delay
    assert len(out) == np.ceil(332 * sample_rate / 2400)
    assert power_db(out - root_raised_cosine(times[:, None] - np.arange(300), 0.25) @ symbols) < -50
    assert power_db(middle(out)) == pytest.approx(0, abs=0.1)


@given(cut_points)
def test_same_bits_however_cut(cuts):
    shaper = PulseShaper(2400, 8000, 0.2, span=10)
    assert np.array_equal(run(shaper, white_noise(99)), run(shaper, white_noise(99), cuts))


def test_a_rate_too_low_for_the_signal_is_refused():
    with pytest.raises(InputError, match="3000 Hz wide"):
        PulseShaper(2400, 2400, 0.25)

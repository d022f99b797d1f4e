# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels cut from the shared FFT, against tones worked out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bands import add, noise
from saved_files import modem_signal
from streams import middle, power_db, tone
from turboeq.band.channelizer import Channelizer


def channel(samples, rate, centre, symbol_rate=2400):
    channelizer = Channelizer(rate, not np.iscomplexobj(samples), 1, 10)
    list(channelizer.process(samples[None]))
    band = channelizer.passband(centre, symbol_rate)
    return channelizer.cut(band, channelizer.hops)[:, 0], band


@settings(max_examples=20, deadline=None)
@given(
    st.sampled_from([11999, 44100, 250e3]),
    st.floats(0.2, 0.3),
    st.floats(-1300, 1300),
    st.booleans(),
)
def test_a_tone_keeps_its_level_time_and_phase(rate, place, offset, audio):
    frequency = place * rate + offset
    samples = tone(frequency, rate, round(rate / 2))
    cut, band = channel(2**0.5 * samples.real if audio else samples, rate, place * rate)
    expected = tone(frequency - band.centre, band.sample_rate, len(cut))
    assert power_db(middle(cut - expected)) < -70


def test_a_tone_beside_the_channel_is_gone():
    cut, _ = channel(tone(13_333, 48000, 24000), 48000, 10_000)
    assert power_db(middle(cut)) < -80


@pytest.mark.parametrize("own_db", [5, 20])
def test_a_strong_neighbour_is_cut_off_and_the_signal_is_not(own_db):
    def psk(seed):
        return modem_signal(9600, 0, audio=False, seconds=1, seed=seed), 9600

    alone = add(noise(24000, 1), 24000, psk(1), 2000, 0, own_db)
    with_neighbour = add(alone.copy(), 24000, psk(2), 5000, 0, own_db + 30)
    (clean, band), (crowded, _) = (channel(each, 24000, 2000) for each in (alone, with_neighbour))
    assert power_db(crowded) == pytest.approx(power_db(clean), abs=1.2)
    frequencies = np.fft.fftfreq(len(middle(clean)), 1 / band.sample_rate)
    window = np.hanning(len(frequencies))
    own, error = (np.fft.fft(middle(each) * window) for each in (clean, crowded - clean))
    inside = np.abs(frequencies) < 1150
    assert power_db(error[inside]) < power_db(own[inside]) - 15

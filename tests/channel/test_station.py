# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special

from streams import cut_points, middle, power_db, run, tone, white_noise
from turboeq import InputError
from turboeq.channel import (
    Agc,
    ChannelEmulator,
    Compression,
    Interferer,
    Multipath,
    RadioFilter,
    Retune,
    Slip,
    make_profile,
    watterson,
)
from turboeq.channel.sources import SOURCES
from turboeq.channel.troubles import SLIP_KINDS

RATE = 8000
COUNT = np.arange(1.0, 1001)

slips = st.builds(Slip, st.floats(0, 0.9), st.floats(0, 0.2), st.sampled_from(SLIP_KINDS))
interferers = st.builds(
    Interferer, st.sampled_from(list(SOURCES)), start=st.floats(0, 0.5), spread=st.floats(0, 2)
)
faults = st.sampled_from([Retune(0.3, 20), RadioFilter(), Agc(), Compression()])


def through(troubles, samples, **options):
    return run(ChannelEmulator(RATE, troubles=troubles, **options), samples)


def test_a_seed_gives_the_samples_that_it_gave_before_there_were_troubles():
    channel = ChannelEmulator(RATE, "ccir-poor", snr_db=10, frequency_offset=7, audio=True, seed=3)
    out = run(channel, tone(1000, RATE, 2000).real)
    assert out[500::500] == pytest.approx([0.81152, 0.37866, 0.95468, 0.292617], abs=1e-5)


@settings(max_examples=12)
@given(st.lists(slips | interferers | faults, max_size=6), st.booleans(), cut_points)
def test_same_bits_however_cut(troubles, audio, cuts):
    samples = white_noise(RATE).real
    whole, cut = (
        run(
            ChannelEmulator(RATE, "1ms/1Hz/4Hz", snr_db=9, audio=audio, troubles=troubles),
            samples,
            at,
        )
        for at in ((), cuts)
    )
    assert np.isfinite(whole).all()
    assert np.array_equal(whole, cut)


def test_an_interferer_leaves_the_fading_and_the_noise_as_they_were():
    samples, options = white_noise(RATE), {"profile": "ccir-poor", "snr_db": 0}
    added = through(Interferer("carrier"), samples, **options) - through([], samples, **options)
    assert np.allclose(np.abs(middle(added)), 1, atol=0.01)


@pytest.mark.parametrize(
    ("troubles", "parts"),
    [
        ([Slip(0.05, 0.01)], [COUNT[:400], COUNT[480:]]),
        ([Slip(0.05, 0)], [COUNT[:400], COUNT[401:]]),
        ([Slip(0.05, 0.01, "zeros")], [COUNT[:400], np.zeros(80), COUNT[400:]]),
        ([Slip(0.05, 0.01, "repeat")], [COUNT[:400], COUNT[320:]]),
        ([Slip(0.055, 0.01), Slip(0.05, 0.01), Slip(0.12, 1)], [COUNT[:400], COUNT[520:960]]),
    ],
)
def test_slips_drop_and_add_whole_samples(troubles, parts):
    assert np.allclose(through(troubles, COUNT), np.concatenate(parts), atol=0.01)


def test_inserted_noise_is_the_channels():
    out = through(Slip(0.01, 1, "noise"), 100 * COUNT, snr_db=0, bandwidth=RATE / 10)
    assert power_db(out[80:][:RATE]) == pytest.approx(10, abs=0.2)


@settings(max_examples=12)
@given(st.lists(slips, max_size=4), st.integers(0, 7000), st.integers(0, 999))
def test_it_foretells_where_a_sample_comes_out(troubles, done, ahead):
    channel, samples = ChannelEmulator(RATE, troubles=troubles), np.zeros(RATE)
    samples[done + ahead] = 1
    channel.process(samples[:done])
    place = channel.output_before(ahead)
    found = np.flatnonzero(np.abs(run(channel, samples[done:])) > 0.5)
    if any(slip.kind == "drop" for slip in troubles) and place not in found:
        assert not len(found) or any(slip.kind == "repeat" for slip in troubles)
    else:
        assert found[0] == place


def test_retuning_steps_the_frequency_and_keeps_the_phase():
    channel = ChannelEmulator(RATE, troubles=[Retune(0.25, 50), Retune(0.6, -20)])
    out = run(channel, np.ones(RATE))
    times = np.arange(RATE) / RATE
    expected = 50 * (times >= 0.25) - 20 * (times >= 0.6)
    assert np.allclose(np.angle(out[1:] / out[:-1]) * RATE / 2 / np.pi, expected[:-1], atol=0.01)
    assert np.allclose(out, np.exp(1j * channel.phase(times)), atol=1e-4)
    assert np.array_equal(channel.offsets.frequency(times), expected)


def test_each_path_has_its_doppler_shift_and_keeps_its_spread():
    gains = Multipath("2ms/1Hz/10Hz", seed=1).gains(np.arange(60_000) / 50)
    frequencies, density = signal.welch(gains.T, 50, nperseg=1024, return_onesided=False)
    density /= density.sum(axis=1, keepdims=True)
    means = density @ frequencies
    assert means == pytest.approx([-5, 5], abs=0.03)
    assert 2 * np.sqrt(density @ frequencies**2 - means**2) == pytest.approx([1, 1], rel=0.05)
    assert make_profile("2ms/1Hz/10Hz") == watterson(2, 1, shifts_hz=[-5, 5])


def test_a_fixed_path_with_a_shift_turns():
    profile = watterson([0], 0, shifts_hz=3)
    assert not profile.is_static
    assert np.allclose(through([], np.ones(999), profile=profile), tone(3, RATE, 999), atol=1e-4)


@pytest.mark.parametrize("audio", [False, True])
def test_the_filter_is_a_chebyshev_band_pass_whose_delay_rises_at_the_edges(audio):
    response = np.fft.fft(through(RadioFilter(), signal.unit_impulse(RATE, 100), audio=audio))
    hertz = np.arange(150, 3500)
    response = response[hertz - (0 if audio else 1800)]
    warped = np.tan(np.pi * (hertz - 1675) / RATE) / np.tan(np.pi * 1375 / RATE)
    expected = (1 + (10**0.1 - 1) * special.eval_chebyt(8, warped) ** 2) ** -0.5
    assert np.allclose(np.abs(response), expected, atol=0.012)
    delays_ms = (-np.diff(np.unwrap(np.angle(response))) / (2 * np.pi) - 100 / RATE) * 1000
    assert delays_ms[1675 - 150] < 1 < 3 < min(delays_ms[[300 - 150, 3050 - 150]])


def test_the_agc_levels_a_step_fast_upward_and_slowly_downward():
    steps = np.repeat([1, 10, 0.1, 0.001], 2 * RATE) * tone(500, RATE, 8 * RATE)
    out = np.abs(through(Agc(0.01, 0.1, max_gain_db=30), 2 * steps, signal_power=4)) / 2
    at = lambda seconds: out[round(seconds * RATE)]  # noqa: E731
    assert [at(1.9), at(3.9), at(5.9), at(7.9)] == pytest.approx([1, 1, 1, 10**-1.5], rel=0.01)
    assert at(2.011) == pytest.approx(10 / (10 - 9 / np.e), rel=0.02)
    assert at(4.101) == pytest.approx(0.1 / (0.1 + 9.9 / np.e), rel=0.02)


@pytest.mark.parametrize("audio", [False, True])
@pytest.mark.parametrize(("drive_db", "out_db"), [(-20, -20), (6, 6 - 1.505), (30, 6)])
def test_compression_follows_rapps_curve(audio, drive_db, out_db):
    sent = 10 ** (drive_db / 20) * tone(1000, RATE, 2000)
    out = through(Compression(6), np.sqrt(2) * sent.real if audio else sent, audio=audio)
    assert power_db(middle(out)) == pytest.approx(out_db, abs=0.02)


def test_troubles_change_while_running_and_a_bad_list_changes_nothing():
    channel = ChannelEmulator(RATE, troubles=Interferer("carrier"))
    channel.process(np.zeros(1000))
    channel.troubles = [Interferer("carrier", 10), Slip(0.01, 1)]
    with pytest.raises(InputError, match="edges must rise"):
        channel.troubles = [Interferer("carrier", 20), RadioFilter(500, 400)]
    out = channel.process(np.zeros(4000))
    assert len(out) == 4000
    assert power_db(middle(out)) == pytest.approx(10, abs=0.1)


def test_samples_that_are_not_finite_do_not_stay_in_any_stage():
    samples = white_noise(2000)
    samples[[100, 900]] = np.nan, np.inf
    assert np.isfinite(through([Compression(), RadioFilter(), Agc()], samples)).all()

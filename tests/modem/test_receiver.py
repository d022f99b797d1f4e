# SPDX-License-Identifier: GPL-3.0-or-later
"""The native waveform through the whole receiver, which is told nothing of the burst."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as scipy_signal

import turboeq
from air import RATE, assert_only_true_octets, hear, message, missing_octets, send, through
from turboeq.turbo import RECEIVER_DEFAULTS


@pytest.mark.parametrize(
    ("mode", "snr_db"),
    [(600, 4), (1200, 7), (1800, 9), (2400, 12), (3600, 15), (4800, 18), (7200, 23), (9600, 28)],
)
def test_every_mode_crosses_ccir_poor(mode, snr_db):
    data = message(mode // 2)
    samples, _ = through(send(data, mode=mode), "ccir-poor", snr_db, seed=mode)
    (received,) = hear(samples)
    assert received.whole
    assert received.data == data
    assert received.bursts[0].mode == str(mode)


@pytest.mark.parametrize(("offset", "ppm"), [(100, 200), (-100, -200)])
def test_the_report_tells_the_truth_about_the_channel(offset, ppm):
    data = message(6000)
    samples, emulator = through(
        send(data), "5ms/1Hz", 14, frequency_offset=offset, clock_ppm=ppm, seed=3, lead=RATE
    )
    (received,) = hear(1e-4 * samples)
    (burst,) = received.bursts
    assert received.data == data
    assert burst.start == pytest.approx(1, abs=0.015)
    assert burst.frequency_offset == pytest.approx(offset, abs=0.3)
    assert burst.clock_ppm == pytest.approx(ppm, abs=3)
    fade = np.sum(np.abs(emulator.gains(np.linspace(2, 1 + burst.duration, 500))) ** 2, 1).mean()
    assert burst.snr_db == pytest.approx(14 + 10 * np.log10(fade), abs=0.4)
    assert burst.delay_spread_ms == pytest.approx(5, abs=0.4)
    assert burst.doppler_spread == pytest.approx(1, abs=0.25)
    assert (burst.blocks, burst.lost_blocks, burst.inverted) == (13, 0, False)


def test_the_noise_level_is_that_in_the_band_behind_a_radio_filter():
    samples, _ = through(send(message(1500), audio=True), snr_db=10)
    passband = scipy_signal.firwin(255, [250, 3350], pass_zero=False, fs=RATE)
    (received,) = hear(np.convolve(samples, passband))
    assert received.bursts[0].snr_db == pytest.approx(10, abs=0.4)


@settings(max_examples=12)
@given(
    octets=st.integers(0, 1500),
    mode=st.sampled_from([1200, 2400, 4800, 9600]),
    interleaver=st.sampled_from([0, 1.2, 20]),
    word_length=st.integers(8, 100),
    word_spacing=st.integers(16, 500),
)
def test_any_settings_are_read_from_the_header(octets, **link):
    data = message(octets)
    (received,) = hear(through(send(data, **link), snr_db=35)[0])
    assert received.whole
    assert received.data == data


@pytest.mark.parametrize(("symbol_rate", "told"), [(3000, 3000), (4800, None), (19200, None)])
def test_higher_symbol_rates(symbol_rate, told):
    data, link = message(2500), turboeq.LinkSettings(mode=3600, symbol_rate=symbol_rate)
    rate = 4 * symbol_rate
    samples, _ = through(
        turboeq.transmit(data, link),
        "ccir-poor",
        30,
        rate=rate,
        frequency_offset=-90,
        clock_ppm=180,
    )
    (received,) = hear(samples, rate, symbol_rate=told)
    assert received.data == data
    assert received.bursts[0].symbol_rate == symbol_rate


def test_the_other_sideband():
    data = message(300)
    (received,) = hear(through(send(data), "ccir-poor", frequency_offset=30)[0].conj())
    assert received.data == data
    assert received.bursts[0].inverted
    assert received.bursts[0].frequency_offset == pytest.approx(-30, abs=1)


@settings(max_examples=4)
@given(cuts=st.lists(st.integers(0, 70000), max_size=30).map(sorted))
def test_the_result_does_not_depend_on_how_the_input_is_cut(cuts):
    signal = np.append(send(message(900), interleaver=0), send(message(50)))
    samples, _ = through(signal, "ccir-poor", 7, clock_ppm=90)

    def events(chunks):
        receiver = turboeq.Receiver(RATE, waveform="uw", symbol_rate=2400)
        return [event for chunk in chunks for event in receiver.process(chunk)] + receiver.flush()

    expected = events([samples])
    assert sum(isinstance(event, turboeq.BurstReport) for event in expected) == 2
    assert events(np.split(samples, cuts)) == expected


def test_passes_stop_when_the_crc_holds_and_a_failed_block_is_never_delivered():
    data = message(3000)
    (easy,) = hear(through(send(data), snr_db=10)[0])
    assert easy.bursts[0].max_passes == 1
    (hard,) = hear(through(send(data, interleaver=0), "ccir-poor", 4, seed=2)[0])
    (burst,) = hard.bursts
    assert 0 < burst.lost_blocks < burst.blocks
    assert burst.max_passes == RECEIVER_DEFAULTS.turbo_iterations + 1
    assert not hard.whole
    assert hard.report.length == len(data)
    assert_only_true_octets(hard, data)


def test_turbo_passes_and_ep_feedback_each_gain_on_proakis_c():
    data = message(1500)
    samples, _ = through(send(data), "proakis-c", 7)

    def lost(**changes):
        return missing_octets(hear(samples, settings=replace(RECEIVER_DEFAULTS, **changes))[0])

    assert lost() == 0
    assert lost(turbo_iterations=0, bidirectional=False) > 0
    assert lost(equalizer="le-ic") > 0


def test_the_true_channel_rescues_what_the_estimate_cannot_follow():
    data = message(1500)
    samples, emulator = through(send(data), "2ms/30Hz", 12, frequency_offset=20, clock_ppm=50)
    assert not hear(samples)[0].whole
    (received,) = hear(samples, known_channel=emulator)
    assert received.data == data
    assert received.bursts[0].doppler_spread == pytest.approx(30, rel=0.15)


def test_two_antennas_decode_what_neither_does_alone():
    data = message(1500)
    branches = [through(send(data), "ccir-poor", 1, seed=seed)[0] for seed in (1, 2)]
    assert not any(hear(branch)[0].whole for branch in branches)
    (received,) = hear(np.stack(branches, axis=1), branches=2)
    assert received.data == data


def test_a_dead_antenna_does_no_harm():
    data = message(500)
    samples, _ = through(send(data), "ccir-poor", 14)
    assert hear(np.stack([0 * samples, samples], axis=1), branches=2)[0].data == data


@pytest.mark.parametrize(
    "equalizer", ["le-ic", "dfe-app", "dfe-papp", "dfe-happ", "dfe-hard", "map"]
)
def test_every_equalizer_receives(equalizer):
    data, chosen = message(60), turboeq.TurboSettings(equalizer=equalizer)
    assert hear(through(send(data, mode=600), snr_db=1)[0], settings=chosen)[0].data == data


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sample_rate": 0}, "sample rate"),
        ({"sample_rate": 1500}, "does not fit"),
        ({"centre": float("nan")}, "centre"),
        ({"waveform": "uv"}, "unknown waveform"),
        ({"mode": "2401"}, "did you mean 2400"),
        ({"symbol_rate": 100}, "1920 to 19200"),
        ({"branches": 0}, "branches"),
        ({"settings": turboeq.TurboSettings(window=(6, 10))}, "window"),
        ({"settings": turboeq.TurboSettings(equalizer="mfb")}, "matched-filter bound"),
    ],
)
def test_unusable_settings_are_refused(options, words):
    with pytest.raises(turboeq.InputError, match=words):
        turboeq.Receiver(**{"sample_rate": RATE} | options)


@pytest.mark.parametrize("samples", [np.zeros((3, 2)), "text", [[1], [2, 3]], 5.0, ["a"]])
def test_unusable_samples_are_refused(samples):
    with pytest.raises(turboeq.InputError, match="samples must be"):
        turboeq.receive(samples, RATE)

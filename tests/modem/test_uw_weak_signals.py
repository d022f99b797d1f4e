# SPDX-License-Identifier: GPL-3.0-or-later
"""Beacons, the short burst, bursts fitted to a duration, and the narrow symbol rate."""

import json

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as filters

import turboeq
from air import RATE, hear, message, send, through
from turboeq.cli.main import main
from turboeq.estimation import fitting
from turboeq.waveforms.link import make_waveform
from turboeq.waveforms.uw.v2.beacon import beacon

PERIOD = 4 * beacon(1).period


@pytest.mark.parametrize(
    ("octets", "seconds", "snr_db"), [(14, 0.68, -1), (54, 5.4, -8), (126, 3.4, -4), (510, 4.4, 0)]
)
def test_a_packet_crosses_ccir_poor_in_its_time(octets, seconds, snr_db):
    link = turboeq.most_robust_link(octets, seconds)
    signal = turboeq.transmit(message(octets), link, sample_rate=RATE, audio=True)
    assert 0.95 * seconds < len(signal) / RATE <= seconds
    heard, _ = through(signal, "ccir-poor", snr_db, frequency_offset=-60, seed=3)
    (received,) = turboeq.receive(heard, RATE)
    assert received.whole and received.data == message(octets)
    assert received.bursts[0].mode == link.mode


@pytest.mark.parametrize("kept", range(4))
def test_any_one_beacon_finds_the_whole_burst(kept):
    signal = send(message(56), mode=150)
    for number in set(range(4)) - {kept}:
        signal[number * PERIOD :][: 4 * beacon(1).length(extended=False) + 48] = 0
    (received,) = hear(through(signal, snr_db=0, seed=1)[0])
    assert received.whole and received.data == message(56)
    assert received.bursts[0].start == pytest.approx(3001 / RATE, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"word_spacing": 200}], ids=["brief", "extended"])
def test_headers_too_weak_to_be_read_alone_add_up(options):
    signal = send(message(56), mode=150, **options)
    for number in range(4):
        stop = 4 * beacon(1).length(extended=bool(options))
        signal[number * PERIOD :][4 * 512 + 48 : stop + 48] *= 10 ** (-12 / 20)
    (received,) = hear(through(signal, snr_db=0, signal_power=1, seed=1)[0])
    assert received.whole and received.data == message(56)


def test_a_frame_is_decoded_though_none_of_its_own_pilots_is_heard():
    without_last_word = send(message(9))[: -4 * (12 + 32)]
    (received,) = hear(through(without_last_word, snr_db=5, seed=1)[0])
    assert received.whole and received.data == message(9)


def test_the_paths_of_a_short_weak_frame_get_a_gain_each(monkeypatch):
    signal = send(message(14), mode=300)
    heard = [through(signal, "ccir-poor", -2, seed=seed)[0] for seed in range(8)]

    def agreement():
        """Of the first pass's LLRs with the bits sent, in nats."""
        passes = []
        for samples in heard:
            hear(samples, on_pass=passes.append)
        llrs = np.array([each.llrs for each in passes if each.iteration == 0])
        return np.sum(np.log(2) - np.logaddexp(0, -llrs * (1 - 2.0 * burst.encode(payload))))

    ((burst, payload),) = make_waveform(turboeq.LinkSettings(mode=300)).split([message(14)])
    parted = agreement()
    monkeypatch.setattr(fitting, "parted", lambda responses, _: responses)
    assert parted > 1.03 * agreement()


def test_the_narrow_rate_fits_a_filter_of_2400_hz_and_is_found_unasked():
    signal = send(message(400), audio=True, symbol_rate=1920)
    spectrum, frequencies = np.abs(np.fft.rfft(signal)) ** 2, np.fft.rfftfreq(len(signal), 1 / RATE)
    assert spectrum[np.abs(frequencies - 1500) > 1200].sum() < 1e-4 * spectrum.sum()
    passband = filters.cheby1(8, 1, [300, 2700], "bandpass", fs=RATE, output="sos")
    heard, _ = through(signal, "ccir-poor", 10, centre=1500, lead=2 * RATE, seed=1)
    (received,) = turboeq.receive(filters.sosfilt(passband, heard), RATE)
    assert received.whole and received.data == message(400)
    assert received.bursts[0].symbol_rate == 1920


@settings(max_examples=25)
@given(st.integers(0, 3000), st.floats(0.3, 200), st.sampled_from([1920, 2400, 19200]))
def test_a_fitted_burst_fits_and_no_slower_mode_would(octets, seconds, rate):
    def duration(link):
        return make_waveform(link).burst_lengths([octets])[0] / rate

    try:
        link = turboeq.most_robust_link(octets, seconds, turboeq.LinkSettings(symbol_rate=rate))
    except turboeq.InputError as error:
        assert "in the fastest mode" in str(error)
        assert duration(turboeq.LinkSettings(mode=9600, symbol_rate=rate)) > 0.6 * seconds
        return
    assert duration(link) + 24 / rate <= seconds
    modes = make_waveform(link).modes
    for slower in modes[: modes.index(link.mode)]:
        plain = turboeq.LinkSettings(mode=slower, symbol_rate=rate, interleaver=link.interleaver)
        assert duration(plain) + 32 / rate > seconds


def run_tx(tmp_path, octets, *options):
    (tmp_path / "in").write_bytes(message(octets))
    return main(["tx", str(tmp_path / "in"), "-o", str(tmp_path / "out.wav"), *options])


@pytest.mark.parametrize(
    ("options", "mode"), [((), "600"), (("--lead-in", "1"), "1200"), (("--mode", "1800"), "1800")]
)
def test_tx_fits_a_file_to_a_duration(tmp_path, capsys, options, mode):
    assert run_tx(tmp_path, 100, "--max-duration", "2.2", *options) == 0
    assert soundfile.info(tmp_path / "out.wav").duration <= 2.2
    assert main(["rx", str(tmp_path / "out.wav"), "-o", str(tmp_path / "back"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["bursts"][0]["mode"] == mode
    assert (tmp_path / "back").read_bytes() == message(100)


@pytest.mark.parametrize(
    ("octets", "options", "words"),
    [
        (2000, "--max-duration 1", "in the fastest mode"),
        (2000, "--max-duration 3 --mode 600", "do not fit"),
        (40000, "--max-duration 1000", "holds 32768 octets"),
        (9, "--max-duration 0", "above zero"),
        (9, "--max-duration nan", "duration"),
        (9, "--max-duration 5 --waveform mil110a", "cannot be set"),
        (9, "--max-duration 5 --format-version 1", "version 1"),
    ],
)
def test_tx_refuses_what_cannot_be_fitted(tmp_path, capsys, octets, options, words):
    assert run_tx(tmp_path, octets, *options.split()) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out.wav").exists()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The three standards through the whole receiver."""

import itertools

import numpy as np
import pytest
from scipy import signal as filters

import turboeq
from air import RATE, message, send, through
from standard_signals import MIL, S4285, S4539, bit_rate, listen, modulate, outcome, signal, symbols
from turboeq.waveforms import WAVEFORMS
from turboeq.waveforms.mil110a.modes import Mode
from turboeq.waveforms.mil110a.preamble import preamble
from turboeq.waveforms.stanag4539.cycle import OPENING

SHORT = [(MIL, "2400S"), (S4285, "1200S"), (S4539, "4800S")]
EVERY_MODE = [(name, mode) for name in (MIL, S4285, S4539) for mode in WAVEFORMS[name].modes]


@pytest.mark.parametrize("waveform, mode", EVERY_MODE)
def test_every_mode_is_recognised_and_read(waveform, mode):
    data, sent = signal(waveform, mode, 0.7)
    (received,) = listen(sent, waveform=waveform)
    assert (received.data, received.whole, received.bursts[0].mode) == (data, True, mode)


@pytest.mark.parametrize("announcement, count", [((5, 6), 0), ((5, 7), 0), ((6, 4), 1)])
def test_110a_does_not_lock_on_a_reserved_announcement(announcement, count):
    opening = preamble(Mode(2400, "S", announcement))
    sent = np.append(opening, symbols(S4539, "4800US", message(200))[287:])
    assert len(listen(through(modulate(sent))[0], waveform=MIL)) == count


@pytest.mark.parametrize("waveform, mode", SHORT)
def test_an_empty_message_is_whole(waveform, mode):
    assert outcome(listen(send(b"", waveform=waveform, mode=mode))) == [(b"", None)]


@pytest.mark.parametrize(
    "waveform, mode, profile, snr",
    [
        (MIL, "2400L", "ccir-poor", 11),
        (MIL, "75L", "5ms/5Hz", -2),
        (S4285, "2400L", "ccir-poor", 13),
        (S4539, "3200VL", "ccir-poor", 10.5),
        (S4539, "9600VL", "ccir-poor", 23.5),
    ],
)
def test_far_below_what_the_standards_ask(waveform, mode, profile, snr):
    data, sent = signal(waveform, mode, 17)
    heard, _ = through(sent / sent.std(), profile, snr, seed=1)
    assert outcome(listen(heard)) == [(data, None)]


@pytest.mark.parametrize("waveform, mode", SHORT)
@pytest.mark.parametrize("sign", [1, -1])
def test_off_tune_drifting_and_on_either_sideband(waveform, mode, sign):
    data, sent = signal(waveform, mode, 6, audio=False)
    offsets = {"frequency_offset": 75 * sign, "drift": -3.5 * sign, "clock_ppm": 200 * sign}
    heard, _ = through(sent if sign > 0 else sent.conj(), "ccir-poor", 30, seed=3, **offsets)
    (received,) = listen(heard)
    assert (received.data, received.whole, received.bursts[0].inverted) == (data, True, sign < 0)
    assert received.bursts[0].clock_ppm == pytest.approx(200 * sign, abs=15)


def test_a_wider_search_finds_a_signal_far_off_tune():
    data, sent = signal(S4539, "4800S", 2, audio=False)
    heard, _ = through(sent, frequency_offset=-400)
    assert outcome(listen(heard, max_offset=420)) == [(data, None)]


@pytest.mark.parametrize("waveform, mode", SHORT)
def test_another_pulse_in_a_radios_passband_from_the_first_sample(waveform, mode):
    data = message(500)
    wave = filters.lfilter(
        [1, 2, 3, 4, 3, 2, 1], 4, np.kron(symbols(waveform, mode, data), [1, 0, 0, 0])
    )
    audio = (wave * np.exp(2j * np.pi * 1800 / RATE * np.arange(len(wave)))).real
    passband = filters.cheby1(5, 1, [300, 2900], "band", fs=RATE, output="sos")
    heard, _ = through(audio, snr_db=30, lead=0)
    assert outcome(listen(filters.sosfilt(passband, heard))) == [(data, None)]


def test_gain_control_blocks_before_4539():
    data = message(500)
    sent = np.r_[np.tile(OPENING.conj(), 7), symbols(S4539, "6400S", data)]
    assert outcome(listen(through(modulate(sent), snr_db=25)[0])) == [(data, None)]


def test_a_mirrored_likeness_of_the_preamble_is_no_transmission():
    data, sent = signal(MIL, "2400S", 1, audio=False)
    assert outcome(listen(through(sent, "1,0.5j", 25, lead=0)[0])) == [(data, None)]


@pytest.mark.parametrize("gap", [0, 32, 2500])
def test_short_transmissions_in_a_row(gap):
    links = [(MIL, "2400S"), (S4539, "3200US"), (S4285, "2400S"), (S4285, "1200U"), ("uw", "2400")]
    sent = [(message(20, seed), *link) for seed, link in enumerate(sorted(2 * links))]
    parts = [
        np.pad(send(data, True, waveform=name, mode=mode), (0, gap)) for data, name, mode in sent
    ]
    heard, _ = through(np.concatenate(parts), snr_db=28)
    assert outcome(listen(heard)) == [(data, None) for data, _, _ in sent]


@pytest.mark.parametrize("gap", [10 * 256 - 24 - 9, 60 * 256 - 24 + 20])
def test_4285_after_a_pause_and_nearly_in_step_is_a_new_transmission(gap):
    (first, one), (second, other) = signal(S4285, "600S", 1), signal(S4285, "2400S", 1)
    heard, _ = through(np.r_[one, np.zeros(4 * gap), other], snr_db=20)
    assert outcome(listen(heard)) == [(first, None), (second, None)]


def test_110a_is_joined_at_the_last_segment_of_its_preamble():
    data, sent = signal(MIL, "1200L", 2)
    assert outcome(listen(through(sent[4 * 22 * 500 :])[0])) == [(data, None)]


def test_4539_follows_itself_without_one_symbol_between():
    sent = np.concatenate([symbols(S4539, "4800S", message(1500, seed)) for seed in (0, 1)])
    assert outcome(listen(modulate(sent))) == [(message(1500, seed), None) for seed in (0, 1)]


@pytest.mark.parametrize("waveform, mode", SHORT)
def test_the_lock_holds_through_a_fade_of_six_seconds(waveform, mode):
    data, sent = signal(waveform, mode, 13)
    sent[4 * RATE : 10 * RATE] = 0
    (received,) = listen(through(sent, snr_db=18, frequency_offset=20, drift=2, clock_ppm=100)[0])
    kept = 2 * bit_rate(mode) // 8
    assert len(received.data) == len(data) and "bits are wrong" in received.report.fault
    assert (received.data[:kept], received.data[-kept:]) == (data[:kept], data[-kept:])


@pytest.mark.parametrize("waveform", [MIL, S4285])
def test_a_long_interleaver_bridges_a_silence(waveform):
    data, sent = signal(waveform, "600L", 9)
    sent[10 * RATE : round(11.7 * RATE)] = 0
    assert outcome(listen(through(sent, snr_db=15)[0])) == [(data, None)]


@pytest.mark.parametrize("waveform, mode", SHORT)
def test_a_signal_that_is_cut_off_gives_a_true_beginning(waveform, mode):
    data, sent = signal(waveform, mode, 6)
    (received,) = listen(through(sent[: 4 * RATE + 11])[0])
    assert data.startswith(received.data) and len(received.data) > 0.45 * len(data)
    assert received.report.fault == "no end marker was received"


@pytest.mark.parametrize(
    "waveform, mode, missed", [(S4285, "1200S", 2.1), (S4285, "600L", 11), (S4539, "3200US", 7.5)]
)
def test_late_entry_gives_a_true_ending(waveform, mode, missed):
    data, sent = signal(waveform, mode, 14)
    (received,) = listen(through(sent[round(missed * RATE) :], "ccir-poor", 25, lead=0)[0])
    assert data.endswith(received.data) and len(received.data) > 0.35 * len(data)
    assert received.report.fault == "its start was not received"


def test_the_message_ends_soon_after_its_signal_and_however_the_stream_is_cut():
    parts = [np.pad(signal(*link, 1)[1], (0, 4 * RATE)) for link in SHORT]
    heard, _ = through(np.concatenate(parts))
    results = []
    for step in (len(heard), 1237):
        receiver = turboeq.Receiver(RATE, audio=True, symbol_rate=2400)
        chunks = (heard[start : start + step] for start in range(0, len(heard), step))
        events = [*itertools.chain.from_iterable(map(receiver.process, chunks))]
        assert [e.whole for e in events if isinstance(e, turboeq.MessageReport)] == [True] * 3
        results.append(events + receiver.flush())
    assert results[0] == results[1]


def test_two_antennas():
    data, sent = signal(S4539, "3200M", 4)
    heard = np.column_stack([through(sent, "ccir-poor", 9, seed=seed)[0] for seed in (1, 2)])
    assert outcome(listen(heard, branches=2)) == [(data, None)]


def test_noise_holds_nothing():
    assert not listen(np.random.default_rng(1).normal(size=20 * RATE))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Appendix D through the whole receiver."""

import numpy as np
import pytest

import turboeq
from air import message, through
from standard_signals import S4539, WBHF, SymbolView, listen, modulate, outcome, signal, symbols
from streams import tone
from turboeq.channel import watterson
from turboeq.waveforms.wbhf import preamble
from turboeq.waveforms.wbhf.joining import read_pilots
from turboeq.waveforms.wbhf.modes import modes_at

NO_START = "its start was not received"


def send(khz, mode, blocks, audio=False, **settings):
    """A message that fills these blocks, its signal, and the sample rate."""
    data = message(blocks * modes_at(800 * khz)[mode].coding.info_bits // 8 - 4)
    link = turboeq.LinkSettings(waveform=WBHF, mode=mode, symbol_rate=800 * khz, **settings)
    rate = (3200 if audio else 1600) * khz
    return data, turboeq.transmit(data, link, sample_rate=rate, audio=audio), rate


@pytest.mark.parametrize(
    "khz, mode, snr, audio",
    [
        (3, "75S-K9", -6, True),
        (6, "600US", 0, True),
        (9, "36000US-K9", 24, False),
        (12, "300S", -6, True),
        (15, "600US", -3, False),
        (18, "28800US", 13, False),
        (21, "115200US-K9", 32, True),
        (24, "64000US", 19, False),
    ],
)
def test_each_bandwidth_is_found_unasked_at_the_standards_snr(khz, mode, snr, audio):
    data, sent, rate = send(khz, mode, 3, audio)
    options = {"bandwidth": 1000 * khz, "frequency_offset": 75, "lead": round(1.3 * rate)}
    (received,) = turboeq.receive(through(sent, "awgn", snr, rate=rate, **options)[0], rate)
    (burst,) = received.bursts
    assert (received.data, received.whole) == (data, True)
    assert (burst.waveform, burst.mode, burst.symbol_rate) == (WBHF, mode, 800 * khz)


@pytest.mark.parametrize("mode, delays", [("300S", [0, 3, 9]), ("9600S", [0, 2, 4.5])])
def test_the_standards_fixed_paths(mode, delays):
    data, sent, rate = send(3, mode, 4)
    heard, _ = through(sent.conj(), watterson(delays, 0), 50, rate=rate)
    assert outcome(listen(heard, rate)) == [(data, None)]


def test_a_lone_superframe_may_have_the_short_form():
    sent = symbols(WBHF, "3200US", data := message(100), superframes=1)[8 * 32 :]
    (received,) = listen(through(modulate(sent), snr_db=9, lead=9600)[0])
    assert (received.data, received.whole) == (data, True)
    assert received.bursts[0].start == pytest.approx(1, abs=0.02)


def test_the_parity_bit_that_one_sentence_calls_zero_may_be_zero(monkeypatch):
    form = modes_at(2400)["6400S"]
    values = preamble._mode_values(form)
    assert values[3] == 1
    with monkeypatch.context() as patch:
        patch.setattr(preamble, "_mode_values", lambda mode: [*values[:3], 0, values[4]])
        sent = symbols(WBHF, "6400S", data := message(300))
    assert outcome(listen(modulate(sent))) == [(data, None)]


def test_transmissions_follow_one_another_with_no_pause():
    modes = ["3200US", "3200US", "75S", "16000S"]
    messages = [message(20, seed) for seed in range(4)]
    sent = [symbols(WBHF, *each) for each in zip(modes, messages, strict=True)]
    heard, _ = through(modulate(np.concatenate(sent)), snr_db=35)
    assert outcome(listen(heard)) == [(data, None) for data in messages]


@pytest.mark.parametrize(
    "khz, mode, blocks, cut, snr",
    [
        (3, "3200S", 19, 5.0, 14),  # By the marker.
        (3, "600S", 7, 1.0, 7),  # It ends before a marker, so by the code.
        (3, "75M", 3, 1.5, 0),  # By the scrambler's restart.
        (12, "300M", 3, 1.5, 0),  # Whole periods of it, so by the code.
        (6, "24000S", 20, 6.0, 40),  # Its probes match on either sideband.
    ],
)
def test_it_is_joined_late_when_told_the_mode(khz, mode, blocks, cut, snr):
    data, sent, rate = send(khz, mode, blocks)
    options = {"rate": rate, "bandwidth": 1000 * khz, "frequency_offset": -43, "lead": 0}
    heard, _ = through(sent[round(cut * rate) :].conj(), "ccir-poor", snr, **options)
    (received,) = turboeq.receive(heard, rate, waveform=WBHF, mode=mode)
    form = modes_at(800 * khz)[mode]
    assert received.report.fault == NO_START and data.endswith(received.data)
    lost = (len(data) - len(received.data)) * 8 / form.rate
    assert lost < cut - 0.72 + form.block / form.symbol_rate + 0.5


@pytest.mark.parametrize("error", [-290, 20, 96])
def test_joining_finds_the_carrier_from_wherever_the_probes_matched(error):
    form = modes_at(2400)["150S"]
    sent = symbols(WBHF, form.name, message(400))[3 * 576 :]
    view = SymbolView(sent * tone(error, 2400, len(sent)), 10 * form.frame)
    reading = read_pilots(view, form)
    assert 2400 * reading.frequency_error == pytest.approx(error, abs=3)
    assert (10 * form.frame + reading.cycle_start) % (256 * form.frame) == form.probe


def test_appendix_c_does_not_pass_for_the_same_mode_of_appendix_d():
    """Their probes are mirror images, and only one symbol in 288 further apart."""
    _, sent = signal(S4539, "3200S", 4)
    assert not listen(sent[9600:], waveform=WBHF, mode="3200S")

# SPDX-License-Identifier: GPL-3.0-or-later
"""A link of the user's own, through a channel to the real receiver."""

import json

import numpy as np
import pytest

import turboeq
from air import RATE, assert_only_true_octets, message, through
from turboeq import LinkSettings
from turboeq.cli.main import main
from turboeq.waveforms.custom import burst

PAPER = {"modulation": "8psk", "code": "rsc-7-5", "info_bits": 2048}
APSK = np.append(np.exp(0.5j * np.pi * np.arange(4)), 2.7 * np.exp(1j * np.pi * np.arange(12) / 6))


def send(data, link):
    return turboeq.transmit(data, link, sample_rate=4 * link.symbol_rate)


@pytest.mark.parametrize(
    ("settings", "snr_db"),
    [
        (PAPER, 18),
        ({"modulation": APSK, "code": "ldpc-3-6", "info_bits": 500, "interleaver": 2}, 18),
        ({"modulation": [0, 1], "info_bits": 30, "word_length": 20, "word_spacing": 50}, 15),
        ({"modulation": "qpsk", "code": "conv-133-171", "symbol_rate": 7200}, 20),
        ({"modulation": "1.,-1.,1.j,-1.j", "info_bits": 256, "symbol_rate": 1200}, 18),
    ],
)
def test_a_link_is_found_and_decoded_on_a_fading_channel(settings, snr_db):
    link, data = LinkSettings(**settings), message(20 if settings.get("info_bits") == 30 else 600)
    rate = 4 * link.symbol_rate
    heard, _ = through(
        send(data, link), "ccir-poor", snr_db, rate=rate, frequency_offset=70, seed=2
    )
    (received,) = turboeq.receive(heard, rate, waveform=link)
    assert received.whole and received.data == data
    assert received.bursts[0].frequency_offset == pytest.approx(70, abs=1)


def test_the_passes_decode_what_the_first_cannot():
    link, data, good = LinkSettings(**PAPER), message(252 * 3), []
    heard, _ = through(send(data, link), "proakis-c", 12.5)
    (received,) = turboeq.receive(heard, RATE, waveform=link, on_pass=lambda p: good.append(p.good))
    assert received.data == data and not good[0].any()


@pytest.mark.parametrize(
    "other",
    [{"modulation": "qpsk"}, {"code": "rsc-13-15"}, {"interleaver": "none"}, {"word_length": 31}],
)
def test_a_receiver_with_other_settings_says_so(other):
    heard, _ = through(send(b"x", LinkSettings(**PAPER)))
    (received,) = turboeq.receive(heard, RATE, waveform=LinkSettings(**PAPER | other))
    assert not received.data and "give both ends the same settings" in received.report.fault


def test_a_message_of_several_bursts_keeps_its_places_when_one_is_lost(monkeypatch):
    monkeypatch.setattr(burst, "_BURST_OCTETS", 260)
    link, data = LinkSettings(**PAPER), message(600)
    sent = [np.concatenate([*each]) for each in turboeq.Transmitter(link).bursts(data)]
    heard, _ = through(np.concatenate([sent[0], 0 * sent[1], sent[2]]))
    (received,) = turboeq.receive(heard, RATE, waveform=link)
    assert received.report.missing == ((252, 504),) and len(received.data) == 600
    assert_only_true_octets(received, data)


def test_the_commands_take_a_link(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(b"")
    (tmp_path / "small.qc").write_text("4 2 50\n1 3 0 -1\n2 -1 0 0\n")
    link = [
        "--modulation=1,1j,-1j,-1",
        "--code=small.qc",
        "--interleaver=rows-8",
        "--word-length=16",
    ]
    assert main(["tx", "in", "-o", "a.wav", "--rate", "8000", *link]) == 0
    assert main(["rx", "a.wav", "-o", "out", "--json", *link]) == 0
    assert json.loads(capsys.readouterr().out)["bursts"][0]["mode"] == "4-point/ldpc-200/100"
    assert main(["rx", "a.wav", "-o", "out", "--word-length", "16"]) == 2
    assert "only for a link of your own" in capsys.readouterr().err
    words = "--channel awgn --snr 15 --frames 1 --message-octets 50 --workers 1 --json"
    assert main(["sim", *words.split(), *link]) == 0
    (point,) = json.loads(capsys.readouterr().out)["points"]
    assert (point["bits"], point["bit_errors"]) == (400, 0)


@pytest.mark.parametrize("snr_db", [20, 35])
def test_a_strong_signal_on_proakis_c_is_not_taken_for_an_interferer(snr_db):
    link, data = LinkSettings(**PAPER), message(252 * 6)
    (received,) = turboeq.receive(
        through(send(data, link), "proakis-c", snr_db)[0], RATE, waveform=link
    )
    assert received.data == data and not received.bursts[0].interference


def test_bursts_of_two_messages_never_make_a_whole_one(monkeypatch):
    monkeypatch.setattr(burst, "_BURST_OCTETS", 260)
    link = LinkSettings(**PAPER)
    first, second = (
        [np.concatenate([*each]) for each in turboeq.Transmitter(link).bursts(data)]
        for data in (message(252) + message(252, 1) + b"x", message(252) + message(252, 2) + b"x")
    )
    heard, _ = through(np.concatenate([first[0], second[1], first[2]]))
    (received,) = turboeq.receive(heard, RATE, waveform=link)
    assert not received.report.missing and "fails its check" in received.report.fault

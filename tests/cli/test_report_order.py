# SPDX-License-Identifier: GPL-3.0-or-later
"""A message is reported after the burst that carried it, on any number of cores."""

import json

import numpy as np
import pytest
import soundfile

import turboeq
from built_jobs import burst_report
from saved_files import pipe_in
from turboeq import BurstReport, MessageReport, Payload
from turboeq.cli.main import main
from turboeq.reception.report_lines import ReportLines

RATE = 8000


def heard(message, waveform="mil110a", mode="2400S", after=5):
    link = turboeq.LinkSettings(waveform=waveform, mode=mode)
    signal = np.pad(
        turboeq.transmit(message, link, sample_rate=RATE, audio=True), (0, after * RATE)
    )
    return 0.2 * signal + 0.01 * np.random.default_rng(1).standard_normal(len(signal))


@pytest.mark.parametrize("is_pipe", [False, True])
def test_the_lines_of_a_message_that_ends_before_its_burst_is_given_up(
    is_pipe, tmp_path, capsys, monkeypatch
):
    """After the signal, the receiver waits some seconds in case it has only faded."""
    soundfile.write(path := tmp_path / "in.wav", heard(b"early"), RATE)
    pipe_in(monkeypatch, path.read_bytes())
    source = "-" if is_pipe else str(path)
    assert main(["rx", source, "-o", str(tmp_path / "out"), "--waveform", "mil110a"]) == 0
    burst, message = capsys.readouterr().err.splitlines()
    assert "mil110a 2400S" in burst and message.endswith("message 1: 5 octets, whole")


@pytest.mark.parametrize(
    ("waveform", "mode", "octets"),
    [("mil110a", "2400S", 560), ("stanag4285", "1200S", 40), ("stanag4539", "3200S", 900)],
)
def test_events_come_in_order_without_the_wait_for_a_fade(waveform, mode, octets):
    audio = heard(np.random.default_rng(2).bytes(octets), waveform, mode, after=4)
    receiver = turboeq.Receiver(RATE, audio=True, waveform=waveform)
    *payloads, burst, message = receiver.process(audio)
    assert {type(each) for each in payloads} == {Payload}
    assert (type(burst), type(message)) == (BurstReport, MessageReport)
    assert message.whole and message.burst is burst and message.start == burst.start
    assert burst.start + burst.duration == pytest.approx(len(audio) / RATE - 4, abs=0.25)
    assert burst.frequency == pytest.approx(1800, abs=1)
    assert receiver.flush() == []


def test_a_live_message_follows_the_report_so_far_and_none_is_lost():
    shown = []
    lines = ReportLines(shown.append)
    lines.add(MessageReport(message=0, length=2, missing=(), burst=burst_report()), ": hi")
    assert not shown
    lines.stop_waiting()
    lines.add(MessageReport(message=1, length=3, missing=(), burst=burst_report(duration=12)))
    lines.add(burst_report(duration=20))
    assert ["10.1 s so far" in shown[0], "20.0 s long" in shown[2]] == [True, True]
    assert shown[1::2] == ["message 1: 2 octets, whole: hi", "message 2: 3 octets, whole"]


def test_the_output_is_the_same_on_any_number_of_cores(tmp_path, capsys):
    data = np.random.default_rng(3).bytes(2500)
    audio = np.append(heard(data, after=1), heard(b"native", "uw", None, after=0))
    soundfile.write(path := tmp_path / "in.wav", audio, RATE)
    printed = []
    for workers in "13":
        out = tmp_path / workers
        assert main(["rx", str(path), "-o", str(out), "--json", "--workers", workers]) == 0
        assert out.read_bytes() == data + b"native"
        printed.append(capsys.readouterr())
    assert printed[0] == printed[1]
    assert [each["waveform"] for each in json.loads(printed[0].out)["messages"]] == [
        "mil110a",
        "uw",
    ]

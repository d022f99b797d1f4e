# SPDX-License-Identifier: GPL-3.0-or-later
"""A message is reported after the burst that carried it."""

import numpy as np
import soundfile

import turboeq
from turboeq.cli.main import main
from turboeq.reception.report_lines import ReportLines

LINK = turboeq.LinkSettings(waveform="mil110a", mode="2400S")


def test_a_message_that_ends_before_its_burst_is_given_up(tmp_path, capsys):
    """After the signal, the receiver waits some seconds in case it has only faded."""
    signal = np.pad(turboeq.transmit(b"early", LINK, sample_rate=8000, audio=True), (0, 40_000))
    audio = 0.2 * signal + 0.01 * np.random.default_rng(1).standard_normal(len(signal))
    soundfile.write(tmp_path / "in.wav", audio, 8000)
    words = ["rx", str(tmp_path / "in.wav"), "-o", str(tmp_path / "out"), "--waveform", "mil110a"]
    assert main(words) == 0
    burst, message = capsys.readouterr().err.splitlines()
    assert "mil110a 2400S" in burst and message.endswith("message 1: 5 octets, whole")


def test_a_live_message_does_not_wait_and_none_is_lost():
    shown = []
    lines = ReportLines(shown.append)
    lines.add(turboeq.MessageReport(message=0, length=2, missing=()), ": hi")
    assert not shown
    lines.stop_waiting()
    lines.add(turboeq.MessageReport(message=1, length=3, missing=()))
    lines.close()
    assert shown == [
        "message 1: 2 octets, whole (its burst's report follows): hi",
        "message 2: 3 octets, whole",
    ]

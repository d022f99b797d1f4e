# SPDX-License-Identifier: GPL-3.0-or-later
"""The band receiver in a flowgraph, and in turboeq_receive with a stand-in for the radio."""

import json

import pmt
import pytest
from gnuradio import turboeq
from gnuradio.turboeq.apps import receive

from bands import add, burst, noise
from flowgraphs import Graph, source
from stand_ins import StandIns

pytestmark = pytest.mark.timeout(90, method="thread")

RATE = 24000
SENT = {b"one": -7000, b"two": 5000}


def band():
    samples = noise(RATE, 2)
    for start, (message, frequency) in enumerate(SENT.items()):
        add(samples, RATE, burst(message), frequency, 0.1 + start / 2, 15)
    return samples


def test_each_pdu_says_where_it_was_heard():
    graph, block = Graph(), turboeq.band_receiver({"waveform": "uw"}, RATE, workers=1)
    graph.connect(source(band(), [(0, "rx_freq", pmt.from_double(7e6))]), block)
    messages, payloads, reports = (
        graph.store(block, port) for port in ("messages", "payloads", "reports")
    )
    graph.run()
    assert messages.data == payloads.data == list(SENT)
    for store in messages, payloads, reports:
        assert store.numbers("frequency") == pytest.approx(list(SENT.values()), abs=2)
    assert messages.numbers("radio_frequency") == pytest.approx([6_993_000, 7_005_000], abs=2)
    assert not block.counts()


def test_the_program_writes_messages_files_and_lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    StandIns(monkeypatch.setattr).feeds = [[source(band().real.copy())]]
    words = f"--radio audio --rate {RATE} --all --workers 1 -o out --output-dir d --json-lines j"
    assert receive.main([*words.split(), "--waveform", "uw"]) == 0
    assert (tmp_path / "out").read_bytes() == b"onetwo"
    assert sorted(path.read_bytes() for path in (tmp_path / "d").iterdir()) == list(SENT)
    lines = [json.loads(line) for line in (tmp_path / "j").read_text().splitlines()]
    assert [(round(it["frequency"]), it["text"]) for it in lines[1::2]] == [
        (7000, "one"),
        (5000, "two"),
    ]
    assert all(line["utc"].endswith("Z") for line in lines)

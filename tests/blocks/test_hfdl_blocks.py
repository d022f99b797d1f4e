# SPDX-License-Identifier: GPL-3.0-or-later
"""HFDL in flowgraphs."""

import json

import pytest
from gnuradio import turboeq

from flowgraphs import Graph, post, wait_for_end
from hfdl_signals import RATE, TRAFFIC, link, random_pdu
from stand_ins import ROOT, load_flowgraph


def test_the_example_prints_words_and_logs_json(compiled, tmp_path, capsys):
    log = tmp_path / "log"
    recording = str(ROOT / "examples" / "hfdl.flac")
    graph = load_flowgraph(compiled, "listen_to_hfdl")(output=str(log), recording=recording)
    graph.start()
    wait_for_end(graph)
    assert "downlink from aircraft 42 (ICAO ABC123)" in capsys.readouterr().out
    frames = [json.loads(line)["hfdl"] for line in log.read_text().splitlines()]
    assert [each["bit_rate"] for each in frames] == [300, 300, 600, 1200, 1200]
    assert [each["freq_skew"] for each in frames] == pytest.approx([-5, 31, -5, 31, 31], abs=1)


def test_the_stage_blocks_carry_a_damaged_burst_to_the_listener():
    damaged = bytearray(random_pdu(2, 4, 4))
    damaged[-1] ^= 1
    graph, encoder = Graph(), turboeq.encoder(link("600S"))
    framer, listener = turboeq.unique_word_framer(RATE), turboeq.hfdl_listener("json", None)
    graph.wire(encoder, "bits", framer)
    graph.connect(framer, front := graph.loop(link("600S"), RATE))
    for port in "messages", "damaged":
        graph.msg_connect(front, port, listener, "messages")
    lines = graph.store(listener, "lines")
    post(encoder, "messages", b"no PDU", TRAFFIC[0][1] + bytes(damaged), done=True)
    graph.run()
    squitter, lpdu = (json.loads(line)["hfdl"] for line in lines.data)
    assert squitter["spdu"]["frame_index"] == 1234
    assert lpdu["lpdu"]["data"] == damaged[11:15].hex()
    assert encoder.counts() == {"malformed": 1}


def test_what_is_no_pdu_costs_the_transmitter_only_itself():
    graph, sender, good = Graph(), turboeq.transmitter(link("300S"), RATE), TRAFFIC[0][1]
    graph.connect(sender, front := turboeq.receiver(link("300S"), RATE))
    messages = graph.store(front, "messages")
    post(sender, "messages", b"no PDU", good + b"and more", good, done=True)
    graph.run()
    assert (messages.data, sender.counts()) == ([good], {"malformed": 2})


def test_a_log_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(turboeq.InputError, match="cannot write"):
        turboeq.hfdl_listener("text", tmp_path / "no" / "log")

# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream that stops between bursts, and a user's block that raises."""

import pmt
import pytest
from gnuradio import blocks, gr, turboeq

from flowgraphs import RATE, Between, Graph, octets, post, signal, source, unchanged, wait_until


@pytest.mark.parametrize(
    ("kind", "waveform", "audio", "emulators"),
    [("block", "uw", False, 0), ("loop", "uw", True, 1), ("block", "stanag4539", False, 2)],
)
def test_a_packet_comes_out_before_the_next_is_sent(kind, waveform, audio, emulators):
    mode = {"uw": "2400", "stanag4539": "3200US"}[waveform]
    link, graph = turboeq.LinkSettings(waveform=waveform, mode=mode), Graph()
    sender, front = turboeq.transmitter(link, audio=audio), graph.receiver(kind, link, audio=audio)
    channels = [turboeq.channel_emulator(snr_db=20, audio=audio) for _ in range(emulators)]
    graph.connect(sender, *channels, front)
    messages = graph.store(front, "messages")
    graph.start()
    for count in (1, 2):
        post(sender, "messages", octets(50, count))
        wait_until(lambda: len(messages.pdus) == count)  # noqa: B023
    assert messages.data == [octets(50, 1), octets(50, 2)] and not front.counts()


def test_a_stream_that_stalls_within_a_burst_is_waited_for(monkeypatch):
    monkeypatch.setattr("gnuradio.turboeq.receiver_base._PAUSE_SECONDS", -1)
    graph, samples = Graph(), signal([octets(300)] * 2)
    tags = [(place - 1, "tx_eob", pmt.PMT_T) for place in (len(samples) // 2, len(samples))]
    throttle = blocks.throttle(gr.sizeof_gr_complex, 8 * RATE)
    graph.connect(source(samples, tags), throttle, front := graph.receiver("block"))
    messages = graph.store(front, "messages")
    graph.run()
    assert messages.data == [octets(300)] * 2


def fails_once():
    steps = iter([lambda pdu: 1 / 0])
    return lambda pdu: [next(steps, unchanged)(pdu)]


@pytest.mark.parametrize("port", ["frames", "llrs", "decoded"])
def test_an_exception_in_a_users_block_costs_its_frame_only(port, caplog):
    graph = Graph()
    front = graph.loop(changes={port: fails_once()}, timeout=0.3)
    graph.connect(source(signal([b"one", b"two"])), front)
    messages = graph.store(front, "messages")
    graph.run()
    assert messages.data == [b"two"] and front.counts()["lost_frames"] == 1
    assert "the block between failed" in caplog.text and "ZeroDivisionError" in caplog.text


def test_so_it_does_behind_another_of_the_users_blocks_and_outside_the_loop():
    graph, encoder, framer = Graph(), turboeq.encoder(), turboeq.unique_word_framer()
    first, second = Between(lambda pdu: [unchanged(pdu)]), Between(fails_once())
    graph.msg_connect(encoder, "bits", first, "in")
    graph.msg_connect(first, "out", second, "in")
    graph.msg_connect(second, "out", framer, "bits")
    graph.connect(framer, sink := blocks.vector_sink_c())
    post(encoder, "messages", b"one", done=True)
    graph.run()
    assert encoder.counts() == {"errors": 1} and not sink.data()

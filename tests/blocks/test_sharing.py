# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets that wait share a burst, and come out one by one."""

import pytest
from gnuradio import blocks, gr, turboeq
from gnuradio.turboeq.apps import transmit
from gnuradio.turboeq.pdus import make_pdu, to_time

import turboeq as library
from flowgraphs import Graph, octets, post, source, wait_until
from stand_ins import Capture, StandIns, usrp_bursts

RATE = 4800
LINK = turboeq.LinkSettings()
PACKETS = [octets(120, seed) for seed in range(60)]


def sent(staged, *messages, **options):
    graph, capture = Graph(), Capture()
    first = last = turboeq.transmitter(LINK, RATE, **options)
    if staged:
        first, last = turboeq.encoder(LINK, **options), turboeq.unique_word_framer(RATE)
        graph.wire(first, "bits", last)
    graph.connect(last, capture)
    post(first, "messages", *messages, done=True)
    graph.run()
    assert not first.counts()
    return usrp_bursts(capture.samples, capture.tags, "")


def carried(burst):
    return [each.data for each in library.receive(burst.samples, RATE, waveform="uw") if each.whole]


@pytest.mark.parametrize("staged", [False, True])
def test_sixty_packets_move_at_1900_bits_a_second(staged):
    (burst,) = sent(staged, *PACKETS)
    assert 8 * 120 * 60 / (len(burst.samples) / RATE) >= 1900
    assert carried(burst) == PACKETS


@pytest.mark.parametrize("staged", [False, True])
def test_a_shared_burst_keeps_to_its_seconds_and_a_timed_message_goes_alone(staged):
    timed = make_pdu({"tx_time": to_time(5, 0)}, PACKETS[8])
    bursts = sent(staged, *PACKETS[:8], timed, *PACKETS[9:11], share=3)
    assert max(len(burst.samples) for burst in bursts) < 3.02 * RATE
    assert [burst.time for burst in bursts] == [None, None, 5, None]
    assert list(map(carried, bursts[2:])) == [PACKETS[8:9], PACKETS[9:11]]


def test_a_stream_is_let_run_until_a_burst_is_full():
    graph, sender = Graph(), turboeq.transmitter(LINK, RATE, share=10)
    graph.connect(source(PACKETS[0], repeat=True), cutter := turboeq.stream_to_messages(120))
    graph.wire(cutter, "messages", sender)
    graph.connect(sender, blocks.throttle(gr.sizeof_gr_complex, RATE), Capture())
    graph.start()
    wait_until(lambda: sender.waiting.seconds >= 10)


@pytest.mark.parametrize(("words", "bursts"), [([], 1), (["--share", "0"], 3)])
def test_the_program_sends_small_files_in_one_burst(words, bursts, monkeypatch, tmp_path):
    monkeypatch.setattr(transmit, "DRAIN_SECONDS", 0)
    devices, path = StandIns(monkeypatch.setattr), tmp_path / "packet"
    path.write_bytes(PACKETS[0])
    assert transmit.main([str(path)] * 3 + ["--radio", "audio", *words]) == 0
    assert sum(key == "tx_sob" for _, key, _ in devices.capture.tags) == bursts

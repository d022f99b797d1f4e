# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter blocks, the channel block and the byte streams around them."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, turboeq
from gnuradio.turboeq.pdus import make_pdu, to_time
from scipy import signal as spectra

import turboeq as library
from flowgraphs import LINK, RATE, Graph, octets, post, signal, source, wait_for_end, wait_until
from stand_ins import Capture, usrp_bursts
from turboeq.streaming import queue_room
from turboeq.waveforms import WAVEFORMS
from turboeq.waveforms.link import make_waveform

FASTEST = turboeq.LinkSettings(mode=9600, symbol_rate=19200)


def senders(graph, staged, link=LINK, rate=RATE, share=30, max_queue=600, **options):
    """The block that takes the messages, and the one that gives the samples."""
    queue = {"share": share, "max_queue": max_queue}
    if not staged:
        return (turboeq.transmitter(link, rate, **queue, **options),) * 2
    encoder, framer = turboeq.encoder(link, **queue), turboeq.unique_word_framer(rate, **options)
    graph.wire(encoder, "bits", framer)
    return encoder, framer


def send(messages, staged=False, link=LINK, rate=RATE, **options):
    graph, capture = Graph(), Capture(np.float32 if options.get("audio") else np.complex64)
    first, last = senders(graph, staged, link, rate, **options)
    graph.connect(last, capture)
    post(first, "messages", *messages, done=True)
    graph.run()
    return capture


@pytest.mark.parametrize("staged", [False, True])
@pytest.mark.parametrize("audio", [False, True])
def test_bursts_are_the_librarys_and_tagged_in_both_ways(staged, audio):
    messages = [octets(size) for size in (0, 1, 900, 40, 3, 2, 5)]
    capture = send(messages, staged, share=0, audio=audio)
    for length_tag in ("packet_len", ""):
        bursts = usrp_bursts(capture.samples, capture.tags, length_tag)
        for burst, message in zip(bursts, messages, strict=True):
            expected = signal([message], audio=audio)
            assert np.array_equal(burst.samples[: len(expected)], expected)
            assert not burst.samples[len(expected) :].any()


@pytest.mark.parametrize("staged", [False, True])
def test_a_timed_message_times_each_of_its_bursts(staged):
    timed = make_pdu({"tx_time": to_time(2**40, 0.75)}, octets(33000))
    capture = send([timed, b"at once"], staged, FASTEST, 48000)
    first, second, third = usrp_bursts(capture.samples, capture.tags, "")
    assert first.time == 2**40 + 0.75 and third.time is None
    assert 0 < second.time - first.time - len(first.samples) / 48000 < 0.02


@pytest.mark.parametrize(
    ("tags", "length_tag", "fault"),
    [
        ([(0, "length", 4), (5, "length", 5)], "length", "tag gap"),
        ([(0, "length", 6), (5, "length", 5)], "length", "preemption"),
        ([(0, "length", 11)], "length", "does not end"),
        ([(0, "tx_sob", True), (8, "tx_eob", True)], "", "does not end"),
        ([(0, "tx_sob", True)], "", "only one"),
        ([(0, "length", 10), (1, "tx_time", None)], "length", "starts no burst"),
        ([(0, "length", 5), (0, "tx_time", None), (5, "length", 5)], "length", "untimed"),
    ],
)
def test_the_stand_in_sink_catches_wrong_tags(tags, length_tag, fault):
    made = [(at, key, pmt.to_pmt(value) if value else to_time(1, 0)) for at, key, value in tags]
    with pytest.raises(AssertionError, match=fault):
        usrp_bursts(np.zeros(10), made, length_tag)


@pytest.mark.parametrize(
    ("link", "rate"),
    [
        (turboeq.LinkSettings(mode=9600), 2e6),
        *((turboeq.LinkSettings(waveform=name), 200e3) for name in WAVEFORMS),
    ],
)
def test_a_radio_burst_never_clips_has_ramps_and_keeps_to_its_band(link, rate):
    capture = send(
        [make_waveform(link).packed(octets(100))], link=link, rate=rate, centre=25e3, peak=0.8
    )
    (burst,) = usrp_bursts(capture.samples, capture.tags, "packet_len")
    envelope = np.abs(burst.samples)
    assert 0.3 < envelope.max() <= 0.8
    edge, sound = round(rate / 2400), np.trim_zeros(envelope)
    assert max(sound[:edge].max(), sound[-edge:].max()) < 0.01 * envelope.max()
    frequencies, density = spectra.welch(
        burst.samples, rate, "blackmanharris", round(rate / 20), return_onesided=False
    )
    away = np.abs(frequencies - 25e3)
    assert density[away <= 1500].sum() > 0.99 * density.sum()
    assert density[away > 2000].max() < 1e-5 * density.max()


@pytest.mark.parametrize("staged", [False, True])
def test_an_endless_stream_is_held_back_and_ends_with_the_sink(staged):
    graph, feed, cutter = Graph(), source(octets(999), repeat=True), turboeq.stream_to_messages(50)
    first, last = senders(graph, staged)
    graph.connect(feed, cutter)
    graph.wire(cutter, "messages", first)
    graph.connect(last, blocks.head(gr.sizeof_gr_complex, 100_000), blocks.null_sink(8))
    graph.run()
    assert first.waiting.seconds < 35 and not first.counts()
    assert not staged or last.queued() < 4


@pytest.mark.parametrize("staged", [False, True])
@pytest.mark.parametrize("link", [LINK, turboeq.LinkSettings(waveform="mil110a", mode="1200S")])
def test_the_queue_holds_its_seconds_of_air_time_and_drops_the_rest(link, staged):
    graph, capture = Graph(), Capture()
    first, last = senders(graph, staged, link, 4800, max_queue=20)
    graph.connect(last, capture)
    post(first, "messages", *[octets(200)] * 100, done=True)
    graph.run()
    assert 19 < len(capture.samples) / 4800 < 23
    assert 60 < first.counts()["dropped_messages"] < 95


def test_a_message_longer_than_the_queue_is_sent_and_a_stream_loses_none():
    graph, cutter, capture = Graph(), turboeq.stream_to_messages(1000), Capture()
    sender = turboeq.transmitter(LINK, 4800, share=0, max_queue=1)
    graph.connect(source(octets(8000)), cutter)
    graph.wire(cutter, "messages", sender)
    graph.connect(sender, capture)
    graph.run()
    assert len(usrp_bursts(capture.samples, capture.tags, "")) == 8 and not sender.counts()
    assert len(send([octets(1000)], max_queue=1).samples) > 3 * RATE


def test_a_queue_that_cannot_be_held_back_drops_and_counts(monkeypatch):
    monkeypatch.setattr(queue_room, "MAX_QUEUED_OCTETS", 10_000)
    graph, joiner, capture = Graph(), turboeq.messages_to_stream(), Capture(np.uint8)
    graph.connect(joiner, capture)
    post(joiner, "messages", *[octets(2000)] * 5, done=True)
    graph.run()
    assert len(capture.samples) == 6000 and joiner.counts() == {"dropped_messages": 2}


def test_tagged_streams_of_any_size_need_no_buffer_tuning():
    lengths, data = (200_000, 7, 70_000), octets(270_007 + 25)
    starts = np.cumsum((0, *lengths)).tolist()
    tags = [(at, "packet_len", pmt.from_long(n)) for at, n in zip(starts, lengths, strict=False)]
    graph, cutter, joiner = Graph(), turboeq.stream_to_messages(10), turboeq.messages_to_stream()
    graph.connect(source(data, [*tags, (200_000, "mine", pmt.PMT_T)]), cutter)
    graph.wire(cutter, "messages", joiner)
    graph.connect(joiner, capture := Capture(np.uint8))
    graph.run()
    assert capture.samples.tobytes() == data
    found = [pmt.to_long(value) for _, key, value in capture.tags if key == "packet_len"]
    assert found == [*lengths, 10, 10, 5] and (200_000, "mine") in [tag[:2] for tag in capture.tags]


def test_gnu_radios_own_pdu_blocks_plug_in_at_both_ends():
    graph, data, capture = Graph(), octets(600), Capture(np.uint8)
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "size")
    sender, front = turboeq.transmitter(LINK), turboeq.receiver(LINK)
    graph.connect(source(data), blocks.stream_to_tagged_stream(1, 1, 200, "length"), to_pdus)
    graph.msg_connect(to_pdus, "pdus", sender, "messages")
    graph.connect(sender, front)
    graph.msg_connect(front, "messages", to_stream, "pdus")
    graph.connect(to_stream, capture)
    graph.start()
    wait_until(lambda: len(capture.samples) == len(data))
    graph.stop()
    wait_for_end(graph)
    assert capture.samples.tobytes() == data


@pytest.mark.parametrize("audio", [False, True])
def test_the_channel_block_is_the_librarys_emulator_to_the_last_echo(audio):
    options = {"profile": "ccir-poor", "snr_db": 10, "clock_ppm": 150, "seed": 5}
    sent = signal([octets(2000)], audio=audio)
    graph, capture = Graph(), Capture(sent.dtype)
    channel = turboeq.channel_emulator(RATE, audio=audio, **options)
    graph.connect(source(sent, [(0, "a", pmt.PMT_T), (60000, "b", pmt.PMT_T)]), channel, capture)
    graph.run()
    assert np.array_equal(capture.samples, signal([octets(2000)], audio=audio, channel=options))
    assert [tag[:2] for tag in capture.tags] == [(0, "a"), (59991, "b")]


def test_settings_change_while_the_graph_runs(caplog):
    graph, sender = Graph(), turboeq.transmitter(LINK, padding=1.5)
    channel, front = turboeq.channel_emulator(snr_db=30), turboeq.receiver(LINK)
    graph.connect(sender, channel, front)
    reports, monitor = graph.store(front, "reports"), graph.store(front, "monitor")
    graph.start()
    post(sender, "messages", octets(500))
    wait_until(lambda: reports.pdus)
    sender.set_link(turboeq.LinkSettings(mode=1200))
    channel.set_snr_db(15)
    channel.set_profile("2ms/1Hz")
    front.set_options(turbo_iterations=2, early_stop=False, equalizer="le-ic")
    channel.set_profile("ccir-por")
    front.set_options(turbo_iterations=-1)
    post(sender, "messages", octets(1000))
    wait_until(lambda: len(reports.pdus) == 2)
    standard = turboeq.LinkSettings(waveform="mil110a", mode="600S")
    sender.set_link(standard)
    front.set_link(standard)
    time.sleep(0.05)
    post(sender, "messages", octets(50), done=True)
    wait_for_end(graph)

    assert [pdu.text("mode") for pdu in reports.pdus] == ["2400", "1200", "600S"]
    assert reports.numbers("snr_db")[:2] == pytest.approx([30, 15], abs=3)
    assert reports.numbers("delay_spread_ms")[:2] == pytest.approx([0, 2], abs=0.5)
    assert reports.numbers("start") == sorted(reports.numbers("start"))
    assert monitor.numbers("passes")[:2] == [1, 3]
    assert channel.counts() == front.counts() == {"refused_settings": 1}
    assert "did you mean ccir-poor" in caplog.text


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: turboeq.transmitter(FASTEST, 9600), "does not fit"),
        (lambda: turboeq.transmitter("uw"), "LinkSettings"),
        (lambda: turboeq.transmitter(peak=0), "peak"),
        (lambda: turboeq.encoder("mil110a"), "must be a LinkSettings"),
        (lambda: turboeq.channel_emulator(9600, "nowhere"), "profile"),
        (lambda: turboeq.receiver(branches=0), "branches"),
        (lambda: turboeq.receiver(turbo_iteration=3), "did you mean turbo_iterations"),
        (lambda: turboeq.receiver(equalizer="mfb"), "only sim"),
        (lambda: turboeq.receiver({"wave": "uw"}), "waveform"),
        (lambda: turboeq.receiver(record="/no/such/folder/x.sigmf-meta"), "no folder"),
        (lambda: turboeq.synchronizer(max_frames=0), "in flight"),
        (lambda: turboeq.siso_equalizer(constellation=[1, 2, 3]), "constellation"),
        (lambda: turboeq.siso_decoder(code="rsc"), "code"),
        (lambda: turboeq.stream_to_messages(0), "length"),
        (lambda: turboeq.recording_source("/no/such.wav"), "such.wav"),
    ],
)
def test_a_bad_setting_is_refused_when_the_block_is_made(make, cause):
    with pytest.raises(library.InputError, match=cause):
        make()

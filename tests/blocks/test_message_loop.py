# SPDX-License-Identifier: GPL-3.0-or-later
"""The visible turbo loop against the all-in-one block and the library, and under abuse."""

import functools
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import turboeq
from gnuradio.turboeq.pdus import make_pdu

import turboeq as library
from flowgraphs import RATE, Graph, octets, post, signal, source, unchanged
from turboeq.turbo import RECEIVER_DEFAULTS
from turboeq.waveforms import WAVEFORMS
from turboeq.waveforms.link import make_waveform

FAST = turboeq.LinkSettings(mode=7200, interleaver=0)
MESSAGES = [octets(size, size) for size in (1500, 0, 30, 700)]


@functools.cache
def clean():
    """Five frames in four bursts. Nothing follows the last."""
    return signal(MESSAGES)


@functools.cache
def faded():
    """Hard enough for several passes, and for some blocks to fail all the same."""
    channel = {"profile": "ccir-poor", "snr_db": 15.5, "frequency_offset": 30, "seed": 3}
    return signal([octets(6000)], FAST, channel=channel)


def hear(samples, **options):
    graph = Graph()
    graph.front = graph.loop(**options)
    graph.connect(source(samples), graph.front)
    graph.messages = graph.store(graph.front, "messages")
    graph.damaged = graph.store(graph.front, "damaged")
    return graph


@pytest.mark.parametrize(
    ("equalizer", "demapper", "decoder"),
    [
        ({"bidirectional": True}, {}, {"turbo_iterations": 2}),
        ({"equalizer": "dfe-happ"}, {"llr_clip": 9}, {"turbo_iterations": 1, "early_stop": False}),
    ],
)
def test_the_loop_the_block_and_the_library_agree_exactly(equalizer, demapper, decoder):
    options = equalizer | demapper | decoder
    stages = (
        turboeq.siso_equalizer(**equalizer),
        turboeq.soft_demapper(**demapper),
        turboeq.siso_decoder(**decoder),
    )
    graph, feed, heard = Graph(), source(faded()), []
    for front in (graph.loop(FAST, stages=stages), turboeq.receiver(FAST, RATE, **options)):
        graph.connect(feed, front)
        heard.append([graph.store(front, port) for port in ("payloads", "monitor", "reports")])
    graph.run()

    for loop, whole in zip(*heard, strict=True):
        assert len(loop.pdus) == len(whole.pdus) > 0
        for ours, theirs in zip(loop.pdus, whole.pdus, strict=True):
            assert pmt.serialize_str(unchanged(ours)) == pmt.serialize_str(unchanged(theirs))
    payloads, monitor, _ = heard[0]
    assert max(monitor.numbers("passes")) > 1
    receiver = library.Receiver(RATE, waveform="uw", settings=RECEIVER_DEFAULTS.changed(**options))
    events = receiver.process(faded()) + receiver.flush()
    expected = [(each.offset, each.data) for each in events if isinstance(each, library.Payload)]
    assert list(zip(payloads.numbers("offset"), payloads.data, strict=True)) == expected


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("kind", ["loop", "block"])
def test_every_waveform_goes_from_the_transmitter_through_either_receiver(waveform, kind):
    mode = next((n for n in WAVEFORMS[waveform].modes if n in ("2400", "2400S", "3200S")), None)
    link, graph = turboeq.LinkSettings(waveform=waveform, mode=mode), Graph()
    sender, front = turboeq.transmitter(link, RATE), graph.receiver(kind, link)
    graph.connect(sender, turboeq.channel_emulator(RATE, "1,0.5j", snr_db=25), front)
    messages = graph.store(front, "messages")
    sending = make_waveform(link)
    post(
        sender, "messages", sent := sending.packed(octets(sending.message_octets or 200)), done=True
    )
    graph.run()
    assert messages.data == [sent]


def test_a_finite_source_ends_the_graph_with_every_frame_delivered_run_after_run():
    """Slow taps make GNU Radio's own shutdown lose the frames in flight."""

    def slowly(pdu):
        time.sleep(0.002)
        return [unchanged(pdu)]

    stages = turboeq.siso_equalizer(), turboeq.soft_demapper()
    decoder = turboeq.siso_decoder(turbo_iterations=1, early_stop=False)
    graph, feed = Graph(), source(clean())
    front = graph.loop(stages=(*stages, decoder), changes={"symbols": slowly, "priors": slowly})
    graph.connect(feed, front)
    messages = graph.store(front, "messages")
    graph.run()
    assert messages.data == MESSAGES and not front.counts()

    graph, feed = Graph(), source(clean())
    graph.connect(feed, front := graph.loop())
    messages = graph.store(front, "messages")
    for run in range(1, 4):
        feed.rewind()
        graph.run()
        assert messages.data == MESSAGES * run


def test_frames_in_flight_are_bounded_and_return_to_order():
    launched, returned, held, most = [], [], [], []

    def launch(pdu):
        launched.append(pdu.number("frame"))
        most.append(len(launched) - len(returned))
        return [unchanged(pdu)]

    def overtake(pdu):
        if pdu.number("frame") == 0:
            held.append(pdu)
            return []
        pdus = [pdu, *held]
        held.clear()
        returned.extend(each.number("frame") for each in pdus)
        return map(unchanged, pdus)

    graph = hear(clean(), max_frames=2, changes={"frames": launch, "decoded": overtake})
    graph.run()
    assert returned[:2] == [1, 0] and max(most) == 2 and len(launched) > 3
    assert graph.messages.data == MESSAGES


def test_pdus_are_tagged_with_frame_and_iteration():
    decoder = turboeq.siso_decoder(turbo_iterations=2, early_stop=False)
    stages = turboeq.siso_equalizer(), turboeq.soft_demapper(), decoder
    graph = hear(signal([octets(20)]), stages=stages)
    taps = [graph.store(*end) for end in zip(stages, ("symbols", "llrs", "priors"), strict=True)]
    decoded = graph.store(decoder, "decoded")
    graph.run()
    for tap in taps:
        assert (tap.numbers("frame"), tap.numbers("iteration")) == ([0] * 3, [0, 1, 2])
    assert [pdu.flag("last") for pdu in taps[2].pdus] == [False, False, True]
    symbols, llrs = taps[0].pdus[0].values(np.complex64), taps[1].pdus[0].values(np.float32)
    assert np.abs(symbols) == pytest.approx(1, abs=0.2)
    assert np.array_equal(symbols.view(np.float32) > 0, llrs > 0)
    bits = decoded.pdus[0].values(np.uint8)
    assert np.packbits(bits, bitorder="little").tobytes()[:20] == octets(20)


@pytest.mark.parametrize(
    ("port", "kind"), [("frames", np.complex64), ("symbols", np.complex64), ("llrs", np.float32)]
)
def test_the_next_stage_consumes_the_vector_that_it_is_given(port, kind):
    def reverse(pdu):
        return [make_pdu(pdu.keys, pdu.values(kind)[::-1])]

    stages = turboeq.siso_equalizer(), turboeq.soft_demapper()
    decoder = turboeq.siso_decoder(turbo_iterations=0)
    graph = hear(signal([octets(20)]), changes={port: reverse}, stages=(*stages, decoder))
    graph.run()
    assert not graph.messages.data and graph.damaged.numbers("length") == [20]


def test_the_equalizer_consumes_the_priors_that_it_is_given():
    def errors_after(sign):
        def change(pdu):
            return [make_pdu(pdu.keys, sign * pdu.values(np.float32))]

        decoder = turboeq.siso_decoder(turbo_iterations=1, early_stop=False)
        stages = turboeq.siso_equalizer(), turboeq.soft_demapper(), decoder
        samples = signal([octets(20)], channel={"profile": "proakis-b", "snr_db": 15})
        graph = hear(samples, changes={"priors": change}, stages=stages)
        monitor = graph.store(graph.front, "monitor")
        graph.run()
        return monitor.numbers("last_error_rate")[0]

    assert errors_after(1) < 0.01 < errors_after(-1)


def test_a_lost_pdu_costs_its_own_frame_only(caplog):
    def drop(pdu):
        return [] if pdu.number("frame") == 0 else [unchanged(pdu)]

    graph = hear(clean(), changes={"llrs": drop}, timeout=1.0)
    graph.run()
    assert graph.messages.data == MESSAGES[1:]
    start, stop = graph.damaged.pdus[0].array("missing", np.int64)
    assert start == 0 and graph.damaged.data[0] == bytes(stop) + MESSAGES[0][stop:]
    assert graph.front.counts() == {"lost_frames": 1, "damaged_messages": 1}
    assert "frame 0 was lost" in caplog.text


def test_a_malformed_pdu_is_counted_and_the_graph_goes_on(caplog):
    def spoil(pdu):
        if pdu.number("frame") != 0:
            return [pmt.intern("rubbish"), unchanged(pdu)]
        return [make_pdu(pdu.keys, pdu.values(np.float32)[1:])]

    graph = hear(clean(), changes={"llrs": spoil}, timeout=1000)
    graph.run()
    assert graph.messages.data == MESSAGES[1:]
    assert graph.decoder.counts()["malformed"] > 2 and not graph.decoder.counts()["errors"]
    assert "must hold" in caplog.text and "not a pair" in caplog.text


@pytest.mark.parametrize("port", ["frames", "symbols", "decoded"])
def test_an_open_loop_ends_the_graph_and_says_how_to_wire_it(port, caplog):
    graph = Graph()
    front = graph.loop(omit=[port], timeout=0.1)
    graph.connect(source(clean(), repeat=True), front)
    graph.run()
    assert front.counts()["errors"] == 1 and "The loop is:" in caplog.text


def test_crossed_wires_are_named(caplog):
    graph = Graph()
    front = graph.loop(omit=["llrs"], timeout=0.3)
    graph.msg_connect(graph.equalizer, "symbols", graph.decoder, "llrs")
    graph.connect(source(signal([b"x"])), front)
    graph.run()
    assert "it holds symbols, and this port takes llrs" in caplog.text
    assert front.counts()["lost_frames"] == 1


def test_with_no_priors_wire_there_is_one_pass():
    decoder = turboeq.siso_decoder(early_stop=False)
    stages = turboeq.siso_equalizer(), turboeq.soft_demapper(), decoder
    graph = hear(signal([b"once"]), omit=["priors"], stages=stages)
    monitor = graph.store(graph.front, "monitor")
    graph.run()
    assert graph.messages.data == [b"once"] and monitor.numbers("passes") == [1]


def test_an_error_in_a_stage_reaches_the_user_and_ends_nothing_else(monkeypatch, caplog):
    steps = iter([lambda *_: 1 / 0])
    module = sys.modules[turboeq.soft_demapper.__module__]
    real = module.demap_step
    monkeypatch.setattr(module, "demap_step", lambda *values: next(steps, real)(*values))
    graph = hear(clean(), timeout=1000)
    graph.run()
    assert graph.messages.data == MESSAGES[1:] and graph.demapper.counts() == {"errors": 1}
    assert "ZeroDivisionError" in caplog.text

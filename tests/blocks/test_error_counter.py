# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern and the error counter in flowgraphs, in the radio programs and on a USRP."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, turboeq
from gnuradio.turboeq.apps import receive, transmit
from gnuradio.turboeq.pdus import make_pdu

import turboeq as library
from flowgraphs import LINK, RATE, Graph, post, signal, source, wait_for_end, wait_until
from stand_ins import Capture, StandIns, load_flowgraph
from turboeq.cli.main import main
from turboeq.metering.sending import PatternSender

pytestmark = pytest.mark.timeout(90, method="thread")


@pytest.fixture
def devices(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(transmit, "DRAIN_SECONDS", 0)
    return StandIns(monkeypatch.setattr)


def test_both_receivers_give_the_figures_of_rx(tmp_path, capsys):
    graph, capture, counters = Graph(), Capture(), {}
    encoder, framer = turboeq.encoder(LINK), turboeq.unique_word_framer()
    graph.wire(turboeq.pattern_source(LINK, 4, message_seconds=2), "messages", encoder)
    graph.wire(encoder, "bits", framer)
    graph.connect(
        framer, air := turboeq.channel_emulator(RATE, "ccir-poor", snr_db=4, seed=2), capture
    )
    for kind in ("block", "loop"):
        graph.connect(air, front := graph.receiver(kind))
        counters[kind] = turboeq.error_counter(json=tmp_path / f"{kind}.json", verbose=False)
        graph.wire(front, "decisions", counters[kind])
    rates, frames = graph.store(counters["loop"], "rates"), graph.store(front, "monitor")
    graph.run()

    capture.samples.tofile(tmp_path / "air.cf32")
    words = ["--rate=9600", "--centre=0", "--waveform=uw", "--test-pattern", "--json"]
    main(["rx", str(tmp_path / "air.cf32"), *words])
    expected = json.loads(capsys.readouterr().out)["test"]["passes"]
    assert expected[-1]["bits"] == 9600 and expected[-1]["bit_errors"] > 0
    for kind, counter in counters.items():
        assert json.loads((tmp_path / f"{kind}.json").read_text())["tests"][0]["passes"] == expected
        assert counter.results().passes[0].bit_errors == expected[0]["bit_errors"]
    assert rates.pdus[-1].values(np.float64).tolist() == [each["ber"] for each in expected]
    failed = [pdu for pdu in frames.pdus if pdu.number("lost_blocks")]
    assert failed and min(pdu.number("last_error_rate") for pdu in failed) > 0.03


def test_an_endless_pattern_does_not_flood_a_block_that_cannot_hold_it_back():
    graph, store = Graph(), blocks.message_debug()
    pattern = turboeq.pattern_source(message_seconds=1000)
    graph.msg_connect(pattern, "messages", store, "store")
    graph.start()
    wait_until(store.num_messages)
    graph.stop()
    wait_for_end(graph)
    assert store.num_messages() == 1


def test_malformed_decisions_are_counted_and_ignored():
    graph, counter = Graph(), turboeq.error_counter(verbose=False)
    graph.store(counter, "rates")
    keys = {"time": 1, "since": 0, "passes": 1, "pieces": np.array([0, 0, 0, 9], np.uint64)}
    post(counter, "decisions", b"octets", make_pdu(keys, bytes(8)), done=True)
    graph.run()
    assert counter.counts() == {"malformed": 2}


def test_the_radio_programs_run_a_test(devices, capsys):
    device = ["--radio", "audio", "--rate", "8000"]
    assert transmit.main(["--test-pattern=2", "--message-seconds=1", *device]) == 0
    devices.feeds = [[source(devices.capture.samples)]]
    assert receive.main(["--test-pattern", "--json=test.json", "--waveform=uw", *device]) == 0
    (test,) = json.loads(Path("test.json").read_text())["tests"]
    assert (test["bits"], test["bit_errors"]) == (4800, 0)
    assert "BLER" in capsys.readouterr().err


def test_the_usrp_example_sends_the_pattern_and_counts_what_it_hears(devices, compiled):
    (message,) = PatternSender(None, 0.5)
    heard = signal([message], None, channel={"snr_db": 15, "frequency_offset": 30})
    devices.air = 14.1e6, lambda port: 0.1 * heard
    graph = load_flowgraph(compiled, "usrp_error_rate")(seconds=0.5, listen=3)
    graph.start()
    wait_for_end(graph)
    samples, rate, tuned = devices.sent()
    (sent,) = library.receive(samples, rate, centre=14.1e6 - tuned, waveform="uw")
    assert sent.data == message
    *_, last = csv.DictReader(Path("error-rates.csv").read_text().splitlines())
    assert (last["iteration"], last["bits"], last["bit_errors"]) == ("7", "1200", "0")


def test_the_usrp_example_takes_a_link_of_the_users_own(devices, compiled):
    link = turboeq.LinkSettings(modulation="8psk")
    (message,) = PatternSender(link, 0.5)
    devices.air = 14.1e6, lambda port: 0.1 * signal([message], link, channel={"snr_db": 15})
    graph = load_flowgraph(compiled, "usrp_error_rate")(seconds=0.5, listen=3)
    graph.set_link(link)
    graph.start()
    wait_for_end(graph)
    samples, rate, tuned = devices.sent()
    (sent,) = library.receive(samples, rate, centre=14.1e6 - tuned, waveform=link)
    counted = graph.counter.results().last
    assert sent.whole and (counted.bits, counted.bit_errors) == (8 * len(message), 0)


def test_the_radio_programs_take_a_link_of_the_users_own(devices):
    words = ["--radio=audio", "--modulation=8psk", "--code=rsc-7-5", "--info-bits=512"]
    assert transmit.main(["--test-pattern=0.5", *words]) == 0
    devices.feeds = [[source(devices.capture.samples)]]
    assert receive.main(["--test-pattern", "--json=test.json", *words]) == 0
    (test,) = json.loads(Path("test.json").read_text())["tests"]
    assert test["bits"] > 1000 and test["bit_errors"] == 0

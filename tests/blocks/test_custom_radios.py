# SPDX-License-Identifier: GPL-3.0-or-later
"""The last step of the paper's experiment: a link of the user's own, on stand-ins for radios."""

import json
from pathlib import Path

import pytest
from gnuradio import turboeq
from gnuradio.turboeq.apps import receive, transmit

import turboeq as library
from flowgraphs import signal, source, wait_for_end
from stand_ins import StandIns, load_flowgraph
from turboeq.metering.sending import PatternSender

pytestmark = pytest.mark.timeout(90, method="thread")


@pytest.fixture
def devices(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(transmit, "DRAIN_SECONDS", 0)
    return StandIns(monkeypatch.setattr)


def test_the_usrp_example_takes_the_link(devices, compiled):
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


def test_the_radio_programs_take_it(devices):
    words = ["--radio=audio", "--modulation=8psk", "--code=rsc-7-5", "--info-bits=512"]
    assert transmit.main(["--test-pattern=0.5", *words]) == 0
    devices.feeds = [[source(devices.capture.samples)]]
    assert receive.main(["--test-pattern", "--json=test.json", *words]) == 0
    (test,) = json.loads(Path("test.json").read_text())["tests"]
    assert test["bits"] > 1000 and test["bit_errors"] == 0

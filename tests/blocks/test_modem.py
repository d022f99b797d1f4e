# SPDX-License-Identifier: GPL-3.0-or-later
"""turboeq_modem and its flowgraph on emulated air, with other people's programs at both ends."""

import os
import shutil
import signal as signals
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest
from gnuradio import blocks, gr, turboeq
from gnuradio.turboeq.apps import modem as program

import turboeq as library
from flowgraphs import Graph, octets, post, signal, source, wait_for_end
from outside_programs import (
    Kissutil,
    Rigctld,
    connect,
    eventually,
    free_port,
    kiss_frame,
    refusing_address,
)
from shared_air import RATE, SharedAir
from stand_ins import StandIns, load_flowgraph
from turboeq.streaming.backlog import Piece
from turboeq.streaming.listening import Listener

pytestmark = pytest.mark.timeout(150, method="thread")
needs_hamlib = pytest.mark.skipif(not shutil.which("rigctld"), reason="needs libhamlib-utils")


@pytest.fixture
def opened():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def air(monkeypatch):
    made = SharedAir(monkeypatch.setattr, "ccir-poor", 25, seed=1, speed=20)
    yield made
    made.stop()


@pytest.fixture
def run_program(air, monkeypatch):
    """Runs the program on the card ``a``, and beside it `drive(modem)`, which Ctrl-C follows."""

    def run(drive, *words, interrupt=signals.SIGINT):
        def beside():
            eventually(lambda: signals.getsignal(signals.SIGTERM) is not signals.SIG_DFL)
            try:
                drive(air.cards["a"].modem)
            finally:
                if interrupt:
                    os.kill(os.getpid(), interrupt)

        def noted(*arguments, **options):
            air.cards["a"].modem = turboeq.modem(*arguments, **options, seed=1)
            return air.cards["a"].modem

        monkeypatch.setattr(program, "modem", noted)
        with ThreadPoolExecutor() as pool:
            driven = pool.submit(beside)
            card = ["--radio", "audio", "--device", "a", "--rate", str(RATE)]
            status = program.main([*card, "--kiss-port", "0", *words])
            driven.result()
        return status

    return run


def start_modem(card, **options):
    card.modem, graph = turboeq.modem(None, RATE, audio=True, **options), Graph()
    graph.connect(card.source, card.modem, card.sink)
    return graph, graph.store(card.modem, "messages")


@needs_hamlib
@pytest.mark.skipif(not shutil.which("kissutil"), reason="needs direwolf")
def test_kissutil_talks_both_ways_between_the_program_and_the_flowgraph(
    air, run_program, opened, compiled, capsys
):
    """The program keys through rigctld, and the flowgraph by VOX."""
    a, b = air.cards.values()
    rig = opened(Rigctld())
    a.is_keyed = rig.is_keyed
    graph = load_flowgraph(compiled, "kiss_modem")(device="b", kiss_port=0, samp_rate=RATE)
    b.modem = opened(graph.modem)
    graph.start()
    calls = [f"N0CALL>TEST:call {number} \xc0\xdb" for number in range(6)]
    answers = [f"N0CALL-1>TEST,WIDE1-1:answer {number} {'x' * 200}" for number in range(3)]

    def drive(modem):
        assert modem.kiss_address[0] == b.modem.kiss_address[0] == "127.0.0.1"
        near, far = (opened(Kissutil(each.kiss_address[1])) for each in (modem, b.modem))
        eventually(lambda: modem._delivery.server.clients and b.modem._delivery.server.clients)
        with connect(modem.kiss_address[1]) as rude:
            rude.sendall(b"\xc0\xdb\xc0" + kiss_frame(bytes(5000)))
        near.send("d 30", *calls)
        eventually(lambda: modem.traffic()["waiting"] == 6)
        air.start()
        eventually(lambda: a.bursts and air.now > a.bursts[0][0] + 0.2)
        far.send(*answers)
        eventually(lambda: len(near.heard()) >= 3 and len(far.heard()) >= 6)
        assert (near.heard(), far.heard()) == (answers, calls)

    assert run_program(drive, "--rigctld", rig.address) == 0
    assert not a.unkeyed and not rig.is_keyed() and not b.modem.counts()
    assert all(stop < other or start > end for start, stop in a.bursts for other, end in b.bursts)
    summary = capsys.readouterr().err.splitlines()[-1]
    assert "sent: 6" in summary and "received: 3" in summary
    assert summary.endswith("malformed frames: 1, oversized packets: 1")


@needs_hamlib
@pytest.mark.parametrize("ending", [signals.SIGINT, signals.SIGTERM, "unplugged", "fault"])
def test_the_rig_is_unkeyed_however_a_burst_is_cut_short(ending, air, run_program, opened):
    rig = opened(Rigctld())

    def drive(modem):
        post(modem._speaker, "packets", octets(4000))
        air.start()
        eventually(lambda: air.cards["a"].bursts)
        assert rig.is_keyed()
        air.cards["a"].source.is_unplugged = ending == "unplugged"
        if ending == "fault":
            modem._station.played = None

    interrupt = None if isinstance(ending, str) else ending
    words = ["--rigctld", rig.address, "--backoff", "0", "--mode", "1200"]
    assert run_program(drive, *words, interrupt=interrupt) == (0 if interrupt else 2)
    assert not rig.is_keyed() and air.now < 20


def test_a_burst_holds_the_other_station_back_even_with_the_power_meter_off(air):
    a, b = air.cards.values()
    first, echoes = start_modem(a, seed=1)
    second, heard = start_modem(b, busy_level=None, backoff=0)
    for each in first, second, air:
        each.start()
    post(a.modem._speaker, "packets", octets(1500))
    eventually(lambda: b.modem._listener.is_receiving and a.bursts)
    post(b.modem._speaker, "packets", b"reply")
    eventually(lambda: echoes.pdus and heard.pdus)
    assert (echoes.data, heard.data) == ([b"reply"], [octets(1500)])
    assert 0.3 < b.bursts[0][0] - a.bursts[0][1] < 3


def test_a_burst_that_breaks_off_frees_the_channel_before_its_stated_end():
    listener = Listener(turboeq.LinkSettings(), RATE, audio=True)
    cut = np.pad(signal([octets(9000)], rate=RATE, audio=True)[: 3 * RATE], (0, 7 * RATE))
    heard = []
    for second in (cut + np.random.default_rng(1).normal(0, 0.1, len(cut))).reshape(-1, RATE):
        list(listener.jobs(Piece(second)))
        heard.append(listener.hears_signal())
    assert all(heard[2:6]) and not heard[-1]


def test_a_usrp_gets_tagged_bursts_at_its_own_gain(monkeypatch):
    devices = StandIns(monkeypatch.setattr)
    silence = source(np.zeros(1000, np.complex64), repeat=True)
    devices.feeds, port = [[silence, blocks.throttle(gr.sizeof_gr_complex, 500e3)]], free_port()

    def beside():
        eventually(lambda: signals.getsignal(signals.SIGTERM) is not signals.SIG_DFL)
        try:
            with connect(port) as client:
                client.sendall(kiss_frame(b"by radio"))
            eventually(lambda: any(key == "tx_eob" for _, key, _ in devices.capture.tags))
        finally:
            os.kill(os.getpid(), signals.SIGINT)

    radio = ["--radio", "uhd", "--frequency", "7.1e6", "--gain", "30", "--tx-gain", "3"]
    with ThreadPoolExecutor() as pool:
        driven = pool.submit(beside)
        assert program.main([*radio, "--kiss-port", str(port), "--backoff", "0"]) == 0
        driven.result()
    samples, rate, tuned = devices.sent()
    assert [each.data for each in library.receive(samples, rate, centre=7.1e6 - tuned)] == [
        b"by radio"
    ]
    assert (devices.source.state["gain", 0], devices.sink.state["gain", 0]) == (30, 3)


def test_a_finite_input_ends_the_flowgraph_and_a_finite_sender_does_not(air):
    a = air.cards["a"]
    graph, _ = start_modem(a, backoff=0)
    cutter = turboeq.stream_to_messages(10)
    graph.connect(source(b"packet"), cutter)
    graph.msg_connect(cutter, "messages", a.modem, "packets")
    graph.start()
    air.start()
    eventually(lambda: a.bursts)
    a.source.is_unplugged = True
    wait_for_end(graph)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--waveform", "mil110a"], "sends uw"),
        (["--kiss-port", "70000"], "KISS port"),
        (["--rigctld", "CLOSED"], "Connection refused"),
        (["--time-limit", "1"], "time limit"),
        (["--tail", "nan"], "tail"),
        (["--tx-gain", "3"], "gain does not go"),
    ],
)
def test_a_bad_option_is_refused_before_a_device_is_opened(words, cause, monkeypatch, capsys):
    devices = StandIns(monkeypatch.setattr)
    with refusing_address() as address:
        words = [word.replace("CLOSED", address) for word in words]
        assert program.main(["--radio", "audio", "--kiss-port", "0", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and devices.sink is devices.source is None

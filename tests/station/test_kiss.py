# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS framing, and a server that outlasts its worst clients."""

import contextlib
import socket
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turboeq
from outside_programs import LOOPBACK, connect, eventually, kiss_frame, read_exactly
from turboeq.station import kiss, kiss_server
from turboeq.station.half_duplex import AccessSettings, HalfDuplex
from turboeq.station.kiss_server import KissServer
from turboeq.streaming.keying import Keyer

SPECIAL = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00a"), min_size=1, max_size=20).map(bytes)


def decode(stream, piece):
    decoder = kiss.KissDecoder()
    pieces = (stream[at : at + piece] for at in range(0, len(stream), piece))
    found = [each for part in pieces for each in decoder.process(part)] + decoder.flush()
    return [each if isinstance(each, bytes) else each.kind for each in found]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(SPECIAL, max_size=4), SPECIAL, st.integers(1, 30))
def test_packets_survive_any_cut_and_any_rubbish_before_them(packets, rubbish, piece):
    assert [kiss.frame(each) for each in packets] == [kiss_frame(each) for each in packets]
    stream = rubbish + kiss_frame(b"first") + b"".join(map(kiss_frame, packets))
    assert decode(stream, piece)[-1 - len(packets) :] == [b"first", *packets]


@pytest.mark.parametrize("piece", [1000, 1 << 20])
@pytest.mark.parametrize(
    ("stream", "results"),
    [
        (b"\xc0\xc0\xc0" + kiss_frame(b"\x1e", 1) + kiss_frame(b"", 0xFF), []),
        (b"\xc0\x00a\xdbb\xc0\x00a\xdb\xc0", ["malformed_frames"] * 2),
        (kiss_frame(b"") + kiss_frame(b"port 1", 0x10) + b"KISS ON\r", ["malformed_frames"] * 3),
        (kiss_frame(b"\xc0" * 4096), [b"\xc0" * 4096]),
        (kiss_frame(bytes(4097)) + kiss_frame(bytes(50_000)), ["oversized_packets"] * 2),
    ],
    ids=["commands", "escapes", "no data", "longest", "too long"],
)
def test_each_odd_frame_has_one_result_and_spoils_no_other(stream, results, piece):
    cut = b"\xc0\x00cut off"
    assert decode(stream + kiss_frame(b"next") + cut, piece) == [
        *results,
        b"next",
        "malformed_frames",
    ]


class Tnc:
    """A server before a station whose time stands still, so that all packets stay in its queue."""

    def __init__(self):
        self.counts = Counter()
        settings = AccessSettings(max_queue=10)
        self.station = HalfDuplex(Keyer(None, 8000), settings, self.report)
        self.server = KissServer(LOOPBACK, 0, self.station, self.report)
        self.opened = contextlib.ExitStack()

    def report(self, kind, text):
        self.counts[kind] += 1

    def connect(self):
        return self.opened.enter_context(connect(self.server.address[1]))

    def waiting(self):
        return [message.data for message, _ in list(self.station._queue._entries)]


@pytest.fixture
def tnc():
    made = Tnc()
    with made.opened, contextlib.closing(made.server):
        yield made


def test_clients_halves_of_frames_do_not_mix_and_each_gets_what_is_heard(tnc):
    first, second = tnc.connect(), tnc.connect()
    first.sendall(b"\xc0\x00one ")
    second.sendall(kiss_frame(b"two"))
    eventually(tnc.waiting)
    first.sendall(b"half\xc0")
    eventually(lambda: tnc.waiting() == [b"two", b"one half"])
    for packet in bytes(5000), b"", b"\xc0\xdb":
        tnc.server.deliver(packet)
    for client in first, second:
        assert read_exactly(client, 7) == kiss_frame(b"\xc0\xdb")
    assert tnc.counts == {"oversized_packets": 1}


@pytest.mark.parametrize(
    ("flood", "kind"),
    [
        (kiss_frame(b"x" * 100), "dropped_messages"),
        (b"\xc0\xdb", "malformed_frames"),
        (b"endless", "oversized_packets"),
        (b"\xc0", "dropped_clients"),
    ],
    ids=["packets", "malformed", "one endless frame", "nothing"],
)
def test_a_flooding_client_is_dropped_with_its_packets_and_the_others_go_on(flood, kind, tnc):
    good, bad = tnc.connect(), tnc.connect()
    good.sendall(kiss_frame(b"before"))
    eventually(tnc.waiting)
    with contextlib.suppress(ConnectionError):
        bad.sendall(flood * (300_000 // len(flood)))
        assert bad.recv(1) == b""
    good.sendall(kiss_frame(b"after"))
    eventually(lambda: tnc.waiting() == [b"before", b"after"])
    assert tnc.counts["dropped_clients"] == 1 and 0 < tnc.counts[kind] < 600


def test_a_client_that_keeps_the_queue_full_does_not_starve_another(tnc):
    good, greedy = tnc.connect(), tnc.connect()
    greedy.sendall(kiss_frame(bytes(200)) * 30)
    eventually(lambda: len(tnc.waiting()) + tnc.counts["dropped_messages"] == 30)
    assert 10 <= tnc.station._queue.seconds < 12
    good.sendall(kiss_frame(b"mine"))
    eventually(lambda: tnc.waiting()[-1] == b"mine")
    assert set(tnc.counts) == {"dropped_messages"} and tnc.station._queue.seconds < 12


def test_a_client_that_leaves_keeps_its_packets_in_the_queue(tnc):
    with connect(tnc.server.address[1]) as client:
        client.sendall(kiss_frame(b"goodbye") + b"\x00cut")
    eventually(lambda: tnc.counts and not tnc.server.clients)
    assert tnc.waiting() == [b"goodbye"] and tnc.counts == {"malformed_frames": 1}


def test_a_client_that_never_reads_is_dropped(tnc):
    tnc.connect()
    eventually(lambda: tnc.server.clients)
    (client,) = tnc.server.clients
    client.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    for _ in range(500):
        tnc.server.deliver(bytes(4096))
    eventually(lambda: tnc.counts == {"dropped_clients": 1})


def test_one_client_too_many_is_turned_away(tnc):
    *_, last = (tnc.connect() for _ in range(kiss_server.MAX_CLIENTS + 1))
    assert last.recv(1) == b"" and tnc.counts == {"dropped_clients": 1}


def test_a_port_is_refused_while_it_is_taken_and_free_after_close(tnc):
    client, port = tnc.connect(), tnc.server.address[1]
    eventually(lambda: tnc.server.clients)
    with pytest.raises(turboeq.InputError, match=f"{port}: Address already in use"):
        KissServer(LOOPBACK, port, tnc.station, tnc.report)
    tnc.server.close()
    assert client.recv(1) == b""
    again = KissServer(LOOPBACK, port, tnc.station, tnc.report)
    again.close()

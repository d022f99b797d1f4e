# SPDX-License-Identifier: GPL-3.0-or-later
"""Building and running small flowgraphs, never without a timeout."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, turboeq
from gnuradio.turboeq.base import Block
from gnuradio.turboeq.pdus import Pdu, make_pdu

import turboeq as library

RATE = 9600
LINK = turboeq.LinkSettings(interleaver=0)
TIMEOUT = 90
DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))


def octets(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def signal(messages, link=LINK, rate=RATE, channel=None, **options):
    """The messages back to back, through a channel if its options are given."""
    parts = [library.transmit(each, link, sample_rate=rate, **options) for each in messages]
    samples = np.concatenate(parts)
    if channel is None:
        return samples
    emulator = library.ChannelEmulator(rate, **channel, **options)
    return np.concatenate([emulator.process(samples), emulator.flush()])


def source(samples, tags=(), repeat=False):
    """`tags` are (offset, key, PMT value)."""
    make = {"c": blocks.vector_source_c, "f": blocks.vector_source_f, "u": blocks.vector_source_b}
    samples = np.frombuffer(samples, np.uint8) if isinstance(samples, bytes) else samples
    made = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    return make[samples.dtype.kind](samples.tolist(), repeat, 1, made)


def post(block, port, *messages, done=False):
    for message in messages:
        pdu = make_pdu({}, message) if isinstance(message, bytes) else message
        block.to_basic_block()._post(pmt.intern(port), pdu)
    if done:
        block.to_basic_block()._post(pmt.intern("system"), DONE)


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.005)


def wait_for_end(graph):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(TIMEOUT)
    if waiter.is_alive():
        graph.stop()
        raise AssertionError("the flowgraph did not end by itself")


class Store(Block):
    def __init__(self):
        super().__init__("store", inputs=["in"])
        self.pdus = []

    def on_in(self, pdu):
        self.pdus.append(pdu)

    @property
    def data(self):
        return [pdu.values(np.uint8).tobytes() for pdu in self.pdus]

    def numbers(self, key):
        return [pdu.number(key) for pdu in self.pdus]


class Between(gr.basic_block):
    """A user's own block in a message path. `change(pdu)` gives the messages to pass on."""

    def __init__(self, change):
        super().__init__("between", None, None)
        self._change = change
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, message):
        for changed in self._change(Pdu.parse(message)):
            self.message_port_pub(pmt.intern("out"), changed)


def unchanged(pdu):
    return pmt.cons(pmt.car(make_pdu(pdu.keys)), pdu.vector)


class Graph(gr.top_block):
    """Keeps its Python blocks alive, as GNU Radio needs."""

    def __init__(self):
        super().__init__()
        self._kept = []

    def connect(self, *parts):
        self._kept += parts
        super().connect(*parts)

    def wire(self, sender, port, reader, change=None):
        self._kept += [sender, reader]
        if change is None:
            self.msg_connect(sender, port, reader, port)
        else:
            self._kept.append(between := Between(change))
            self.msg_connect(sender, port, between, "in")
            self.msg_connect(between, "out", reader, port)

    def store(self, sender, port):
        self._kept += [sender, store := Store()]
        self.msg_connect(sender, port, store, "in")
        return store

    def loop(self, link=LINK, rate=RATE, *, changes=None, omit=(), stages=None, **options):
        """A synchronizer in its message loop. `changes` puts a user's block on some ports."""
        front = turboeq.synchronizer(link, rate, **options)
        self.equalizer, self.demapper, self.decoder = stages or (
            turboeq.siso_equalizer(),
            turboeq.soft_demapper(),
            turboeq.siso_decoder(),
        )
        for sender, port, reader in (
            (front, "frames", self.equalizer),
            (self.equalizer, "symbols", self.demapper),
            (self.demapper, "llrs", self.decoder),
            (self.decoder, "priors", self.equalizer),
            (self.decoder, "decoded", front),
        ):
            if port not in omit:
                self.wire(sender, port, reader, (changes or {}).get(port))
        return front

    def receiver(self, kind, link=LINK, rate=RATE, **options):
        return (self.loop if kind == "loop" else turboeq.receiver)(link, rate, **options)

    def run(self):
        self.start()
        wait_for_end(self)

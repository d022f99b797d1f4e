# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder and the framer, against the all-in-one transmitter."""

import numpy as np
import pytest
from gnuradio import digital, turboeq
from gnuradio.turboeq.pdus import make_pdu

from flowgraphs import Graph, octets, post
from stand_ins import Capture
from turboeq.streaming.staging import encode
from turboeq.waveforms import WAVEFORMS

OWN = {"modulation": digital.constellation_16qam(), "code": "ldpc-3-6", "info_bits": 300}
LINKS = [
    *({"waveform": name} for name in WAVEFORMS),
    {"waveform": "mil110a", "mode": "75S"},
    {"waveform": "stanag4285", "mode": "2400S"},
    {"waveform": "wbhf", "mode": "150S", "symbol_rate": 4800, "superframes": 1, "agc_blocks": 2},
    OWN | {"word_length": 8, "word_spacing": 40, "symbol_rate": 4800},
]


def staged(link, *messages, change=None):
    graph, capture = Graph(), Capture()
    encoder, framer = turboeq.encoder(link), turboeq.unique_word_framer(9600)
    graph.wire(encoder, "bits", framer, change)
    graph.connect(framer, capture)
    post(encoder, "messages", *messages, done=True)
    graph.run()
    return capture.samples, framer


@pytest.mark.parametrize("settings", LINKS, ids=lambda settings: settings.get("waveform", "own"))
def test_two_stages_give_the_transmitters_samples(settings):
    link, graph, capture = turboeq.LinkSettings(**settings), Graph(), Capture()
    graph.connect(sender := turboeq.transmitter(link, 9600), capture)
    post(sender, "messages", octets(30), done=True)
    graph.run()
    assert np.allclose(staged(link, octets(30))[0], capture.samples, atol=1e-5)


@pytest.mark.parametrize("settings", [{"waveform": "stanag4539", "mode": "3200US"}, OWN])
def test_the_framer_refuses_bits_that_do_not_fit_before_it_sends_any(settings):
    def cut(pdu):
        return [make_pdu(pdu.keys, pdu.values(np.uint8)[1:])]

    samples, framer = staged(turboeq.LinkSettings(**settings), b"x", change=cut)
    assert not len(samples) and framer.counts() == {"malformed": 1}


def test_messages_that_were_to_share_a_burst_stay_apart_on_a_link_that_shares_none():
    """The link can change after the encoder has taken them from its queue."""
    link = turboeq.LinkSettings(waveform="mil110a", mode="2400S")
    together = [bits.tolist() for _, bits in encode(link, b"one", b"two")]
    assert together == [
        bits.tolist() for each in (b"one", b"two") for _, bits in encode(link, each)
    ]

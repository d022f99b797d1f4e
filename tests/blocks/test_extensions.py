# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own equalizer and waveform, in the blocks and in GNU Radio Companion."""

import numpy as np
import pytest
from gnuradio import turboeq

from flowgraphs import Graph, octets, post, signal, source
from own_code import toy_waveform
from turboeq import equalize


@pytest.mark.parametrize("kind", ["block", "loop"])
def test_both_receivers_run_a_users_equalizer_on_a_users_waveform(kind):
    lengths = []

    def mine(y, taps, noise_variance, points, prior_llrs):
        lengths.append(len(prior_llrs))
        return equalize(y, taps, noise_variance, points, prior_llrs).llrs

    with toy_waveform():
        link, graph = turboeq.LinkSettings(waveform="toy", mode="8psk"), Graph()
        if kind == "block":
            receiver = turboeq.receiver(link, 9600, equalizer=mine)
        else:
            rest = turboeq.soft_demapper(), turboeq.siso_decoder()
            receiver = graph.loop(link, stages=(turboeq.siso_equalizer(equalizer=mine), *rest))
        graph.connect(transmitter := turboeq.transmitter(link, 9600), receiver)
        store = graph.store(receiver, "messages")
        post(transmitter, "messages", octets(400), done=True)
        graph.run()
    assert store.data == [octets(400)] and not receiver.counts()
    assert len(lengths) == 2 and min(lengths) >= 3 * 1600


def test_a_wrong_answer_loses_the_frame_and_is_named(caplog):
    graph = Graph()
    receiver = graph.receiver("block", equalizer=lambda *given: np.zeros(3))
    graph.connect(source(signal([b"lost"])), receiver)
    graph.run()
    assert receiver.counts()["lost_frames"] == 1
    assert "the array of LLRs has the shape (3,)" in caplog.text

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
from gnuradio import turboeq

from flowgraphs import Graph, source
from stand_ins import Capture
from streams import run, white_noise
from turboeq.channel import ChannelEmulator, Interferer, Slip


def test_troubles_are_the_librarys_and_tags_stay_on_their_samples_across_slips(caplog):
    sent = white_noise(30000).astype(np.complex64)
    graph, capture = Graph(), Capture(sent.dtype)
    channel = turboeq.channel_emulator(10000, troubles="agc")
    channel.set_troubles(["rtty:level=3", Slip(1, 0.1), "slip:at=2,duration=0.03,kind=zeros"])
    channel.set_troubles(["rty"])
    tags = [(place, "tag", pmt.PMT_T) for place in (9999, 10500, 15000, 25000)]
    graph.connect(source(sent, tags), channel, capture)
    graph.run()
    troubles = [Interferer("rtty", 3), Slip(1, 0.1), Slip(2, 0.03, "zeros")]
    assert np.array_equal(capture.samples, run(ChannelEmulator(10000, troubles=troubles), sent))
    assert [tag[0] for tag in capture.tags] == [9999, 10000, 14000, 24300]
    assert "did you mean rtty" in caplog.text

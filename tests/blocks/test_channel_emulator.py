# SPDX-License-Identifier: GPL-3.0-or-later
import sys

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


def test_emulators_with_no_seed_fade_apart_and_repeat(monkeypatch):
    monkeypatch.setattr(sys.modules["gnuradio.turboeq.channel_emulator"], "_seeds_in_use", set())
    sent = np.ones(3000, np.complex64)

    def outputs(*seeds):
        graph, captures = Graph(), [Capture() for _ in seeds]
        for seed, capture in zip(seeds, captures, strict=True):
            emulator = turboeq.channel_emulator(profile="ccir-poor", snr_db=20, **seed)
            graph.connect(source(sent), emulator, capture)
        graph.run()
        return [capture.samples for capture in captures]

    first, second, seeded = outputs({}, {}, {"seed": 1})
    assert np.array_equal([first, second], outputs({}, {}))
    assert not np.allclose(first, second, atol=0.1) and not np.allclose(second, seeded, atol=0.1)
    for seed, samples in enumerate([first, seeded]):
        assert np.array_equal(
            samples, run(ChannelEmulator(9600, "ccir-poor", snr_db=20, seed=seed), sent)
        )

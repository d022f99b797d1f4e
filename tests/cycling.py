# SPDX-License-Identifier: GPL-3.0-or-later
"""A loaded flowgraph that is started, stopped and rewired, for a test and for a benchmark."""

import os
import random
import time
from pathlib import Path

from gnuradio import blocks, gr, turboeq

from flowgraphs import LINK, RATE, Graph, octets, source, wait_for_end, wait_until

MESSAGE = octets(300)


def resources():
    """This process's threads, open files and resident megabytes."""
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    threads, files = (len(list(Path("/proc/self", name).iterdir())) for name in ("task", "fd"))
    return threads, files, pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class Busy(Graph):
    """An endless source, the staged transmitter, a channel and both receivers, unthrottled."""

    def __init__(self):
        super().__init__()
        cutter, encoder = turboeq.stream_to_messages(len(MESSAGE)), turboeq.encoder(LINK)
        framer, self.channel = turboeq.unique_word_framer(), turboeq.channel_emulator(snr_db=25)
        self.fronts = self.loop(), turboeq.receiver(LINK, RATE)
        self.parts = cutter, encoder, framer, self.channel, *self.fronts
        self.parts += self.equalizer, self.demapper, self.decoder
        self.connect(source(MESSAGE, repeat=True), cutter)
        self.wire(cutter, "messages", encoder)
        self.wire(encoder, "bits", framer)
        self.connect(framer, self.channel)
        for front in self.fronts:
            self.connect(self.channel, front)
        self.stores = [self.store(front, "messages") for front in self.fronts]
        self._tap, self._is_tapped = blocks.null_sink(gr.sizeof_gr_complex), False

    def cycle(self, rng: random.Random):
        """Start, change settings, rewire under lock and stop, at random moments."""
        self.start()
        time.sleep(rng.uniform(0, 0.1))
        self.channel.set_snr_db(rng.uniform(20, 30))
        for block in (self.equalizer, self.fronts[1]):
            block.set_options(equalizer=rng.choice(["le-ic", "dfe-ep"]))
        self.parts[1].set_link(turboeq.LinkSettings(mode=rng.choice([1200, 2400, 3600])))
        self.lock()
        rewire = self.disconnect if self._is_tapped else super(Graph, self).connect
        rewire(self.channel, self._tap)
        self._is_tapped = not self._is_tapped
        self.unlock()
        time.sleep(rng.uniform(0, 0.1))
        self.stop()
        wait_for_end(self)

    def heard(self):
        """Run until both receivers deliver again, and hand over all that they have delivered."""
        before = [len(store.pdus) for store in self.stores]
        self.start()
        wait_until(lambda: all(len(s.pdus) > n for s, n in zip(self.stores, before, strict=True)))
        self.stop()
        wait_for_end(self)
        delivered = [message for store in self.stores for message in store.data]
        for store in self.stores:
            store.pdus.clear()
        return delivered

    def faults(self):
        return {kind for part in self.parts for kind in part.counts()}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting, stopping and rewiring under load. benchmarks/gnuradio_blocks.py does it 200 times."""

import gc
import random
import weakref

import pytest
from gnuradio import turboeq

from cycling import MESSAGE, Busy, resources
from flowgraphs import LINK, Graph, wait_for_end

pytestmark = pytest.mark.timeout(120, method="thread")


def test_a_busy_graph_survives_and_leaves_nothing_behind(started_graphs):
    graph, rng = Busy(), random.Random(1)
    graph.cycle(rng)
    threads, files, _ = resources()
    for _ in range(6):
        graph.cycle(rng)
    assert set(graph.heard()) == {MESSAGE}
    assert graph.faults() <= {"damaged_messages"}
    assert resources()[0] <= threads + 1 and resources()[1] <= files
    workers = [weakref.ref(getattr(part, "_worker", part)) for part in graph.parts]
    del graph
    started_graphs.clear()
    gc.collect()
    assert not any(worker() for worker in workers)


def test_the_buffers_that_shield_a_radio_keep_their_size_at_a_restart():
    graph, sender, front = Graph(), turboeq.transmitter(LINK, 1e6), turboeq.receiver(LINK, 1e6)
    graph.connect(sender, front)
    for _ in range(2):
        graph.start()
        sizes = [block.max_output_buffer(0) for block in (sender, *front._intake.input_buffers)]
        graph.stop()
        wait_for_end(graph)
        # GNU Radio 3.10.12 sets no maximum.
        assert all(size == -1 or size >= 250_000 for size in sizes)

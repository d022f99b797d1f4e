# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting, stopping and rewiring under load. benchmarks/gnuradio_blocks.py does it 200 times."""

import gc
import random
import weakref

import pytest

from cycling import MESSAGE, Busy, resources

pytestmark = pytest.mark.timeout(120, method="thread")


def test_a_busy_graph_survives_and_leaves_nothing_behind():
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
    gc.collect()
    assert not any(worker() for worker in workers)

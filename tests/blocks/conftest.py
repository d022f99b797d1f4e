# SPDX-License-Identifier: GPL-3.0-or-later
"""A failed test must not leave a flowgraph running."""

import pytest
from gnuradio import gr


@pytest.fixture(autouse=True)
def started_graphs(monkeypatch):
    """GNU Radio deadlocks if a running graph with Python blocks is collected as garbage."""
    started, start = [], gr.top_block.start

    def noted_start(graph, *arguments):
        started.append(graph)
        start(graph, *arguments)

    monkeypatch.setattr(gr.top_block, "start", noted_start)
    yield started
    for graph in started:
        graph.stop()
        graph.wait()

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of flowgraphs share. A failed test must not leave one running."""

import pytest
from gnuradio import gr

from stand_ins import ROOT, compile_flowgraphs


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """A folder with every example as a program."""
    folder, paths = tmp_path_factory.mktemp("examples"), sorted(ROOT.glob("examples/*.grc"))
    result = compile_flowgraphs(folder, *paths)
    assert result.returncode == 0, result.stdout + result.stderr
    assert sorted(path.stem for path in folder.glob("*.py")) == [path.stem for path in paths]
    return folder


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

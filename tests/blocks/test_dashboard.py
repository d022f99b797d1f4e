# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard example, in a process of its own since it needs Qt."""

import subprocess
import sys

from flowgraphs import TIMEOUT
from stand_ins import grc_environment

SCRIPT = """
import time
from PyQt5 import Qt
from dashboard import dashboard

application, graph = Qt.QApplication([]), dashboard()
graph.resize(320, 240)
graph.set_speed(50)
graph.start()
graph.show()
first, second = (each.course for each in graph.display.widget.receivers)


def wait_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.01)


def settle(**controls):
    "Wait for the totals of both receivers under new settings."
    earlier = first.since
    for name, value in controls.items():
        getattr(graph, f"set_{name}")(value)
    wait_until(
        lambda: all(
            each.totals and each.totals.bits[-1] and (each.totals.since > earlier or not controls)
            for each in (first, second)
        )
    )


settle()
screen = application.desktop().availableGeometry()
assert graph.height() >= min(screen.height(), 600) and graph.width() >= min(screen.width(), 1000)
assert 10 * first.totals.bit_errors[-1] < second.totals.bit_errors[-1], "EP's lead is not seen"

settle(snr=8)
assert first.points[-1].last > 0.1, "the curve does not show a dying link"
assert first.totals.block_errors[-1] == first.totals.blocks[-1], "earlier blocks are in the totals"

graph.set_speed(4)
graph.set_profile("awgn")
graph.set_iterations(1)
asked = graph.transmitter.nitems_written(0) / graph.samp_rate
graph.set_mode("600")
wait_until(lambda: "uw 600" in graph.display.widget.receivers[0].conditions and first.since > asked)
assert first.since < asked + 4.5, "the new mode waited for more than the burst under way"
wait_until(lambda: first.totals.since == first.since and first.totals.bits[-1])
assert list(first.totals.bit_errors) == [0, 0]

graph.set_speed(50)
graph.set_snr(-30)
wait_until(lambda: "no test pattern" in str(first))
assert first.points[-1].last == 1

graph.stop()
graph.wait()
for block in (graph.display, graph.channel, graph.transmitter, graph.le_ic, graph.le_errors):
    assert set(block.counts()) <= {"damaged_messages"}, block.counts()
"""


def test_it_shows_true_errors_and_follows_its_controls(compiled):
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=compiled,
        env=grc_environment() | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
    )
    assert result.returncode == 0 and "Error" not in result.stderr, result.stderr

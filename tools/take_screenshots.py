# SPDX-License-Identifier: GPL-3.0-or-later
"""Photographs the real GNU Radio Companion and the running dashboard. See tools/screenshots."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from PyQt5 import Qt

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from stand_ins import ROOT, compile_flowgraphs, grc_environment, load_flowgraph

FIGURES = ROOT / "docs" / "figures"
GRC_SIZE = (1340, 790)
# Leaves out the variable editor at the foot of the window.
GRC_SHOWN = (1340, 680)
GRC_SETTINGS = """[main]
main_window_width = {}
main_window_height = {}
blocks_window_visible = False
console_window_visible = False
""".format(*GRC_SIZE)
DRAWING_SECONDS = 6
DASHBOARD_SECONDS = 90


def save(picture: Qt.QPixmap, path: Path) -> None:
    picture.save(str(path))
    Image.open(path).convert("RGB").quantize(128, dither=Image.NONE).save(path, optimize=True)
    print(path)


def photograph_grc(application: Qt.QApplication, example: str, path: Path) -> None:
    environment = grc_environment()
    settings = Path(environment["HOME"], ".gnuradio", "grc.conf")
    settings.parent.mkdir(exist_ok=True)
    settings.write_text(GRC_SETTINGS)
    command = [sys.executable, "-u", "/usr/bin/gnuradio-companion", f"examples/{example}.grc"]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE) as grc:
        try:
            if not any(b">>> Done" in line for line in grc.stdout):
                raise SystemExit(f"GNU Radio Companion did not open {example}")
            time.sleep(DRAWING_SECONDS)
            save(application.primaryScreen().grabWindow(0, 0, 0, *GRC_SHOWN), path)
        finally:
            grc.kill()


def photograph_dashboard(application: Qt.QApplication, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        compile_flowgraphs(folder, ROOT / "examples/dashboard.grc").check_returncode()
        graph = load_flowgraph(folder, "dashboard")()
    graph.throttle.set_sample_rate(20 * graph.samp_rate)
    graph.start()
    graph.show()
    while min(each.course.time for each in graph.display.widget.receivers) < DASHBOARD_SECONDS:
        application.processEvents()
        time.sleep(0.02)
    save(graph.grab(), path)
    graph.stop()
    graph.wait()


def main() -> None:
    application = Qt.QApplication([])
    for example in sys.argv[1:]:
        photograph_grc(application, example, ROOT / "build" / f"{example}.png")
    if not sys.argv[1:]:
        photograph_grc(application, "turbo_loop", FIGURES / "grc-turbo-loop.png")
        photograph_grc(application, "paper_experiment", FIGURES / "grc-paper-experiment.png")
        photograph_dashboard(application, FIGURES / "dashboard.png")


if __name__ == "__main__":
    main()

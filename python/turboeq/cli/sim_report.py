# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulation results in the terminal, live and final."""

import time
from collections.abc import Sequence
from types import TracebackType

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from ..simulation.points import Point, Threshold
from ..simulation.results import SimulationResults
from ..support.intervals import rate_cells
from .tables import make_table, plain, show

AXIS_NAMES = {"ebn0": "Eb/N0", "snr": "SNR"}


class LiveReport:
    """Shows the results so far on standard error, if that is a terminal, and keeps the latest."""

    def __init__(self, expected_points: int | None) -> None:
        self.latest: SimulationResults | None = None
        self._expected_points = expected_points
        self._started = time.monotonic()
        self._console = Console(stderr=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)

    def __enter__(self) -> "LiveReport":
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        if self._live.is_started:
            self._live.stop()

    def __call__(self, results: SimulationResults) -> None:
        self.latest = results
        if not self._live.is_started:
            return
        frames = sum(point.frames for point in results.points)
        status = f"{frames} frames in {time.monotonic() - self._started:.0f} s"
        bar = ProgressBar(self._expected_points, _points_done(results), width=40)
        table = _points_table(results, results.points[-max(self._console.height - 6, 1) :])
        self._live.update(Group(table, plain(status), bar), refresh=True)


def show_results(results: SimulationResults, by_iteration: bool) -> None:
    """Print the points, and the thresholds if there are any."""
    show(_points_table(results, results.points, by_iteration))
    if results.thresholds:
        show("", *(_threshold_line(each, results.axis) for each in results.thresholds))
    if not results.complete:
        show("", "This run is not complete.")


def _points_done(results: SimulationResults) -> float:
    stop = results.settings["stop"]
    frames = stop.get("frames") or stop.get("max_frames", float("inf"))
    errors = stop.get("errors", float("inf"))
    return sum(
        min(max(point.frames / frames, point.frame_errors / errors), 1) for point in results.points
    )


def _points_table(
    results: SimulationResults, points: Sequence[Point], by_iteration: bool = False
) -> Table:
    headings = ["receiver", AXIS_NAMES[results.axis], "T", "frames", "wrong"]
    rows = [
        [point.receiver, f"{getattr(point, results.axis):g}", *_cells(point, index)]
        for point in points
        for index in range(len(point.iterations))[0 if by_iteration else -1 :]
    ]
    return make_table([*headings, "BLER", "95%", "BER", "95%"], rows)


def _cells(point: Point, iteration: int) -> list[str]:
    return [
        *map(str, (iteration, point.frames, point.iterations[iteration].frame_errors)),
        *rate_cells(point.bler(iteration), point.bler_interval(iteration)),
        *rate_cells(point.ber(iteration), point.ber_interval(iteration)),
    ]


def _threshold_line(threshold: Threshold, axis: str) -> str:
    level = getattr(threshold, axis)
    if level is None:
        return f"{threshold.receiver}: BLER does not cross {threshold.bler:g} in the range searched"
    low, high = (
        "?" if end is None else f"{end:.2f}" for end in getattr(threshold, f"{axis}_interval")
    )
    return (
        f"{threshold.receiver}: BLER {threshold.bler:g} at {AXIS_NAMES[axis]} {level:.2f} dB "
        f"(95%: {low} to {high})"
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""The error counter."""

import math

import numpy as np

from turboeq.metering import reports
from turboeq.metering.conditions import counts_since
from turboeq.metering.counter import PatternCounter, PatternResult
from turboeq.recordings.formats import is_standard_stream
from turboeq.recordings.outputs import check_outputs
from turboeq.support.errors import InputError
from turboeq.support.files import PathLike
from turboeq.support.terminal import report

from .base import Block
from .decision_pdus import read_time, unpack_decisions
from .pdus import Pdu


class error_counter(Block):
    """Locks to the test pattern in a receiver's ``decisions``, and counts errors after each pass.

    The totals start afresh when the mode, the receiver's options or an emulator's settings change.
    It publishes them on ``rates``.

    Args:
        csv, json: Files for the figures, which are kept up to date while it runs.
        verbose: Give the figures on standard error every 5 s, and a table at the end.
    """

    def __init__(
        self, *, csv: PathLike | None = None, json: PathLike | None = None, verbose: bool = True
    ) -> None:
        for name, path in {"csv": csv, "json": json}.items():
            if path and is_standard_stream(path):
                raise InputError(f"{name} needs a file, which is kept up to date, and not -")
        files = {reports.save_csv: csv, reports.save_json: json}
        self._files = {save: path for save, path in files.items() if path}
        check_outputs(list(map(str, self._files.values())), [])
        super().__init__("error_counter", inputs=["decisions"], outputs=["rates"])
        self._verbose = verbose
        self._counter, self._since, self._now = PatternCounter(), 0.0, 0.0
        self._earlier: list[PatternResult] = []
        self._result = self._counter.result()
        self._pace = reports.Pace()

    def results(self) -> PatternResult:
        """The figures under the present conditions. ``passes`` has them after each pass."""
        return self._result

    def history(self) -> list[PatternResult]:
        """Those under each set of conditions so far, in turn."""
        return [*self._earlier, self._result]

    def on_decisions(self, pdu: Pdu) -> None:
        frame, conditions = unpack_decisions(pdu), pdu.text("conditions") or ""
        since, now, is_last = read_time(pdu, "since"), read_time(pdu, "time"), pdu.flag("last")
        if since != self._since:
            self._start_afresh(since)
        if frame and counts_since(frame.burst_start, since):
            self._counter.add(frame)
        self._now = now if is_last else max(self._now, now)
        self._result = self._counter.result(conditions, self._now, final=is_last)
        self.publish("rates", self._keys(), _column(self._result, "ber"))
        if not is_last and self._pace.is_due():
            self._report([reports.status_line(self._result)])

    def start(self) -> bool:
        self._pace = reports.Pace()
        return super().start()

    def stop(self) -> bool:
        self._report(reports.table_lines(self._result))
        return super().stop()

    def _start_afresh(self, since: float) -> None:
        if self._result.last.bits:
            self._report(reports.table_lines(self._result))
            self._earlier.append(self._result)
        self._counter, self._since = PatternCounter(since), since

    def _keys(self) -> dict[str, object]:
        result = self._result
        columns = {name: _column(result, name) for name in vars(result.last)}
        times = {"time": self._now, "since": self._since}
        return vars(result) | columns | times | {"passes": len(result.passes)}

    def _report(self, lines: list[str]) -> None:
        for line in lines if self._verbose else ():
            report(line)
        for save, path in self._files.items():
            try:
                save(self.history(), path)
            except (InputError, OSError) as error:
                self.faults.report("errors", f"the figures were not saved: {error}")


def _column(result: PatternResult, name: str) -> np.ndarray:
    """A figure after each pass. An interval gives two values."""
    values = (getattr(each, name) for each in result.passes)
    return np.array([math.nan if value is None else value for value in values]).ravel()

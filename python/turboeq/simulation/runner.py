# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the workers busy, and adds up their counts in an order that the workers cannot change."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any, TypeVar

from ..support.errors import InputError
from ..support.files import PathLike
from .checkpoint import Checkpoint
from .cluster import Cluster
from .measurement import Measurement, Task
from .tally import Tally
from .workers import local_workers

MAX_LOSSES_OF_A_TASK = 3

Outcome = TypeVar("Outcome")

#: Asks for measurements one after another, is sent the counts of each, and returns what it found.
Plan = Generator[Measurement, Tally, Outcome]

#: Is told a plan's number, its measurement and the counts so far, whenever they grow.
Observer = Callable[[int, Measurement, Tally], None]


@dataclass
class _Cursor:
    """How far a plan has come. Its tally is always that of the measurement's first frames."""

    number: int
    plan: Plan[Any]
    measurement: Measurement | None = None
    tally: Tally = field(default_factory=Tally)
    outcome: Any = None


class Runner:
    """Runs plans side by side. Use it in a `with` statement."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: PathLike | None = None,
    ) -> None:
        self._under_way: dict[Future[Tally], Task] = {}
        self._losses: Counter[Task] = Counter()
        if scheduler is not None and workers is not None:
            raise InputError("give a number of workers or a scheduler, not both")
        self._workers = local_workers(workers) if scheduler is None else Cluster(scheduler)
        try:
            self._finished = Checkpoint(checkpoint)
        except BaseException:
            self._workers.close()
            raise

    def __enter__(self) -> "Runner":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        try:
            for future, task in self._under_way.items():
                if future.done() and not future.cancelled():
                    try:
                        tally = self._workers.result(future)
                    except Exception:
                        continue  # The run has ended already, maybe with this very error.
                    self._finished.record(task, tally)
        finally:
            self._workers.close()
            self._finished.close()

    def run(
        self, plans: Iterable[Plan[Outcome]], observer: Observer | None = None
    ) -> list[Outcome]:
        """Run every plan to its end, and return their outcomes."""
        cursors = [_Cursor(number, plan) for number, plan in enumerate(plans)]
        for cursor in cursors:
            _take_next(cursor, None)
        active = cursors
        while True:
            for cursor in active:
                self._catch_up(cursor, observer)
            active = [cursor for cursor in active if cursor.measurement]
            if not active:
                return [cursor.outcome for cursor in cursors]
            self._hand_out(active)
            self._collect()

    def _catch_up(self, cursor: _Cursor, observer: Observer | None) -> None:
        while measurement := cursor.measurement:
            before = cursor.tally
            for task in measurement.tasks_from(before.frames):
                if measurement.is_met_by(cursor.tally) or task not in self._finished:
                    break
                cursor.tally += self._finished[task]
            if observer and cursor.tally is not before:
                observer(cursor.number, measurement, cursor.tally)
            if not measurement.is_met_by(cursor.tally):
                return
            _take_next(cursor, cursor.tally)

    def _hand_out(self, cursors: list[_Cursor]) -> None:
        """Every measurement gets one task before any gets a second, which may prove needless."""
        # The receivers at one level keep in step, so that a link can make their signal once.
        waiting = [
            (cursor.measurement, cursor.tally.frames) for cursor in cursors if cursor.measurement
        ]
        waiting.sort(key=lambda pair: (pair[0].ebn0, pair[1]))
        queues = [(measurement, measurement.tasks_from(first)) for measurement, first in waiting]
        started = set(self._under_way.values())
        while queues and len(started) < self._workers.capacity():
            measurement, tasks = queues.pop(0)
            task = next((task for task in tasks if task not in self._finished), None)
            if task:
                queues.append((measurement, tasks))
                if task not in started:
                    self._under_way[self._workers.submit(measurement.run, task)] = task
                    started.add(task)

    def _collect(self) -> None:
        for future in self._workers.wait(self._under_way):
            task = self._under_way[future]
            try:
                self._finished.record(task, self._workers.result(future))
            except self._workers.lost as error:
                self._losses[task] += 1
                if self._losses[task] > MAX_LOSSES_OF_A_TASK:
                    raise InputError(
                        "workers keep dying; if memory is short, use fewer of them"
                    ) from error
            del self._under_way[future]


def _take_next(cursor: _Cursor, tally: Tally | None) -> None:
    cursor.tally = Tally()
    try:
        cursor.measurement = next(cursor.plan) if tally is None else cursor.plan.send(tally)
    except StopIteration as end:
        cursor.measurement, cursor.outcome = None, end.value


def single(measurement: Measurement) -> Plan[Tally]:
    """The plan of one measurement."""
    return (yield measurement)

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
from .job import Job, Piece
from .tally import Tally
from .workers import open_workers

MAX_LOSSES_OF_A_PIECE = 3

Outcome = TypeVar("Outcome")

#: Asks for jobs one after another, is sent the counts of each, and returns what it found.
Track = Generator[Job, Tally, Outcome]

#: Is told a track's number, its job and the counts so far, whenever they grow.
Observer = Callable[[int, Job, Tally], None]


@dataclass
class _Cursor:
    """How far a track has come. Its tally is always that of the job's first frames."""

    number: int
    track: Track[Any]
    job: Job | None = None
    tally: Tally = field(default_factory=Tally)
    outcome: Any = None


class Runner:
    """Runs tracks side by side. Use it in a `with` statement."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: PathLike | None = None,
    ) -> None:
        self._under_way: dict[Future[Tally], Piece] = {}
        self._losses: Counter[Piece] = Counter()
        self._workers = open_workers(workers, scheduler)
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
            for future, piece in self._under_way.items():
                if future.done() and not future.cancelled() and not future.exception():
                    self._finished.record(piece, future.result())
        finally:
            self._workers.close()
            self._finished.close()

    def run(
        self, tracks: Iterable[Track[Outcome]], observer: Observer | None = None
    ) -> list[Outcome]:
        """Run every track to its end, and return their outcomes."""
        cursors = [_Cursor(number, track) for number, track in enumerate(tracks)]
        for cursor in cursors:
            _take_next_job(cursor, None)
        active = cursors
        while True:
            for cursor in active:
                self._catch_up(cursor, observer)
            active = [cursor for cursor in active if cursor.job]
            if not active:
                return [cursor.outcome for cursor in cursors]
            self._hand_out(active)
            self._collect()

    def _catch_up(self, cursor: _Cursor, observer: Observer | None) -> None:
        while job := cursor.job:
            before = cursor.tally
            for piece in job.pieces_from(before.frames):
                if job.is_met_by(cursor.tally) or piece not in self._finished:
                    break
                cursor.tally += self._finished[piece]
            if observer and cursor.tally is not before:
                observer(cursor.number, job, cursor.tally)
            if not job.is_met_by(cursor.tally):
                return
            _take_next_job(cursor, cursor.tally)

    def _hand_out(self, cursors: list[_Cursor]) -> None:
        """Every job gets one piece before any gets a second, which may prove needless."""
        # The receivers at one level keep in step, so that a link can make their signal once.
        waiting = [(cursor.job, cursor.tally.frames) for cursor in cursors if cursor.job]
        waiting.sort(key=lambda pair: (pair[0].ebn0, pair[1]))
        queues = [(job, job.pieces_from(first)) for job, first in waiting]
        started = set(self._under_way.values())
        while queues and len(started) < self._workers.capacity():
            job, pieces = queues.pop(0)
            piece = next((piece for piece in pieces if piece not in self._finished), None)
            if piece:
                queues.append((job, pieces))
                if piece not in started:
                    self._under_way[self._workers.submit(job.run, piece)] = piece
                    started.add(piece)

    def _collect(self) -> None:
        for future in self._workers.wait(self._under_way):
            piece = self._under_way[future]
            try:
                self._finished.record(piece, self._workers.result(future))
            except self._workers.lost as error:
                self._losses[piece] += 1
                if self._losses[piece] > MAX_LOSSES_OF_A_PIECE:
                    raise InputError(
                        "workers keep dying; if memory is short, use fewer of them"
                    ) from error
            del self._under_way[future]


def _take_next_job(cursor: _Cursor, tally: Tally | None) -> None:
    cursor.tally = Tally()
    try:
        cursor.job = next(cursor.track) if tally is None else cursor.track.send(tally)
    except StopIteration as end:
        cursor.job, cursor.outcome = None, end.value


def single(job: Job) -> Track[Tally]:
    """The track of one job."""
    return (yield job)

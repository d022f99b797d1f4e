# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes frames on several cores, and hands them on in the order in which they were cut."""

import time
import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import cast

from ..processes.worker import Worker
from ..support import simd
from ..support.errors import InputError
from ..sync import FrameJob, Job
from ..turbo import Frame, Pass, run_passes
from ..turbo.settings import TurboSettings

# One synchronizer keeps no more processes busy, and each holds the passes of its frames.
_MAX_WORKERS = 16
# A worker needs about this long to start, so a short recording gets none.
_SECONDS_ALONE = 0.25
# One to work on, and one to go on with.
_FRAMES_PER_WORKER = 2

Decoded = tuple[Job, Iterable[Pass], TurboSettings]


@dataclass
class _Entry:
    job: Job
    settings: TurboSettings
    passes: Iterable[Pass] = ()
    worker: Worker | None = None
    future: Future[list[Pass]] | None = None

    @property
    def is_done(self) -> bool:
        return self.future is None or self.future.done()


class FrameQueue:
    """Frames need nothing from each other. Threads would only wait for the GIL, so a frame goes to
    another process if one has room, and is otherwise decoded here."""

    def __init__(self, workers: int) -> None:
        self._spare_cores = min(workers, _MAX_WORKERS) - 1
        self._workers: list[Worker] = []
        self._waiting: deque[_Entry] = deque()
        self._seconds = 0.0
        weakref.finalize(self, _stop, self._workers)

    def decode(self, jobs: Iterable[Job], settings: TurboSettings) -> Iterator[Decoded]:
        """Each job with its passes. With several workers, the last few come in a later call."""
        for job in jobs:
            entry = _Entry(job, settings)
            if isinstance(job, FrameJob):
                self._begin(entry, job.frame)
            self._waiting.append(entry)
            yield from self._finished(room=_FRAMES_PER_WORKER * (len(self._workers) + 1))
        yield from self._finished(room=len(self._waiting))

    def drain(self) -> Iterator[Decoded]:
        """The jobs that are still under way."""
        yield from self._finished(room=0)
        _stop(self._workers)

    def _begin(self, entry: _Entry, frame: Frame) -> None:
        entry.passes = run_passes(frame, entry.settings)
        if not self._spare_cores:
            return
        if self._seconds >= _SECONDS_ALONE and not self._workers:
            self._workers += [Worker() for _ in range(self._spare_cores)]
        if worker := self._free_worker():
            try:
                call = frame, entry.settings, simd.instruction_set()
                entry.future = worker.submit(_passes_in_worker, *call)
                entry.worker = worker
                return
            except InputError:
                self._spare_cores = 0  # A user's code that cannot be pickled.
        start = time.perf_counter()
        entry.passes = list(entry.passes)
        self._seconds += time.perf_counter() - start

    def _free_worker(self) -> Worker | None:
        busy = [each.worker for each in self._waiting if not each.is_done]
        ready = (each for each in self._workers if each.ready.is_set())
        worker = min(ready, key=busy.count, default=None)
        return worker if busy.count(worker) < _FRAMES_PER_WORKER else None

    def _finished(self, room: int) -> Iterator[Decoded]:
        while self._waiting and (self._waiting[0].is_done or len(self._waiting) > room):
            entry = self._waiting.popleft()
            if entry.future is not None and isinstance(entry.job, FrameJob):
                if entry.future.exception() is None:
                    frame = entry.job.frame
                    entry.passes = [replace(each, frame=frame) for each in entry.future.result()]
                else:
                    # It is decoded here instead, where an error of its own will show again.
                    self._spare_cores = 0
            yield entry.job, entry.passes, entry.settings


def _stop(workers: list[Worker]) -> None:
    while workers:
        workers.pop().stop()


def _passes_in_worker(frame: Frame, settings: TurboSettings, instruction_set: str) -> list[Pass]:
    """Without the frame, which the caller has."""
    with simd.use_instruction_set(instruction_set):
        return [replace(each, frame=cast(Frame, None)) for each in run_passes(frame, settings)]
